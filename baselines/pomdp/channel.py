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
    inlined,
    load,
    log2,
    padded,
    short_loop,
    sine,
    spread,
    total,
)

_NATS_PER_DB = np.log(10) / 10
# Keep some doubt, so that conditioning on a state never divides by zero.
_LEAST_SPREAD_DB = 0.5
_LARGEST_SCORE = 4.0
_ENTRIES_PER_UNIT = 512
_NORMAL_CDF = ndtr(np.linspace(-_LARGEST_SCORE, _LARGEST_SCORE, 8 * _ENTRIES_PER_UNIT + 1))
_DOUBLINGS = 7
_LINK_COUNTS = 2 ** np.arange(_DOUBLINGS + 1)
_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(6)


def cluster_snr_db(
    world: World, ue_positions_m: Floats, clusters: Integers | None = None
) -> tuple[Floats, Floats]:
    """The mean and the spread in dB of the summed SNR of (positions, n) clusters, or of all.

    A cluster counts as (Σb)²/Σb² equally strong links, and its sum in dB as normal. Matching two
    linear moments instead (Fenton–Wilkinson) is too pessimistic at 8 dB of shadowing.
    """
    if clusters is None:
        clusters = np.arange(world.clusters.count)[None].repeat(len(ue_positions_m), axis=0)
    aps, table = world.clusters, _equal_links_db(world.config.shadowing_db)
    return _levels_db(world.mean_snr_db(ue_positions_m), aps.ap_order, aps.starts, clusters, *table)


@compiled
def _levels_db(
    snr_db: Floats,
    ap_order: Integers,
    starts: Integers,
    clusters: Integers,
    gains_db: Floats,
    spreads_db: Floats,
) -> tuple[Floats, Floats]:
    mean_db, spread_db = np.empty(clusters.shape), np.empty(clusters.shape)
    links = np.zeros(snr_db.shape[1] + LANES, f32)
    for position in range(len(clusters)):
        count = 0
        for cluster in clusters[position]:
            for ap in range(starts[cluster], starts[cluster + 1]):
                short_loop()
                links[np.uintp(count)] = snr_db[position, np.uintp(ap_order[np.uintp(ap)])]
                count += 1
        for link in range(padded(count)):
            links[link] = exp2(clip(links[link], f32(-150), f32(150)) * f32(np.log2(10) / 10))
        end = 0
        for column, cluster in enumerate(clusters[position]):
            first, end = end, end + starts[cluster + 1] - starts[cluster]
            sums = squares = spread(f32(0))
            for link in range(first, end, LANES):
                values = first_lanes(load(links, link), end - link)
                sums, squares = sums + values, squares + values * values
            summed = total(sums)
            # The tables have an entry for each doubling of the links.
            place = clip(log2(summed * (summed / total(squares))), f32(0), f32(_DOUBLINGS - 1e-5))
            low, between = int(place), place - int(place)
            gain_db = gains_db[low] + between * (gains_db[low + 1] - gains_db[low])
            width_db = spreads_db[low] + between * (spreads_db[low + 1] - spreads_db[low])
            mean_db[position, column] = 10 * np.log10(2) * log2(summed) + gain_db
            spread_db[position, column] = max(width_db, _LEAST_SPREAD_DB)
    return mean_db, spread_db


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
    last_angle = np.empty(score.shape, f32)
    last_angle[...] = np.arcsin(correlation)
    return _chain(score.ravel(), next_score.ravel(), last_angle.ravel()).reshape(2, *score.shape)


@compiled
def _chain(score: Floats, next_score: Floats, last_angle: Floats) -> Floats:
    excess = np.zeros(len(score), f32)  # P(both good) less what it would be without correlation.
    for node in range(len(_NODES)):
        share, weight = f32((_NODES[node] + 1) / 2), f32(_WEIGHTS[node] / (4 * np.pi))
        for at in range(len(score)):
            z, z_next, sin = f32(score[at]), f32(next_score[at]), sine(last_angle[at] * share)
            exponent = (z * z_next * sin - f32(0.5) * (z * z + z_next * z_next)) / (
                f32(1) - sin * sin
            )
            density = exp2(clip(exponent * f32(np.log2(np.e)), f32(-80), f32(0)))
            excess[at] += weight * last_angle[at] * density
    chain = np.empty((2, len(score)))
    for at in range(len(score)):
        good, good_next = _normal_cdf(score[at]), _normal_cdf(next_score[at])
        chain[0, at] = min(max(good_next - excess[at] / (1 - good), 0.0), 1.0)
        chain[1, at] = min(max(good_next + excess[at] / good, 0.0), 1.0)
    return chain


@inlined
def _normal_cdf(z: float) -> float:
    """From a table, since the library's function would take a fifth of the planner's time."""
    place = (z + _LARGEST_SCORE) * _ENTRIES_PER_UNIT
    low = min(max(int(place), 0), len(_NORMAL_CDF) - 2)
    return float(_NORMAL_CDF[low] + (place - low) * (_NORMAL_CDF[low + 1] - _NORMAL_CDF[low]))


def updated_belief(belief: Floats, chain: Floats, observed: Floats) -> Floats:
    """P(good) one block later. ``observed`` is 1 for good, 0 for bad and NaN for unseen."""
    from_bad, from_good = chain
    return np.where(np.isnan(observed), from_bad + belief * (from_good - from_bad), observed)
