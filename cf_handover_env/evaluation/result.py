"""The scores of a policy's episodes."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Self

import numpy as np

from cf_handover_env.arrays import Floats
from cf_handover_env.errors import SettingsError
from cf_handover_env.evaluation.intervals import (
    Estimate,
    mean_estimate,
    quantile_estimate,
    quantile_lead,
)
from cf_handover_env.simulation import statistics_of


@dataclass(frozen=True, eq=False, init=False)
class Result:
    """An attribute for each metric: (episodes, K), or (episodes,) for one of the whole network."""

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

    def __init__(
        self,
        se: Floats,
        baseline_se: Floats,
        handover_rate: Floats,
        serving_size: Floats,
        outage: Floats,
        rescored_se: Floats | None = None,
        ap_change_rate: Floats | None = None,
        **others: Floats,
    ) -> None:
        first = se, baseline_se, handover_rate, serving_size, outage, rescored_se, ap_change_rate
        vars(self).update(zip(self.__dataclass_fields__, first, strict=True), **others)

    if TYPE_CHECKING:

        def __getattr__(self, metric: str) -> Floats: ...

    @classmethod
    def joined(cls, parts: Sequence[Self]) -> Self:
        """The episodes of ``parts``, one after the other."""
        names = parts[0].arrays()
        return cls(**{one: np.concatenate([getattr(part, one) for part in parts]) for one in names})

    def arrays(self) -> dict[str, Floats]:
        """The scores by name."""
        return {name: values for name, values in vars(self).items() if values is not None}

    def summary(self) -> dict[str, Estimate]:
        """The headline figures over all UEs, each with its 95 % interval over the episodes.

        The bounds are NaN where the episodes are too few for an interval.
        """
        scores = self.arrays()
        return {
            name: quantile_estimate(scores[one.metric.name], one.quantile)
            if one.quantile
            else mean_estimate(scores[one.metric.name])
            for name, one in statistics_of(scores).items()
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
        pairs = {name: (own[name], other[name]) for name in own if name in other}
        return {
            name: quantile_lead(*pairs[one.metric.name], one.quantile)
            if one.quantile
            else mean_estimate(np.subtract(*pairs[one.metric.name]))
            for name, one in statistics_of(pairs).items()
        }
