"""Products with a small float32 matrix whose rows are padded to whole vectors.

They take four rows at a time, so the matrix needs three spare rows of finite values.
"""

import numpy as np
from numpy import float32 as f32

from cf_handover_env.arrays import Floats
from cf_handover_env.kernels.compiling import inlined
from cf_handover_env.kernels.simd import (
    LANES,
    Vector,
    largest,
    load,
    maximum,
    spread,
    store_totals,
    where_greater,
)

SPARE_ROWS = 3
_NUMBERS = np.arange(LANES, dtype=f32)


@inlined
def multiply(matrix: Floats, n_rows: int, n_columns: int, vector: Floats, out: Floats) -> None:
    """out = matrix·vector. The vector's padding must be zero."""
    for row in range(0, n_rows, 4):
        a = b = c = d = spread(f32(0))
        for column in range(0, n_columns, LANES):
            x = load(vector, column)
            a += load(matrix, (row, column)) * x
            b += load(matrix, (row + 1, column)) * x
            c += load(matrix, (row + 2, column)) * x
            d += load(matrix, (row + 3, column)) * x
        store_totals(out, row, (a, b, c, d))


@inlined
def weighted_rows(matrix: Floats, n_rows: int, column: int, weights: Floats) -> Vector:
    """One vector of weightsᵀ·matrix, from ``column`` on. The weights' padding must be zero."""
    a = b = c = d = spread(f32(0))
    for row in range(0, n_rows, 4):
        a += load(matrix, (row, column)) * spread(weights[np.uintp(row)])
        b += load(matrix, (row + 1, column)) * spread(weights[np.uintp(row + 1)])
        c += load(matrix, (row + 2, column)) * spread(weights[np.uintp(row + 2)])
        d += load(matrix, (row + 3, column)) * spread(weights[np.uintp(row + 3)])
    return (a + b) + (c + d)


@inlined
def first_largest(values: Floats) -> int:
    """``argmax`` of a padded row."""
    peak, first, numbers = load(values, 0), load(_NUMBERS, 0), load(_NUMBERS, 0)
    for column in range(LANES, len(values), LANES):
        here, numbers = load(values, column), numbers + f32(LANES)
        first, peak = where_greater(here, peak, numbers, first), maximum(here, peak)
    nowhere = spread(f32(-np.inf))
    return int(-largest(where_greater(spread(largest(peak)), peak, nowhere, 0 - first)))
