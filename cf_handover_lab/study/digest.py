"""What the report needs of a comparison. It is far smaller than the per-UE results."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cache
from typing import Self, TypeAlias

import numpy as np

from cf_handover_env import Estimate, Result
from cf_handover_env.arrays import Floats
from cf_handover_env.evaluation import quantile_by_episode
from cf_handover_lab.reporting.figures import CDF_SCORES, SHARES


@dataclass(frozen=True)
class Digest:
    """One policy in one comparison.

    Attributes:
        summary: The headline figures.
        by_episode: For each of them, a value per episode, whose mean is the figure. Their
            differences between policies give paired intervals.
        cdfs: For each score, its quantiles at ``SHARES``.
        se: The (episodes, K) SE, kept only where a claim is about the whole distribution.
        least_kept: The least share of its baseline SE that the delays left to any UE.
    """

    summary: Mapping[str, Estimate]
    by_episode: Mapping[str, Floats]
    cdfs: Mapping[str, Floats]
    se: Floats | None
    least_kept: float

    @classmethod
    def of(cls, result: Result, keep_se: bool = False) -> Self:
        """Reduce a result."""
        by_episode = {
            "se_mean": result.se.mean(axis=1),
            "se_median": paired_quantile(result.se, 0.5),
            "se_p5": paired_quantile(result.se, 0.05),
            "baseline_se_mean": result.baseline_se.mean(axis=1),
            "baseline_se_median": paired_quantile(result.baseline_se, 0.5),
            "baseline_se_p5": paired_quantile(result.baseline_se, 0.05),
            "serving_size": result.serving_size.mean(axis=1),
            "handover_rate": result.handover_rate.mean(axis=1),
            "outage": result.outage.mean(axis=1),
        }
        cdfs = {score: np.quantile(getattr(result, score), SHARES) for score in CDF_SCORES}
        served = result.baseline_se > 0
        least_kept = float(np.min(result.se[served] / result.baseline_se[served], initial=1))
        return cls(result.summary(), by_episode, cdfs, result.se if keep_se else None, least_kept)


def paired_quantile(values: Floats, share: float) -> Floats:
    """A quantile's value per episode. With too little data it is one value, and has no interval."""
    by_episode = quantile_by_episode(values, share)
    return by_episode if _has_intervals(values.shape) else np.atleast_1d(by_episode.mean())


@cache
def _has_intervals(shape: tuple[int, ...]) -> bool:
    """Asked of the shape alone, so that all policies and quantiles get the same answer."""
    blank = np.zeros(shape)
    return not np.isnan(Result(blank, blank, blank, blank, blank).summary()["se_p5"].low)


Digests: TypeAlias = Mapping[str, Mapping[str, Digest]]
"""By comparison, then by policy."""
