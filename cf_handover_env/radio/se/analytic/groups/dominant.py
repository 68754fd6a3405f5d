"""Picking the dominant links, and giving each an antenna of its own.

An AP's antennas can be turned so that one group's channel falls on the first alone, with the gain
of all n. That changes nothing for anybody else, since their fading is the same in every direction.
"""

import math

import numpy as np
from numpy import float32 as f32

from cf_handover_env.kernels import (
    DOUBLE_LANES,
    LANES,
    first_largest,
    in_place,
    inlined,
    largest,
    load,
    maximum,
    padded,
    spread,
    store,
    total,
    where_greater,
)
from cf_handover_env.radio.se.analytic.dominant import DOMINANT_SHARE
from cf_handover_env.radio.se.analytic.groups.fading_table import LARGEST_SHAPE, over_fading
from cf_handover_env.radio.se.analytic.groups.state import AMPLITUDES, NO_LINK, WEIGHT, Groups
from cf_handover_env.radio.se.analytic.workspace import Workspace

ANTENNA_SHARE = 0.4
"""With several antennas, a link that takes more than this of one is dominant."""


@in_place
def find_dominant(
    work: Workspace, groups: Groups, n_groups: int, n_aps: int, own_group: int
) -> int:
    """List each partner's largest link, largest first. Returns their number."""
    antennas, shares, links = groups.antennas[0], groups.by_column[1], groups.links
    if antennas > LARGEST_SHAPE:
        return 0
    least = DOMINANT_SHARE if antennas == 1 else ANTENNA_SHARE
    peaks, its_shares = groups.by_column[2], groups.by_column[3][: padded(n_aps)]
    count, nothing = 0, spread(f32(0))
    for group in range(n_groups):
        if antennas > 1 and group == own_group:  # The UE's own channel turns with that one.
            continue
        most = nothing
        for m in range(0, n_aps, LANES):
            taken = peak = nothing
            for pair in range(groups.first_pair[group], groups.first_pair[group + 1]):
                taken += load(groups.products, (pair, m)) * groups.by_pair[1, np.uintp(pair)]
            for partner in range(groups.first[group], groups.first[group + 1]):
                peak = maximum(peak, load(work.heard, (partner, m)))
            taken *= load(work.resolvent, m) * f32(antennas)
            most = maximum(most, taken)
            store(shares, m, taken)
            store(peaks, m, peak)
        if not largest(most) > least:
            continue
        for partner in range(groups.first[group], groups.first[group + 1]):
            for m in range(0, n_aps, LANES):  # A column's share goes to its first loudest partner.
                peak, heard, share = load(peaks, m), load(work.heard, (partner, m)), load(shares, m)
                store(its_shares, m, where_greater(peak, heard, nothing, share))
                store(shares, m, where_greater(peak, heard, share, nothing))
            link, column = links[count], first_largest(its_shares)
            link.share, link.group, link.column = its_shares[column], group, column
            count += int(link.share > least)
    for found in range(count):  # Sorting by insertion.
        at, share, group, column = (
            found,
            links[found].share,
            links[found].group,
            links[found].column,
        )
        while at and links[at - 1].share < share:
            links[at].share, links[at].group = links[at - 1].share, links[at - 1].group
            links[at].column, at = links[at - 1].column, at - 1
        links[at].share, links[at].group, links[at].column = share, group, column
    return count


@in_place
def take_out(
    work: Workspace, groups: Groups, n_groups: int, n_aps: int, n_found: int, own_group: int
) -> tuple[int, int]:
    """Move the links out of the sums while their AP has antennas. Returns links and columns."""
    links, count, n_columns, is_taken = groups.links, 0, n_aps, groups.by_column[1]
    strengths = spread(f32(0))
    for m in range(0, n_aps, LANES):
        store(is_taken, m, 0)
        strengths += load(work.own, m) * load(work.own, m) * load(work.resolvent, m)
    antennas = groups.antennas[0]
    strength = float(antennas * total(strengths))
    for found in range(n_found):
        share, group, m = links[found].share, links[found].group, links[found].column
        if is_taken[m]:
            continue
        link, shape, column = links[count], groups.antennas[m], m
        resolvent = work.resolvent[m]
        elsewhere = max(strength - work.own[m] ** 2 * resolvent, 0.0)
        rest = work.ap_sum[m] - share / (resolvent * antennas)
        work.ap_sum[m] = max(rest, work.noise[m])
        if shape == 1:
            is_taken[m] = 1
        else:
            column, n_columns = n_columns, n_columns + 1
            _split_off(work, groups, n_groups, m, column)
        link.group, link.column, link.shape, link.resolvent = group, column, shape, resolvent
        # The o for which 1/(u + o) = E X/(u + own·X), over the fading X of the UE's own link.
        own, u = work.own[m] ** 2 / (1 + elsewhere), work.ap_sum[m]
        link.own_term = u / over_fading(groups.table, 1, own / u)[0] - u + own
        if group == own_group:
            link.own_term = 0
        link.slot, (batch, lane) = 0, divmod(group, DOUBLE_LANES)
        for earlier in links[:count]:
            link.slot += earlier.group == group
        if link.slot == groups.batches[batch].n_slots:
            _open_slot(groups, batch, link.slot)
        link.next, groups.first_link[batch, link.slot] = groups.first_link[batch, link.slot], count
        groups.numbers[batch, WEIGHT, link.slot, lane] = resolvent
        amplitudes = groups.vectors[batch, AMPLITUDES, link.slot]
        for i, partner in enumerate(range(groups.first[group], groups.first[group + 1])):
            amplitudes[i, lane] = math.sqrt(shape) * work.heard[partner, m]
            work.heard[partner, m] = work.heard[partner, column] = 0
        for pair in range(groups.first_pair[group], groups.first_pair[group + 1]):
            groups.products[pair, m] = groups.products[pair, column] = 0
        count += 1
    return count, n_columns


@inlined
def _open_slot(groups: Groups, batch: int, slot: int) -> None:
    groups.batches[batch].n_slots, groups.first_link[batch, slot] = slot + 1, NO_LINK
    store(groups.numbers, (batch, WEIGHT, slot, 0), 0)
    for i in range(groups.batches[batch].rows):
        store(groups.vectors, (batch, AMPLITUDES, slot, i, 0), 0)


@inlined
def _split_off(work: Workspace, groups: Groups, n_groups: int, m: int, column: int) -> None:
    groups.antennas[m], groups.antennas[column], groups.ap[column] = groups.antennas[m] - 1, 1, m
    groups.by_column[0, m], groups.by_column[0, column] = groups.antennas[m], 1
    work.own[column], work.noise[column] = work.own[m], work.noise[m]
    work.ap_sum[column], work.resolvent[column] = work.ap_sum[m], work.resolvent[m]
    for partner in range(groups.first[n_groups]):
        work.heard[partner, column] = work.heard[partner, m]
    for pair in range(groups.first_pair[n_groups]):
        groups.products[pair, column] = groups.products[pair, m]
