"""The moments of all UEs: gather each one's links by pilot, solve, and spread the result."""

import math

import numpy as np
from numpy import float32 as f32

from cf_handover_env.arrays import Floats, Integers, Mask
from cf_handover_env.kernels import (
    DOUBLE_LANES,
    LANES,
    aligned_zeros,
    compiled,
    first_lanes,
    in_place,
    inlined,
    largest,
    load,
    maximum,
    spread,
    store,
    total,
    where_greater,
)
from cf_handover_env.radio.se.analytic.gathering import (
    cut_into_pieces,
    describe_sets,
    find_partners,
    gather,
    order_by_set,
    weigh_links,
)
from cf_handover_env.radio.se.analytic.groups.fading_table import fading_table
from cf_handover_env.radio.se.analytic.groups.fixed_point import solve_groups
from cf_handover_env.radio.se.analytic.groups.response import remove_own_pilot, solve_powers
from cf_handover_env.radio.se.analytic.groups.state import SUMS, Groups, count_batches, new_groups
from cf_handover_env.radio.se.analytic.own_fading import N_NODES, average_own_fading
from cf_handover_env.radio.se.analytic.small_sets import LARGEST_SAMPLED_SET
from cf_handover_env.radio.se.analytic.workspace import Workspace, new_workspace
from cf_handover_env.radio.se.estimates import Links
from cf_handover_env.radio.se.moments import Moments
from cf_handover_env.radio.se.monte_carlo import Independent, sampled_combiners

_DRAWS_FOR_FEW, _DRAWS_FOR_CROWDS = 512, 2048
_BESIDE = 300.0
"""A linear SNR. Two UEs of one pilot that both exceed it at one AP are a crowd."""
_MOST_TWIN_ANTENNAS = 24  # In a larger set, they matter less and cost far more to sample.
_FEW, _CROWDED = 1, 2


def grouped_moments(links: Links, power: Floats | None, antennas: int) -> tuple[Moments, Floats]:
    """The moments at these uplink powers, and the largest share of each combiner on one AP.

    UEs with few antennas or at a crowded AP are sampled instead, always from the same seed.
    """
    estimates = links.estimates(power)
    *moments, peak_share, left_out = _moments(
        *estimates,
        links.starts,
        links.serving,
        links.pilots,
        links.n_pilots,
        antennas,
        fading_table(),
    )
    for reason, draws in ((_FEW, _DRAWS_FOR_FEW), (_CROWDED, _DRAWS_FOR_CROWDS)):
        if not np.count_nonzero(only := left_out == reason):
            continue
        estimate, error, serving, pilots = _in_order_of_strength(links, *estimates)
        fading = Independent(estimate, error, pilots, antennas, skips_idle_aps=True)
        sampled, shares = sampled_combiners(fading, serving, draws, np.random.default_rng(0), only)
        for values, rest in zip((*moments, peak_share), (*sampled, shares), strict=True):
            values += rest
    return Moments(*moments), peak_share


def _in_order_of_strength(
    links: Links, estimate: Floats, error: Floats
) -> tuple[Floats, Floats, Mask, Integers]:
    """Draws are dealt out by pilot and AP, and must not depend on how those were numbered."""
    aps = links.snr.sum(axis=0, dtype=float).argsort(kind="stable")
    on_pilot = np.bincount(links.pilots, links.snr.sum(axis=1, dtype=float))
    pilots = on_pilot.argsort(kind="stable").argsort()[links.pilots]
    return estimate[:, aps], error[:, aps], links.serving_aps()[:, aps], pilots


@compiled
def _moments(
    estimate: Floats,
    error: Floats,
    starts: Integers,
    serving: Mask,
    pilots: Integers,
    n_pilots: int,
    antennas: int,
    table: Floats,
) -> tuple[Floats, Floats, Floats, Floats, Integers]:
    n_ues, n_all = estimate.shape
    signal, peak_share, left_out = np.zeros(n_ues, f32), np.zeros(n_ues), np.zeros(n_ues, np.int8)
    fresh, aged = np.zeros((n_ues, n_ues), f32), np.zeros((n_ues, n_ues), f32)
    links = aligned_zeros(3 * n_ues, n_all + LANES)  # Its last rows hold √g.
    for ue in range(n_ues):
        for ap in range(n_all):
            links[n_ues + ue, ap] = error[ue, ap]
        for ap in range(n_all):
            links[ue, ap] = estimate[ue, ap] + error[ue, ap]
        for ap in range(n_all):
            links[2 * n_ues + ue, ap] = math.sqrt(estimate[ue, ap])
    bitsets, largest_set = describe_sets(starts, serving)
    found, rows = np.empty(n_ues, np.int64), np.zeros(n_ues + 3, np.int64)
    partners = np.zeros(n_ues + 3, np.int64)
    on_pilot, next_row = np.zeros(n_pilots, np.int64), np.zeros(n_pilots, np.int64)
    most_partners, most_pairs, largest_group = 0, 0, 1
    for ue in range(n_ues):
        n_partners, n_pairs = find_partners(bitsets, bitsets, ue, found, rows), 0
        on_pilot[:] = 0
        for other in found[:n_partners]:
            on_pilot[pilots[other]] += 1
            n_pairs, largest_group = (
                n_pairs + on_pilot[pilots[other]],
                max(largest_group, on_pilot[pilots[other]]),
            )
        most_partners, most_pairs = max(most_partners, n_partners), max(most_pairs, n_pairs)
    work = new_workspace(most_partners, largest_set + most_partners, N_NODES)
    groups = new_groups(
        most_partners,
        min(most_partners, n_pilots),
        most_pairs,
        largest_group,
        largest_set + most_partners,
        table,
    )
    pieces, piece_power = (
        np.empty((largest_set + 1, 3), np.int64),
        aligned_zeros(largest_set + 1, LANES),
    )
    through = np.empty((2, n_ues + 3), f32)

    for ue in order_by_set(bitsets):
        n_pieces, n_aps = cut_into_pieces(starts, serving[ue], pieces)
        if n_aps == 0:
            continue
        n_partners = find_partners(bitsets, bitsets, ue, found, rows)
        if n_partners and antennas < 3 and antennas * n_aps <= LARGEST_SAMPLED_SET:
            left_out[ue] = _FEW
            continue
        n_groups, own_group = _sort_by_pilot(
            found[:n_partners], pilots, ue, on_pilot, next_row, partners, groups
        )
        gather(links, ue, partners[:n_partners], pieces[:n_pieces], work)
        _multiply_pairs(work, groups, n_groups, n_aps, antennas)
        n_links, n_columns, is_crowded = solve_groups(work, groups, n_groups, n_aps, own_group)
        if antennas > 1 and antennas * n_aps <= _MOST_TWIN_ANTENNAS:
            is_crowded |= _has_twin(links, pilots, ue, partners[:n_partners], pieces[:n_pieces])
        if is_crowded:
            left_out[ue] = _CROWDED
            continue
        offset = remove_own_pilot(work, groups, own_group, n_columns, n_links)
        own_signal, variance, coherent = average_own_fading(
            work, n_columns, groups.antennas, offset
        )
        variance += solve_powers(work, groups, n_groups, n_columns, n_links, own_group)
        peak = _join_columns(work, groups, n_aps, n_columns)
        norm, _ = weigh_links(links, rows, pieces[:n_pieces], work, piece_power, through[0])
        partners[n_partners] = ue
        weigh_links(
            links, partners[: n_partners + 4], pieces[:n_pieces], work, piece_power, through[1]
        )

        if not (variance < np.inf and 0 < norm < np.inf):
            left_out[ue] = _CROWDED
            continue

        scale = f32(1) / norm
        for other in range(n_ues):
            aged[ue, other] = through[0, other] * scale
        for i in range(n_partners + 1):
            aged[ue, partners[i]] = through[1, i] * scale
        through[0, ue] += variance
        for i in range(n_partners):
            through[0, partners[i]] += work.leak[i]
        if own_group >= 0:
            for i in range(groups.first[own_group], groups.first[own_group + 1]):
                through[0, partners[i]] += (
                    coherent * groups.beta[0, i - groups.first[own_group]] ** 2
                )
        for other in range(n_ues):
            if pilots[other] == pilots[ue] and rows[other] < n_ues:
                overlap = _along(links[2 * n_ues + other], pieces[:n_pieces], groups.by_column[2])
                through[0, other] += coherent * overlap**2
        signal[ue], peak_share[ue] = own_signal * scale, peak * scale
        for other in range(n_ues):
            fresh[ue, other] = through[0, other] * scale
    return signal, fresh, aged, peak_share, left_out


@in_place
def _has_twin(
    links: Floats, pilots: Integers, ue: int, partners: Integers, pieces: Integers
) -> bool:
    """Whether another UE of its pilot stands beside the same AP. Their channels are then alike."""
    both = spread(f32(0))
    for other in partners:
        if pilots[other] == pilots[ue]:
            for piece in range(len(pieces)):
                own, its = (
                    load(links, (ue, pieces[piece, 0])),
                    load(links, (other, pieces[piece, 0])),
                )
                both = maximum(
                    both, first_lanes(where_greater(own, its, its, own), pieces[piece, 2])
                )
    return bool(largest(both) > _BESIDE)


@inlined
def _sort_by_pilot(
    found: Integers,
    pilots: Integers,
    ue: int,
    on_pilot: Integers,
    next_row: Integers,
    partners: Integers,
    groups: Groups,
) -> tuple[int, int]:
    """Returns the number of groups, and the one on the UE's own pilot, or −1.

    The largest come first, so that those of a batch need little padding.
    """
    n_groups, own_group, largest_group = 0, -1, 0
    for pilot in range(len(on_pilot)):
        on_pilot[pilot] = 0
    for other in found:
        on_pilot[pilots[other]] += 1
        largest_group = max(largest_group, on_pilot[pilots[other]])
    for size in range(largest_group, 0, -1):
        for pilot in range(len(on_pilot)):
            if on_pilot[pilot] == size:
                if pilot == pilots[ue]:
                    own_group = n_groups
                next_row[pilot], n_pairs = groups.first[n_groups], size * (size + 1) // 2
                groups.first[n_groups + 1] = groups.first[n_groups] + size
                groups.first_pair[n_groups + 1] = groups.first_pair[n_groups] + n_pairs
                n_groups += 1
    for other in found:
        partners[next_row[pilots[other]]] = other
        next_row[pilots[other]] += 1
    return n_groups, own_group


@inlined
def _multiply_pairs(
    work: Workspace, groups: Groups, n_groups: int, n_aps: int, antennas: int
) -> None:
    pair, most_rows = 0, groups.matrices.shape[2]
    for batch in groups.batches[: count_batches(n_groups)]:
        batch.rows = batch.n_slots = 0
    for group in range(n_groups):
        first, (number, lane) = groups.first[group], divmod(group, DOUBLE_LANES)
        size, batch = groups.first[group + 1] - first, groups.batches[number]
        batch.rows, corner = max(batch.rows, size), number * groups.matrices[0].size + lane
        for i in range(first, first + size):
            groups.with_itself[i] = pair + i - first
            for j in range(first, i + 1):
                record = groups.pairs[pair]
                record.place = corner + ((i - first) * most_rows + j - first) * DOUBLE_LANES
                record.mirror = corner + ((j - first) * most_rows + i - first) * DOUBLE_LANES
                record.count = 1 if i == j else 2
                one, another = work.heard[np.uintp(i)], work.heard[np.uintp(j)]
                product = groups.products[np.uintp(pair)]
                for m in range(0, n_aps, LANES):
                    store(product, m, load(one, m) * load(another, m))
                pair += 1
    for number in range(count_batches(n_groups)):
        for i in range(groups.batches[number].rows):
            for j in range(groups.batches[number].rows):
                store(groups.matrices, (number, SUMS, i, j, 0), 0)
    for m in range(n_aps):
        groups.antennas[m] = antennas
    for m in range(0, n_aps, LANES):
        store(groups.by_column, (0, m), antennas)


@in_place
def _join_columns(work: Workspace, groups: Groups, n_aps: int, n_columns: int) -> float:
    """Sum w, and n·T·ã in place of ã, over each AP's columns. Returns the largest w."""
    direction, peak = groups.by_column[2], spread(f32(0))
    for m in range(0, n_columns, LANES):
        weights = load(groups.by_column, (0, m)) * load(work.resolvent, m)
        store(direction, m, load(direction, m) * weights)
    for m in range(n_aps, n_columns):
        direction[groups.ap[m]] += direction[m]
        work.power[groups.ap[m]] += work.power[m]
    for m in range(0, n_aps, LANES):
        peak = maximum(peak, first_lanes(load(work.power, m), n_aps - m))
    return float(largest(peak))


@in_place
def _along(amplitudes: Floats, pieces: Integers, direction: Floats) -> float:
    summed = spread(f32(0))
    for piece in range(len(pieces)):
        terms = load(amplitudes, pieces[piece, 0]) * load(direction, pieces[piece, 1])
        summed += first_lanes(terms, pieces[piece, 2])
    return float(total(summed))
