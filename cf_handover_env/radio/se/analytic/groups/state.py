"""The arrays of one UE's groups, beside those of ``Workspace``, and the algebra of their matrices.

In ``Workspace``, ``heard`` and ``own`` hold the amplitudes a = √g here. Sums over the columns are
taken in float32, and the small matrices in float64.
"""

from typing import Any, NamedTuple

import numpy as np

from cf_handover_env.arrays import Floats, Integers
from cf_handover_env.kernels import LANES, SPARE_ROWS, aligned_zeros, compiled, inlined, short_loop

_LINK = np.dtype(
    [(name, np.int64) for name in ("group", "column", "shape")]
    + [(name, float) for name in ("share", "own_term", "kappa", "epsilon", "spread", "across")]
    + [(name, float) for name in ("ap_sum", "resolvent", "power", "change")]
)


class Groups(NamedTuple):
    """A column is some antennas of one AP. A pair is two partners of one group, or one twice."""

    first: Integers
    """(groups + 1,) where each group begins among the partners."""
    first_pair: Integers
    antennas: Integers
    """Of each column."""
    ap: Integers
    """The column that each one was split from."""
    by_column: Floats
    """Rows of float32: the antennas, a scratch row, and ã."""
    products: Floats
    """(pairs, columns) a_im·a_jm."""
    by_pair: Floats
    """Two rows: sums over the columns, and weights for a sum over the pairs."""
    left: Floats
    """(partners, largest group) each group's L, in its rows."""
    scratch: Floats
    """Two such matrices."""
    beta: Floats
    links: Any
    """A record for each dominant link."""
    amplitudes: Floats
    """(links, 2, largest group): a of the link's group, and L·a as it is without the link."""
    table: Floats


@compiled
def new_groups(
    n_partners: int, n_pairs: int, largest: int, n_columns: int, table: Floats
) -> Groups:
    """For up to so many partners, pairs, UEs in a group and columns."""
    return Groups(
        np.zeros(n_partners + 2, np.int64),
        np.zeros(n_partners + 2, np.int64),
        np.ones(n_columns + LANES, np.int64),
        np.zeros(n_columns + LANES, np.int64),
        aligned_zeros(3, n_columns + LANES),
        aligned_zeros(n_pairs + SPARE_ROWS, n_columns + LANES),
        aligned_zeros(2, n_pairs + LANES),
        np.zeros((n_partners + 1, largest)),
        np.zeros((2, largest, largest)),
        np.zeros(largest),
        np.zeros(n_partners + 1, _LINK),
        np.zeros((n_partners + 1, 2, largest)),
        table,
    )


@inlined
def fill_matrix(groups: Groups, group: int, diagonal: float, matrix: Floats) -> int:
    """A group's sums over the columns, plus ``diagonal`` on the diagonal. Returns its size."""
    size, pair = groups.first[group + 1] - groups.first[group], np.uintp(groups.first_pair[group])
    for i in range(size):
        for j in range(i + 1):
            short_loop()
            matrix[i, j] = matrix[j, i] = groups.by_pair[0, pair]
            pair += np.uintp(1)
        matrix[i, i] += diagonal
    return int(size)


@inlined
def weigh_pairs(groups: Groups, group: int, matrix: Floats) -> None:
    """Make aᵀ·matrix·a the group's part of a sum over the pairs."""
    pair = np.uintp(groups.first_pair[group])
    for i in range(groups.first[group + 1] - groups.first[group]):
        for j in range(i + 1):
            short_loop()
            groups.by_pair[1, pair] = matrix[i, j] * (1 if i == j else 2)
            pair += np.uintp(1)


@inlined
def add_outer(matrix: Floats, size: int, weight: float, vector: Floats) -> None:
    """matrix += weight·vector·vectorᵀ."""
    for i in range(size):
        for j in range(size):
            short_loop()
            matrix[i, j] += weight * vector[i] * vector[j]


@inlined
def invert(matrix: Floats, size: int) -> None:
    """In place, by Gauss and Jordan. No pivot of I plus a sum of squares is below 1."""
    if size == 1:
        matrix[0, 0] = 1 / matrix[0, 0]
        return
    for pivot in range(size):
        inverse = 1 / max(matrix[pivot, pivot], 1.0)
        matrix[pivot, pivot] = 1
        for j in range(size):
            short_loop()
            matrix[pivot, j] *= inverse
        for i in range(size):
            if i != pivot:
                factor, matrix[i, pivot] = matrix[i, pivot], 0
                for j in range(size):
                    short_loop()
                    matrix[i, j] -= factor * matrix[pivot, j]


@inlined
def dot(left: Floats, right: Floats, size: int) -> float:
    """Of the first ``size`` values."""
    summed = 0.0
    for i in range(size):
        short_loop()
        summed += left[i] * right[i]
    return summed
