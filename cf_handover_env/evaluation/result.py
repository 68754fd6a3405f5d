"""The scores of a policy's episodes."""

from collections.abc import Sequence
from dataclasses import dataclass, fields
from typing import Self

import numpy as np

from cf_handover_env.arrays import Floats
from cf_handover_env.evaluation.intervals import Estimate, mean_estimate, quantile_estimate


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

    @classmethod
    def joined(cls, parts: Sequence[Self]) -> Self:
        """The episodes of ``parts``, one after the other."""
        columns = zip(*(part.arrays().values() for part in parts), strict=True)
        return cls(*map(np.concatenate, columns))

    def arrays(self) -> dict[str, Floats]:
        """The scores by name."""
        scores = {field.name: getattr(self, field.name) for field in fields(self)}
        return {name: values for name, values in scores.items() if values is not None}

    def summary(self) -> dict[str, Estimate]:
        """The headline figures over all UEs, each with its 95 % interval over the episodes."""
        summary = {
            "se_mean": mean_estimate(self.se),
            "se_median": quantile_estimate(self.se, 0.5),
            "se_p5": quantile_estimate(self.se, 0.05),
            "baseline_se_mean": mean_estimate(self.baseline_se),
            "handover_rate": mean_estimate(self.handover_rate),
            "serving_size": mean_estimate(self.serving_size),
            "outage": mean_estimate(self.outage),
        }
        if self.rescored_se is not None:
            summary["rescored_se_mean"] = mean_estimate(self.rescored_se)
        return summary
