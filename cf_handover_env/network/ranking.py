"""The few largest values of each row, without sorting the rest."""

import numpy as np
from numpy import float32 as f32

from cf_handover_env.arrays import Floats, Integers, Mask
from cf_handover_env.kernels import (
    LANES,
    compiled,
    first_lanes,
    in_place,
    inlined,
    load,
    maximum,
    padded,
    short_loop,
    spread,
    store,
    where_greater,
)

# SNRs lie between 1e-12 and 1e12. Times this they beat all others, and still fit in a float32.
_PRECEDENCE = f32(2.0**82)


@compiled
def strongest_first(snr: Floats, favoured: Mask | None, count: int) -> Integers:
    """The (K, count) columns of the largest SNRs, in falling order. Ties go to the lower column.

    Links in the mask ``favoured`` come before all others.
    """
    n_ues, n_aps = snr.shape
    n_groups = min(padded(2 * count), padded(n_aps))
    found, columns = np.empty((n_ues, count), np.int64), np.empty(n_aps + 1, np.int64)
    keys = np.zeros(n_aps + n_groups + LANES, f32)
    values, ranks = np.zeros_like(keys), np.zeros_like(keys)
    for ue in range(n_ues):
        for ap in range(n_aps):
            keys[ap] = snr[ue, ap]
            if favoured is not None:
                keys[ap] = snr[ue, ap] * (_PRECEDENCE if favoured[ue, ap] else f32(1))
        least = _lower_bound(keys, n_aps, n_groups, count, values, ranks)
        n_kept = np.uintp(0)
        for ap in range(n_aps):
            columns[n_kept] = ap
            n_kept += np.uintp(keys[ap] >= least)
        for at in range(n_kept):
            short_loop()
            values[at] = keys[np.uintp(columns[at])]
        n_values = int(np.int64(n_kept))
        _count_larger(values, n_values, ranks)
        _place(ranks, columns, n_values, found, ue)
    return found


@compiled
def strongest_mask(snr: Floats, count: int) -> Mask:
    """The ``count`` largest SNRs of each row, as a mask."""
    chosen, columns = np.zeros(snr.shape, np.bool_), strongest_first(snr, None, count)
    for ue, place in np.ndindex(columns.shape):
        chosen[ue, columns[ue, place]] = True
    return chosen


@compiled
def put_last(snr: Floats, kept: Mask) -> Floats:
    """The SNRs, with all that are not ``kept`` below the others, and in their own order."""
    keys = np.empty_like(snr)
    for ue in range(len(snr)):
        for ap in range(snr.shape[1]):
            keys[ue, ap] = snr[ue, ap] * (f32(1) if kept[ue, ap] else f32(1) / _PRECEDENCE)
    return keys


@compiled
def highest_scores(scores: Floats, columns: Integers, least: int, most: int, width: int) -> Mask:
    """A (K, width) mask of the ``columns`` with the highest scores. Ties go to the earlier one.

    It holds those with positive scores, but no fewer than ``least`` and no more than ``most``.
    """
    n_ues, n_listed = scores.shape
    chosen = np.zeros((n_ues, width), np.bool_)
    for ue in range(n_ues):
        for at in range(n_listed):
            ahead, score = 0, scores[ue, at]
            for other in range(n_listed):
                ahead += (scores[ue, other] > score) | ((scores[ue, other] == score) & (other < at))
            chosen[ue, columns[ue, at]] = ahead < (most if score > 0 else least)
    return chosen


@in_place
def _lower_bound(
    keys: Floats, n_keys: int, n_groups: int, count: int, peaks: Floats, ranks: Floats
) -> f32:
    """The count-th largest peak of interleaved groups. Few more than ``count`` keys reach it."""
    for group in range(0, n_groups, LANES):
        peak = spread(f32(0))
        for first in range(group, n_keys, n_groups):
            peak = maximum(peak, first_lanes(load(keys, first), n_keys - first))
        store(peaks, group, peak)
    _count_larger(peaks, n_groups, ranks)
    least = f32(np.inf)
    for group in range(n_groups):
        if ranks[group] < count and peaks[group] < least:
            least = peaks[group]
    return least


@inlined
def _count_larger(values: Floats, n_values: int, ranks: Floats) -> None:
    one, zero = spread(f32(1)), spread(f32(0))
    for first in range(0, n_values, LANES):
        own, larger = load(values, first), zero
        for other in range(n_values):
            larger += where_greater(spread(values[np.uintp(other)]), own, one, zero)
        store(ranks, first, larger)


@inlined
def _place(ranks: Floats, columns: Integers, n_kept: int, found: Integers, ue: int) -> None:
    """Equal values share a rank, and take the places from there on in turn."""
    count = found.shape[1]
    for place in range(count):
        found[ue, place] = -1
    for at in range(n_kept):
        place = int(ranks[at])
        while place < count and found[ue, place] >= 0:
            place += 1
        if place < count:
            found[ue, place] = columns[at]
