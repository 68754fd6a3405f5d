"""What the planner assumes of a cluster: a two-state Markov chain, made from distances alone."""

import functools

import numpy as np
from scipy.special import ndtr

from cf_handover_env import World
from cf_handover_env.arrays import Floats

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
    membership = np.eye(world.clusters.count, dtype=np.float32)[world.clusters.of_ap]
    links = np.exp(np.float32(_NATS_PER_DB) * world.mean_snr_db(ue_positions_m).clip(-150, 150))
    summed, squared = links @ membership, (links * links) @ membership
    log_count = np.log(summed * (summed / squared))
    gain_db, spread_db = (
        np.interp(log_count, np.log(_LINK_COUNTS), column)
        for column in _equal_links_db(world.config.shadowing_db)
    )
    return 10 * np.log10(summed) + gain_db, np.maximum(spread_db, _LEAST_SPREAD_DB)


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
    squares, product = (score**2 + next_score**2) / 2, score * next_score
    last_angle = np.arcsin(correlation)
    both_good = good * good_next
    for node, weight in zip(_NODES, _WEIGHTS, strict=True):
        sine = np.sin(last_angle * (node + 1) / 2)
        density = np.exp((product * sine - squares) / (1 - sine**2))
        both_good += weight * last_angle / (4 * np.pi) * density
    return np.stack([(good_next - both_good) / (1 - good), both_good / good]).clip(0, 1)


def updated_belief(belief: Floats, chain: Floats, observed: Floats) -> Floats:
    """P(good) one block later. ``observed`` is 1 for good, 0 for bad and NaN for unseen."""
    from_bad, from_good = chain
    return np.where(np.isnan(observed), from_bad + belief * (from_good - from_bad), observed)
