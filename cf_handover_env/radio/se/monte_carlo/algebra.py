"""The MMSE combiners of one serving set, for one vector of draws.

With Ĥ the whitened estimates of the UEs in P, UE k's whitened combiner is Ĥ·c with
c = (I + ĤᴴĤ)⁻¹·e_k.

Complex arrays end in (2, draws): the real and the imaginary parts of one vector of draws.
"""

import numpy as np

from cf_handover_env.arrays import Floats
from cf_handover_env.kernels import DOUBLE_LANES, Vector, compiled, inlined, load, spread, store


@inlined
def combined(partners: Floats, weights: Floats, column: int) -> tuple[Vector, Vector]:
    """One antenna's entry of Ĥ·c."""
    real = imaginary = spread(0.0)
    for row in range(len(partners)):
        a, b = load(partners, (row, column, 0, 0)), load(partners, (row, column, 1, 0))
        c, d = load(weights, (row, 0, 0)), load(weights, (row, 1, 0))
        real, imaginary = real + a * c - b * d, imaginary + a * d + b * c
    return real, imaginary


@inlined
def inner(left: Floats, i: int, right: Floats, j: int, length: int) -> tuple[Vector, Vector]:
    """Σ_n conj(left[i, n])·right[j, n]."""
    ac = bd = ad = bc = spread(0.0)
    for n in range(length):
        a, b = load(left, (i, n, 0, 0)), load(left, (i, n, 1, 0))
        c, d = load(right, (j, n, 0, 0)), load(right, (j, n, 1, 0))
        ac, bd, ad, bc = ac + a * c, bd + b * d, ad + a * d, bc + b * c
    return ac + bd, ad - bc


@compiled
def factorise(channels: Floats) -> tuple[Floats, Floats]:
    """L below its unit diagonal, and 1/D, of I + ĤᴴĤ = L·D·Lᴴ."""
    size, n_aps = channels.shape[:2]
    lower, inverse_pivots = np.empty((size, size, 2, DOUBLE_LANES)), np.empty((size, DOUBLE_LANES))
    times_pivot = np.empty((1, size, 2, DOUBLE_LANES))
    for i in range(size):
        for j in range(i + 1):
            real, imaginary = inner(channels, i, channels, j, n_aps)
            known_real, known_imaginary = inner(lower, j, times_pivot, 0, j)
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
def inverse_column(lower: Floats, inverse_pivots: Floats, own: int) -> Floats:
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
