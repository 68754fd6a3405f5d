"""95 % confidence intervals over episodes.

The UEs of one episode share a network, so the episode is the independent unit. Where the data
cannot support an interval, as with a single episode, both bounds are NaN.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.special import stdtrit

from cf_handover_env.arrays import Floats

# With less, simulated intervals of quantiles miss the truth far more often than 5 % of the time.
_FEWEST_EPISODES = 4
_FEWEST_UES_IN_TAIL = 8


class Estimate(NamedTuple):
    """A value and its 95 % confidence interval."""

    value: float
    low: float
    high: float


def mean_estimate(values: Floats) -> Estimate:
    """The mean of (episodes, …) values, with Student's t interval over the episodes' means."""
    per_episode = values.reshape(len(values), -1).mean(axis=1)
    mean, margin = float(per_episode.mean()), _margin(per_episode)
    return Estimate(mean, mean - margin, mean + margin)


def mean_lead(values: Floats, reference: Floats) -> Estimate:
    """The mean of (episodes, …) values, less that of ``reference`` in the same episodes."""
    own, other = (one.reshape(len(one), -1).mean(axis=1) for one in (values, reference))
    return mean_estimate(own - other)


def with_seeds(over_episodes: Estimate, *sides: Sequence[Estimate]) -> Estimate:
    """An interval over episodes, widened by the spread of each side's training seeds.

    Each side adds the square of its own t margin, after Banerjee (1960). That errs on the wide
    side, where Satterthwaite's pooled degrees of freedom cover too little with three seeds.
    """
    if not (sides := tuple(side for side in sides if side)):
        return over_episodes
    value, low, high = over_episodes
    # Agents play the same worlds, so together they support no quantile that one alone does not.
    if any(np.isnan([seed.low for seed in side]).all() for side in sides):
        return Estimate(value, np.nan, np.nan)
    margins = [_margin(np.array([seed.value for seed in side])) for side in sides]
    below, above = (math.hypot(margin, *margins) for margin in (value - low, high - value))
    return Estimate(value, value - below, value + above)


def quantile_estimate(values: Floats, share: float) -> Estimate:
    """A quantile of all (episodes, K) values, with Woodruff's (1952) interval.

    That is the t interval of the share of each episode's UEs that lie below the quantile,
    carried through the pooled distribution. There is none if it would reach beyond the sample.
    """
    quantile, tail = float(np.quantile(values, share)), min(share, 1 - share)
    # With few episodes, equal shares can be luck. UEs are never better than independent.
    margin = max(
        _margin((values <= quantile).mean(axis=1)),
        1.96 * np.sqrt(share * (1 - share) / values.size),
    )
    if not _supports_quantile(values, share) or not margin < tail:
        return Estimate(quantile, np.nan, np.nan)
    low, high = np.quantile(values, [share - margin, share + margin])
    return Estimate(quantile, float(low), float(high))


def quantile_lead(values: Floats, reference: Floats, share: float) -> Estimate:
    """A quantile of (episodes, K) values, less that of ``reference`` in the same episodes."""
    lead = float(np.quantile(values, share) - np.quantile(reference, share))
    margin = _margin(quantile_by_episode(values, share) - quantile_by_episode(reference, share))
    # If the same UEs lie below both quantiles, the episodes show no spread, though there is some.
    is_blind = margin < 1e-12 and not np.array_equal(values, reference)
    if is_blind or not _supports_quantile(values, share):
        return Estimate(lead, np.nan, np.nan)
    return Estimate(lead, lead - margin, lead + margin)


def quantile_by_episode(values: Floats, share: float) -> Floats:
    """Each episode's linear effect on a quantile of all (episodes, K) values, plus that quantile.

    Their mean is the quantile, and their differences between two policies give a paired interval.
    """
    reach = min(share, 1 - share, 0.25) / 2
    low, quantile, high = np.quantile(values, [share - reach, share, share + reach])
    below = (values <= quantile).mean(axis=1)
    return np.asarray(quantile - (below - below.mean()) * (high - low) / (2 * reach))


def ratio_by_episode(above: Floats, below: Floats) -> Floats:
    """The same for the ratio of two means over paired episodes. NaN where that divides by 0."""
    mean_below = below.mean() or np.nan
    ratio = above.mean() / mean_below
    return np.asarray(ratio + (above - ratio * below) / mean_below)


def ratio_estimate(above: Floats, below: Floats) -> Estimate:
    """The ratio of two means over paired episodes."""
    return mean_estimate(ratio_by_episode(above, below))


def _supports_quantile(values: Floats, share: float) -> bool:
    in_tail = values.size * min(share, 1 - share)
    return len(values) >= _FEWEST_EPISODES and in_tail >= _FEWEST_UES_IN_TAIL


def _margin(per_episode: Floats) -> float:
    count = len(per_episode)
    if count < 2:
        return np.nan
    return float(stdtrit(count - 1, 0.975) * per_episode.std(ddof=1) / np.sqrt(count))
