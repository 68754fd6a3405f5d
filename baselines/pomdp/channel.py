"""What the planner assumes of a cluster: a two-state Markov chain, made from distances alone."""

import functools

import numpy as np
from numpy import float32 as f32
from scipy.special import ndtr

from cf_handover_env import World
from cf_handover_env.arrays import Floats, Integers, Mask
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


def cluster_snr_db(world: World, ue_positions_m: Floats) -> tuple[Floats, Floats]:
    """The (positions, C) mean and spread in dB of each cluster's summed SNR.

    A cluster counts as (Σb)²/Σb² equally strong links, and its sum in dB as normal. Matching two
    linear moments instead (Fenton–Wilkinson) is too pessimistic at 8 dB of shadowing.
    """
    aps, table = world.clusters, _equal_links_db(world.config.shadowing_db)
    return _levels_db(world.mean_snr_db(ue_positions_m), aps.ap_order, aps.starts, *table)


@compiled
def _levels_db(
    snr_db: Floats,
    ap_order: Integers,
    starts: Integers,
    gains_db: Floats,
    spreads_db: Floats,
) -> tuple[Floats, Floats]:
    shape, count = (len(snr_db), len(starts) - 1), snr_db.shape[1]
    mean_db, spread_db = np.empty(shape), np.empty(shape)
    links = np.zeros(count + LANES, f32)
    for position in range(len(snr_db)):
        for link in range(count):
            short_loop()
            links[link] = snr_db[position, np.uintp(ap_order[link])]
        for link in range(padded(count)):
            links[link] = exp2(clip(links[link], f32(-150), f32(150)) * f32(np.log2(10) / 10))
        for cluster in range(shape[1]):
            first, end = starts[cluster], starts[cluster + 1]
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
            mean_db[position, cluster] = 10 * np.log10(2) * log2(summed) + gain_db
            spread_db[position, cluster] = max(width_db, _LEAST_SPREAD_DB)
    return mean_db, spread_db


@functools.cache
def _equal_links_db(shadowing_db: float) -> tuple[Floats, Floats]:
    """The mean and the spread in dB of the average of 1, 2, 4, … shadowed links."""
    shadows = np.random.default_rng(0).lognormal(
        0, shadowing_db * _NATS_PER_DB, (4000, _LINK_COUNTS[-1])
    )
    average_db = 10 * np.log10(shadows.cumsum(axis=1)[:, _LINK_COUNTS - 1] / _LINK_COUNTS)
    return average_db.mean(axis=0), average_db.std(axis=0)


@compiled
def edge_db(mean_db: Floats, size: int) -> Floats:
    """Halfway between each UE's ``size``-th best mean and the next, if there is a next."""
    boundary_db, best_db = np.empty(len(mean_db)), np.empty(min(size + 1, mean_db.shape[1]))
    for ue in range(len(mean_db)):
        best_db[:] = -1e30
        for cluster in range(mean_db.shape[1]):
            level_db = mean_db[ue, cluster]
            for rank in range(len(best_db)):
                best_db[rank], level_db = max(best_db[rank], level_db), min(best_db[rank], level_db)
        boundary_db[ue] = (best_db[size - 1] + best_db[-1]) / 2
    return boundary_db


@inlined
def standard_score(mean_db: float, spread_db: float, boundary_db: float) -> float:
    """The z with P(good) = Φ(z)."""
    return min(max((mean_db - boundary_db) / spread_db, -_LARGEST_SCORE), _LARGEST_SCORE)


@compiled
def standard_scores(mean_db: Floats, spread_db: Floats, boundary_db: Floats) -> Floats:
    """Those of (K, C) clusters, with a boundary per UE."""
    scores = np.empty(mean_db.shape)
    for ue in range(len(scores)):
        for at in range(mean_db.shape[1]):
            scores[ue, at] = standard_score(mean_db[ue, at], spread_db[ue, at], boundary_db[ue])
    return scores


@compiled
def observe(cluster_snr: Floats, serving: Mask, boundary_db: Floats) -> tuple[Floats, Floats]:
    """1 for a good serving cluster, 0 for a bad one and NaN for the others, and s_cur in dB."""
    observed, served_db = np.full(serving.shape, np.nan), np.empty(len(serving))
    for ue in range(len(serving)):
        served, boundary = 0.0, np.exp(boundary_db[ue] * _NATS_PER_DB)
        for cluster in range(serving.shape[1]):
            if serving[ue, cluster]:
                served += cluster_snr[ue, cluster]
                observed[ue, cluster] = cluster_snr[ue, cluster] > boundary
        served_db[ue] = np.log(served) / _NATS_PER_DB
    return observed, served_db


def transitions(score: Floats, next_score: Floats, correlation: Floats) -> Floats:
    """P(good next | bad now) and P(good next | good now), along a new first axis.

    The two SNRs in dB are jointly normal. P(both good) is Sheppard's integral over the angle
    from 0 to arcsin(correlation).
    """
    last_angle = np.empty(score.shape, f32)
    last_angle[...] = np.arcsin(correlation)
    chain = flat_transitions(score.ravel(), next_score.ravel(), last_angle.ravel())
    return chain.reshape(2, *score.shape)


@compiled
def flat_transitions(score: Floats, next_score: Floats, last_angle: Floats) -> Floats:
    """``transitions`` for vectors, with the arcsine of the correlation."""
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
