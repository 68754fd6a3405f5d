"""The scores of a policy's episodes."""

from collections.abc import Sequence
from dataclasses import dataclass, fields
from typing import Self

import numpy as np

from cf_handover_env.arrays import Floats
from cf_handover_env.errors import SettingsError
from cf_handover_env.evaluation.intervals import (
    Estimate,
    mean_estimate,
    quantile_estimate,
    quantile_lead,
)

_FIGURES = {
    "se_mean": ("se", None),
    "se_median": ("se", 0.5),
    "se_p5": ("se", 0.05),
    "baseline_se_mean": ("baseline_se", None),
    "handover_rate": ("handover_rate", None),
    "serving_size": ("serving_size", None),
    "outage": ("outage", None),
    "rescored_se_mean": ("rescored_se", None),
    "ap_change_rate": ("ap_change_rate", None),
}
"""For each headline figure, its score and which quantile of it. None stands for the mean."""


@dataclass(frozen=True, eq=False)
class Result:
    """Per-UE scores, each of shape (episodes, K)."""

    se: Floats
    """mean(SE')·max(0, 1 − d·handover_rate), in bit/s/Hz."""
    baseline_se: Floats
    """mean(SE'): the SE before the cost of handovers."""
    handover_rate: Floats
    """Clusters added or dropped per second."""
    serving_size: Floats
    """G, the mean number of serving APs."""
    outage: Floats
    """1 where ``se`` is below the setting ``outage_se``, else 0."""
    rescored_se: Floats | None = None
    """``se`` less the model's mean error in the blocks that Monte Carlo scored again, if any."""
    ap_change_rate: Floats | None = None
    """APs added or dropped per second, if any policy of the run has sets of single APs."""

    @classmethod
    def joined(cls, parts: Sequence[Self]) -> Self:
        """The episodes of ``parts``, one after the other."""
        names = parts[0].arrays()
        return cls(**{one: np.concatenate([getattr(part, one) for part in parts]) for one in names})

    def arrays(self) -> dict[str, Floats]:
        """The scores by name."""
        scores = {field.name: getattr(self, field.name) for field in fields(self)}
        return {name: values for name, values in scores.items() if values is not None}

    def summary(self) -> dict[str, Estimate]:
        """The headline figures over all UEs, each with its 95 % interval over the episodes.

        The bounds are NaN where the episodes are too few for an interval.
        """
        scores = self.arrays()
        return {
            name: quantile_estimate(scores[score], share) if share else mean_estimate(scores[score])
            for name, (score, share) in _FIGURES.items()
            if score in scores
        }

    def lead_over(self, reference: "Result") -> dict[str, Estimate]:
        """Each figure of ``summary`` less that of ``reference``, with its paired 95 % interval.

        Episode i is paired with episode i, so score both with the same scenario and seed. A
        result does not record these, and only its numbers of episodes and UEs are checked.
        """
        if not isinstance(reference, Result):
            raise SettingsError(
                f"reference must be a Result, such as results['fairdiff'], not {reference!r:.60}."
            )
        if self.se.shape != reference.se.shape:
            raise SettingsError(
                f"These results cannot be paired: their (episodes, UEs) are {self.se.shape} and "
                f"{reference.se.shape}. Score both with the same scenario, episodes and seed."
            )
        own, other = self.arrays(), reference.arrays()
        return {
            name: quantile_lead(own[score], other[score], share)
            if share
            else mean_estimate(own[score] - other[score])
            for name, (score, share) in _FIGURES.items()
            if score in own and score in other
        }
