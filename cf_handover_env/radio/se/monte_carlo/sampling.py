"""Averaging over the draws. Only the estimates are drawn, and all else is averaged exactly."""

from collections.abc import Sequence

import numpy as np

from cf_handover_env.arrays import Floats, Mask
from cf_handover_env.kernels import DOUBLE_LANES
from cf_handover_env.radio.se.moments import Moments
from cf_handover_env.radio.se.monte_carlo.sets import Antennas, Means, ServingSet, serving_set


def sampled_combiners(
    antennas: Antennas,
    serving: Mask,
    samples: int,
    rng: np.random.Generator,
    only: Mask | None = None,
) -> tuple[Moments, Floats]:
    """Partial MMSE's moments, and the largest share of each combiner's power on one AP.

    ``serving`` is (K, M). With ``only``, the other UEs' rows are 0.
    """
    wanted = serving if only is None else serving & only[:, None]
    ues_of: dict[bytes, list[int]] = {}
    for ue in np.flatnonzero(wanted.any(axis=1)).tolist():
        ues_of.setdefault(wanted[ue].tobytes(), []).append(ue)
    sets = []
    for ues in map(np.array, ues_of.values()):
        aps = wanted[ues[0]].nonzero()[0]
        partners = np.asarray(serving[:, aps].any(axis=1))
        sets.append(serving_set(aps, ues, partners, antennas.pilots, ues))
    means, passed = sampled_means(antennas, sets, len(serving), samples, rng)
    signal = np.abs(means.gain.diagonal()) ** 2
    norm = np.where(wanted.any(axis=1), means.power.sum(axis=1), 1)[:, None]
    fresh = np.maximum(passed - np.diag(signal), 0)
    moments = signal / norm[:, 0], fresh / norm, means.through_fresh / norm
    peak_share = (means.power / norm).max(axis=1, initial=0)
    return Moments(*(moment.astype(np.float32) for moment in moments)), peak_share


def sampled_means(
    antennas: Antennas,
    sets: Sequence[ServingSet],
    n_rows: int,
    samples: int,
    rng: np.random.Generator,
) -> tuple[Means, Floats]:
    """The means, and the (rows, K) E|vᴴh_i|². ``samples`` is rounded up to a multiple of 8."""
    add_vector, means_of = antennas.sampler(sets, n_rows, rng)
    n_vectors = -(-samples // DOUBLE_LANES)
    for _ in range(n_vectors):
        add_vector()
    means = means_of(n_vectors * DOUBLE_LANES)
    is_drawn = np.zeros(means.drawn.shape, bool)
    for one in sets:
        is_drawn[one.rows[:, None], one.heard] = True
    return means, np.where(is_drawn, means.drawn + means.through_error, means.through_fresh)
