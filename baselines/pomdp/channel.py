"""What the planner assumes of a cluster: a two-state Markov chain, made from distances alone."""

import functools

import numpy as np
from numpy import float32 as f32
from scipy.special import ndtr

from cf_handover_env import World
from cf_handover_env.arrays import Floats, Integers
from cf_handover_env.kernels import (
    LANES,
    clip,
    compiled,
    exp2,
    first_lanes,
    load,
    sine,
    spread,
    total,
)

_NATS_PER_DB = np.log(10) / 10
# Keep some doubt, so that conditioning on a state never divides by zero.
_LEAST_SPREAD_DB = 0.5
_LARGEST_SCORE = 4.0
_LINK_COUNTS = 2 ** np.arange(8)
_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(6)


def cluster_snr_db(world: World, ue_positions_m: Floats) -> tuple[Floats, Floats]:
    """The mean and the spread of each cluster's summed SNR in dB, both (positions, C).

    A cluster counts as (Σb)²/Σb² equally strong links, and its sum in dB as normal. Matching two
    linear moments instead (Fenton–Wilkinson) is too pessimistic at 8 dB of shadowing.
    """
    mean_db = world.mean_snr_db(ue_positions_m).take(world.clusters.ap_order, axis=1)
    summed, squared = _linear_sums(mean_db, world.clusters.starts)
    log_count = np.log(summed * (summed / squared))
    gain_db, spread_db = (
        np.interp(log_count, np.log(_LINK_COUNTS), column)
        for column in _equal_links_db(world.config.shadowing_db)
    )
    return 10 * np.log10(summed) + gain_db, np.maximum(spread_db, _LEAST_SPREAD_DB)


@compiled
def _linear_sums(sorted_db: Floats, starts: Integers) -> tuple[Floats, Floats]:
    """Σb and Σb² over each cluster."""
    (n_positions, n_aps), flat_db = sorted_db.shape, sorted_db.ravel()
    linear = np.empty(len(flat_db) + LANES, f32)
    for link in range(len(flat_db)):
        linear[link] = exp2(clip(flat_db[link], f32(-150), f32(150)) * f32(np.log2(10) / 10))
    summed = np.empty((n_positions, len(starts) - 1), f32)
    squared = np.empty_like(summed)
    for cluster in range(len(starts) - 1):
        for position in range(n_positions):
            sums = squares = spread(f32(0))
            for ap in range(starts[cluster], starts[cluster + 1], LANES):
                values = first_lanes(load(linear, position * n_aps + ap), starts[cluster + 1] - ap)
                sums, squares = sums + values, squares + values * values
            summed[position, cluster], squared[position, cluster] = total(sums), total(squares)
    return summed, squared


@functools.cache
def _equal_links_db(shadowing_db: float) -> tuple[Floats, Floats]:
    """The mean and the spread in dB of the average of 1, 2, 4, … shadowed links."""
    shadows = np.random.default_rng(0).lognormal(
        0, shadowing_db * _NATS_PER_DB, (4000, _LINK_COUNTS[-1])
    )
    average_db = 10 * np.log10(shadows.cumsum(axis=1)[:, _LINK_COUNTS - 1] / _LINK_COUNTS)
    return average_db.mean(axis=0), average_db.std(axis=0)


def standard_score(mean_db: Floats, spread_db: Floats, boundary_db: Floats) -> Floats:
    """The z with P(good) = Φ(z)."""
    return np.asarray(((mean_db - boundary_db) / spread_db).clip(-_LARGEST_SCORE, _LARGEST_SCORE))


def transitions(score: Floats, next_score: Floats, correlation: Floats) -> Floats:
    """P(good next | bad now) and P(good next | good now), along a new first axis.

    The two SNRs in dB are jointly normal. P(both good) is Sheppard's integral over the angle
    from 0 to arcsin(correlation).
    """
    good, good_next = ndtr(score), ndtr(next_score)
    arguments = np.broadcast_arrays(score, next_score, np.arcsin(correlation))
    excess = _sheppard(*(values.astype(f32).ravel() for values in arguments)).reshape(
        arguments[0].shape
    )
    return np.stack([good_next - excess / (1 - good), good_next + excess / good]).clip(0, 1)


@compiled
def _sheppard(score: Floats, next_score: Floats, last_angle: Floats) -> Floats:
    """P(both good) less what it would be without correlation."""
    excess = np.zeros_like(score)
    for node in range(len(_NODES)):
        share, weight = f32((_NODES[node] + 1) / 2), f32(_WEIGHTS[node] / (4 * np.pi))
        for at in range(len(score)):
            z, z_next, sin = score[at], next_score[at], sine(last_angle[at] * share)
            exponent = (z * z_next * sin - f32(0.5) * (z * z + z_next * z_next)) / (
                f32(1) - sin * sin
            )
            density = exp2(clip(exponent * f32(np.log2(np.e)), f32(-80), f32(0)))
            excess[at] += weight * last_angle[at] * density
    return excess


def updated_belief(belief: Floats, chain: Floats, observed: Floats) -> Floats:
    """P(good) one block later. ``observed`` is 1 for good, 0 for bad and NaN for unseen."""
    from_bad, from_good = chain
    return np.where(np.isnan(observed), from_bad + belief * (from_good - from_bad), observed)
