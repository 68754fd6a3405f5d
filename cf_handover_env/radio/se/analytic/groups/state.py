"""The arrays of one UE's groups, beside those of ``Workspace``.

In ``Workspace``, ``heard`` and ``own`` hold the amplitudes a = √g here. Sums over the columns are
taken in float32, and the small matrices in float64.
"""

from typing import Any, NamedTuple

import numpy as np

from cf_handover_env.arrays import Floats, Integers
from cf_handover_env.kernels import (
    DOUBLE_LANES,
    LANES,
    SPARE_ROWS,
    aligned_zeros,
    compiled,
    inlined,
    part,
    short_loop,
)

NO_LINK = -1
SUMS, LEFT, CHANGE, SCRATCH = range(4)
"""A batch's matrices: the sums over the columns, L, D, and one for anything."""
AMPLITUDES, SOLVED = range(2)
"""A slot's vectors: a of the link's group, and L·a as it is without the link."""
WEIGHT, RESULT = range(2)
"""A slot's numbers: ε/u or its change, and κ or its change."""

_LINK = np.dtype(
    [(name, np.int64) for name in ("group", "column", "shape", "slot", "next")]
    + [(name, float) for name in ("share", "own_term", "kappa", "epsilon", "spread", "across")]
    + [(name, float) for name in ("ap_sum", "resolvent")]
)
_PAIR = np.dtype([("place", np.uint32), ("mirror", np.uint32), ("count", float)], align=True)
_BATCH = np.dtype([("rows", np.int64), ("n_slots", np.int64)])


class Groups(NamedTuple):
    """A column is some antennas of one AP. A pair is two partners of one group, or one twice.

    A batch is the groups whose matrices lie side by side in the lanes of a vector, padded with
    zeros to one size. Its slot s holds the s-th dominant link of each of them, or zeros.
    """

    first: Integers
    """(groups + 1,) where each group begins among the partners."""
    first_pair: Integers
    with_itself: Integers
    """Each partner's pair with itself."""
    antennas: Integers
    """Of each column."""
    ap: Integers
    """The column that each one was split from."""
    by_column: Floats
    """Rows of float32: the antennas, a scratch row, ã, and another scratch row."""
    products: Floats
    """(pairs, columns) a_im·a_jm."""
    by_pair: Floats
    """Two rows: sums over the columns, and weights for a sum over the pairs."""
    pairs: Any
    """A record for each: its two places in ``matrices``, and how often it counts in a sum."""
    batches: Any
    """A record for each."""
    matrices: Floats
    """(batches, 4, size, size, lanes)."""
    vectors: Floats
    """(batches, 2, slots + 1, size, lanes). The last slot is for anything."""
    numbers: Floats
    """(batches, 2, slots, lanes)."""
    first_link: Integers
    """(batches, slots) one link of the slot, which names the next."""
    beta: Floats
    """Two rows: β, and a scratch row."""
    links: Any
    """A record for each dominant link."""
    table: Floats


@compiled
def new_groups(
    n_partners: int, n_groups: int, n_pairs: int, size: int, n_columns: int, table: Floats
) -> Groups:
    """For up to so many partners, groups, pairs, UEs in a group and columns."""
    batches = n_groups // DOUBLE_LANES + 1
    return Groups(
        np.zeros(n_partners + 2, np.int64),
        np.zeros(n_partners + 2, np.int64),
        np.zeros(n_partners + 1, np.uint32),
        np.ones(n_columns + LANES, np.int64),
        np.zeros(n_columns + LANES, np.int64),
        aligned_zeros(4, n_columns + LANES),
        aligned_zeros(n_pairs + SPARE_ROWS, n_columns + LANES),
        aligned_zeros(2, n_pairs + LANES),
        np.zeros(n_pairs + 1, _PAIR),
        np.zeros(batches, _BATCH),
        _vectors(batches * 4 * size * size).reshape(batches, 4, size, size, DOUBLE_LANES),
        _vectors(batches * 2 * (size + 1) * size).reshape(batches, 2, size + 1, size, DOUBLE_LANES),
        _vectors(batches * 2 * size).reshape(batches, 2, size, DOUBLE_LANES),
        np.zeros((batches, size), np.int64),
        np.zeros((2, size)),
        np.zeros(n_partners + 1, _LINK),
        table,
    )


@part
def _vectors(count: int) -> Floats:
    vectors: Floats = aligned_zeros(count, LANES).view(np.float64)
    return vectors


@inlined
def count_batches(n_groups: int) -> int:
    """How many hold so many groups."""
    return (n_groups + DOUBLE_LANES - 1) // DOUBLE_LANES


@inlined
def fill_sums(groups: Groups, first: int, end: int) -> None:
    """Put these pairs' sums over the columns into the groups' matrices."""
    flat = groups.matrices.flat
    for number in range(np.uintp(first), np.uintp(end)):
        short_loop()
        pair = groups.pairs[number]
        flat[pair.place] = flat[pair.mirror] = groups.by_pair[0, number]


@inlined
def weigh_pairs(groups: Groups, n_pairs: int, matrix: int) -> None:
    """Make Σ_t aᵀ·matrix·a a sum over the pairs. It reads the lower triangles."""
    flat, offset = groups.matrices.flat, np.uintp(matrix * groups.matrices[0, 0].size)
    for number in range(np.uintp(n_pairs)):
        short_loop()
        pair = groups.pairs[number]
        groups.by_pair[1, number] = flat[offset + pair.place] * pair.count


@inlined
def place_of(link: Any, kind: int) -> tuple[np.uintp, np.uintp, np.uintp, np.uintp]:
    """The index of a dominant link in ``numbers``."""
    group, lanes = np.uintp(link.group), np.uintp(DOUBLE_LANES)
    return group // lanes, np.uintp(kind), np.uintp(link.slot), group % lanes
