"""The moments by drawing the fading: the ground truth for partial MMSE.

With Ĥ the estimates of the UEs in P on a serving set, each AP's row divided by √z, the partial
MMSE combiner is v_k = Ĥ·c/√z with c = (I + ĤᴴĤ)⁻¹·e_k, and it passes Ĥᴴ·Ĥ·c = e_k − c. Only the
estimates are drawn. Whatever is independent of v_k is averaged exactly.

Complex arrays end in (2, draws): the real and the imaginary parts of one vector of draws.
"""

import numpy as np

from cf_handover_env.arrays import Floats, Integers, Mask
from cf_handover_env.kernels import (
    DOUBLE_LANES,
    Vector,
    compiled,
    inlined,
    load,
    spread,
    store,
    total,
)
from cf_handover_env.radio.se.moments import Moments


def sampled_combiners(
    estimate: Floats,
    error: Floats,
    serving: Mask,
    pilots: Integers,
    antennas: int,
    samples: int,
    rng: np.random.Generator,
    only: Mask | None = None,
) -> tuple[Moments, Floats]:
    """The moments, and the largest share of each combiner's power that falls on one AP.

    The arrays are (K, M), and ``pilots`` counts from 0. ``samples`` is rounded up to a multiple of
    8. With ``only``, the other UEs' rows are 0.
    """
    n_ues, wanted = len(serving), serving if only is None else serving & only[:, None]
    used = np.arange(serving.shape[1]) if only is None else np.flatnonzero(wanted.any(axis=0))
    overlap = wanted[:, used].astype(np.float32) @ serving[:, used].T.astype(np.float32) > 0
    # Uncorrelated antennas are APs that stand in one place.
    columns = np.repeat(used, antennas)
    estimate, error = estimate[:, columns].astype(float), error[:, columns].astype(float)
    # Outside P, a UE's estimate is independent of v_k unless it shares a pilot with one inside.
    drawn = overlap.astype(np.float32) @ (pilots[:, None] == pilots) > 0

    mean, leak, power = np.zeros(n_ues), np.zeros((n_ues, n_ues)), np.zeros(estimate.shape)
    sets, set_of_ue = np.unique(wanted[:, columns], axis=0, return_inverse=True)
    set_of_ue, groups = set_of_ue.ravel(), []
    for index in np.flatnonzero(sets.any(axis=1)):
        ues, aps = np.flatnonzero(set_of_ue == index), np.flatnonzero(sets[index])
        partners = np.flatnonzero(overlap[ues[0]] & (set_of_ue != index))
        heard = np.concatenate([np.flatnonzero(drawn[ues[0]] & ~overlap[ues[0]]), partners, ues])
        noise = 1 + error[overlap[ues[0]]][:, aps].sum(axis=0)
        scale = np.sqrt(estimate[heard][:, aps] / (2 * noise))
        groups.append((heard, len(partners) + len(ues), len(ues), aps, scale, noise))
    n_vectors = -(-samples // DOUBLE_LANES)
    for _ in range(n_vectors):
        shape = (pilots.max() + 1, len(columns), 2, DOUBLE_LANES)
        draws = rng.standard_normal(shape, dtype=np.float32)
        for group in groups:
            _add_draws(draws, pilots, *group, mean, leak, power)

    mean, leak, power = (sums / (n_vectors * DOUBLE_LANES) for sums in (mean, leak, power))
    leak = np.where(drawn, np.maximum(leak - np.diag(mean**2), 0), power @ estimate.T)
    norm = np.where(wanted.any(axis=1), power.sum(axis=1), 1)[:, None]
    through_error = power @ error.T
    moments = (
        mean**2 / norm[:, 0],
        (leak + through_error) / norm,
        (power @ estimate.T + through_error) / norm,
    )
    peak_share = (power / norm).reshape(n_ues, -1, antennas).sum(axis=2).max(axis=1, initial=0)
    return Moments(*(moment.astype(np.float32) for moment in moments)), peak_share


@compiled
def _add_draws(
    draws: Floats,
    pilot_of_ue: Integers,
    heard: Integers,
    n_partners: int,
    n_served: int,
    aps: Integers,
    scale: Floats,
    noise: Floats,
    mean: Floats,
    leak: Floats,
    power: Floats,
) -> None:
    """One serving set. ``heard`` ends with the UEs of P, and those end with the ones it serves."""
    channels = np.empty((len(heard), len(aps), 2, DOUBLE_LANES))
    for row, ue in enumerate(heard):
        for column, ap in enumerate(aps):
            for part in range(2):
                for draw in range(DOUBLE_LANES):
                    value = draws[pilot_of_ue[ue], ap, part, draw]
                    channels[row, column, part, draw] = scale[row, column] * value
    first = len(heard) - n_partners
    partners = channels[first:]
    lower, inverse_pivots = _factorise(partners)
    combiner = np.empty((1, len(aps), 2, DOUBLE_LANES))
    for own in range(n_partners - n_served, n_partners):
        ue, weights = heard[first + own], _inverse_column(lower, inverse_pivots, own)
        for row in range(n_partners):
            real, imaginary = (row == own) - load(weights, (row, 0, 0)), load(weights, (row, 1, 0))
            leak[ue, heard[first + row]] += total(real * real + imaginary * imaginary)
        mean[ue] += total(1 - load(weights, (own, 0, 0)))
        for column, ap in enumerate(aps):
            real = imaginary = spread(0.0)
            for row in range(n_partners):
                a, b = load(partners, (row, column, 0, 0)), load(partners, (row, column, 1, 0))
                c, d = load(weights, (row, 0, 0)), load(weights, (row, 1, 0))
                real, imaginary = real + a * c - b * d, imaginary + a * d + b * c
            store(combiner, (0, column, 0, 0), real)
            store(combiner, (0, column, 1, 0), imaginary)
            power[ue, ap] += total(real * real + imaginary * imaginary) / noise[column]
        for row in range(first):
            real, imaginary = _inner(channels, row, combiner, 0, len(aps))
            leak[ue, heard[row]] += total(real * real + imaginary * imaginary)


@inlined
def _inner(left: Floats, i: int, right: Floats, j: int, length: int) -> tuple[Vector, Vector]:
    """Σ_n conj(left[i, n])·right[j, n]."""
    ac = bd = ad = bc = spread(0.0)
    for n in range(length):
        a, b = load(left, (i, n, 0, 0)), load(left, (i, n, 1, 0))
        c, d = load(right, (j, n, 0, 0)), load(right, (j, n, 1, 0))
        ac, bd, ad, bc = ac + a * c, bd + b * d, ad + a * d, bc + b * c
    return ac + bd, ad - bc


@compiled
def _factorise(channels: Floats) -> tuple[Floats, Floats]:
    """L below its unit diagonal, and 1/D, of I + ĤᴴĤ = L·D·Lᴴ."""
    size, n_aps = channels.shape[:2]
    lower, inverse_pivots = np.empty((size, size, 2, DOUBLE_LANES)), np.empty((size, DOUBLE_LANES))
    times_pivot = np.empty((1, size, 2, DOUBLE_LANES))
    for i in range(size):
        for j in range(i + 1):
            real, imaginary = _inner(channels, i, channels, j, n_aps)
            known_real, known_imaginary = _inner(lower, j, times_pivot, 0, j)
            real, imaginary = real - known_real, imaginary - known_imaginary
            if j == i:
                store(inverse_pivots, (i, 0), 1 / (1 + real))
            else:
                store(times_pivot, (0, j, 0, 0), real)
                store(times_pivot, (0, j, 1, 0), imaginary)
                store(lower, (i, j, 0, 0), real * load(inverse_pivots, (j, 0)))
                store(lower, (i, j, 1, 0), imaginary * load(inverse_pivots, (j, 0)))
    return lower, inverse_pivots


@compiled
def _inverse_column(lower: Floats, inverse_pivots: Floats, own: int) -> Floats:
    """Solve L·D·Lᴴ·c = e_own."""
    size = len(lower)
    column = np.zeros((size, 2, DOUBLE_LANES))
    for i in range(own, size):
        real, imaginary = spread(1.0 if i == own else 0.0), spread(0.0)
        for j in range(own, i):
            a, b = load(lower, (i, j, 0, 0)), load(lower, (i, j, 1, 0))
            c, d = load(column, (j, 0, 0)), load(column, (j, 1, 0))
            real, imaginary = real - a * c + b * d, imaginary - a * d - b * c
        store(column, (i, 0, 0), real)
        store(column, (i, 1, 0), imaginary)
    for i in range(size - 1, -1, -1):
        inverse = load(inverse_pivots, (i, 0))
        real, imaginary = load(column, (i, 0, 0)) * inverse, load(column, (i, 1, 0)) * inverse
        for j in range(i + 1, size):
            a, b = load(lower, (j, i, 0, 0)), load(lower, (j, i, 1, 0))
            c, d = load(column, (j, 0, 0)), load(column, (j, 1, 0))
            real, imaginary = real - a * c - b * d, imaginary - a * d + b * c
        store(column, (i, 0, 0), real)
        store(column, (i, 1, 0), imaginary)
    return column
