"""The deterministic equivalent of the groups, with n the antennas of a column::

    L_t = (I + Σ_m n_m·T_m·a_tm·a_tmᵀ)⁻¹        T_m = 1/(z_m + Σ_t a_tmᵀ·L_t·a_tm)

A dominant link has κ = aᵀ·L·a and u = 1/T, both without itself. It enters L with ε/u in place of
T, and makes T = 1/(u + ε·κ), with ε from its fading at x = κ/(u + o).
"""

import numpy as np
from numpy import float32 as f32

from cf_handover_env.kernels import (
    DOUBLE_LANES,
    LANES,
    first_lanes,
    inlined,
    largest,
    load,
    maximum,
    multiply,
    short_loop,
    spread,
    store,
    total,
    weighted_rows,
)
from cf_handover_env.radio.se.analytic.groups.algebra import (
    add_to_inverse,
    apply,
    invert_with_identity,
)
from cf_handover_env.radio.se.analytic.groups.dominant import find_dominant, take_out
from cf_handover_env.radio.se.analytic.groups.fading_table import over_fading
from cf_handover_env.radio.se.analytic.groups.state import (
    AMPLITUDES,
    LEFT,
    NO_LINK,
    RESULT,
    SCRATCH,
    SOLVED,
    SUMS,
    WEIGHT,
    Groups,
    count_batches,
    fill_sums,
    place_of,
    weigh_pairs,
)
from cf_handover_env.radio.se.analytic.interferers import PLAIN_ROUNDS
from cf_handover_env.radio.se.analytic.workspace import Workspace

# The κ/u on an AP's last antenna that calls for sampling: for a UE beside that AP, and for any.
_JAMMED_NEARBY, _JAMMED = 8.0, 1000.0
_TOLERANCE = 0.015
_LOOSER = 8  # A column that gives the UE nothing may still change by this many tolerances.
_MAX_ROUNDS = 40


@inlined
def solve_groups(
    work: Workspace, groups: Groups, n_groups: int, n_aps: int, own_group: int
) -> tuple[int, int, bool]:
    """Fill in T and L. Returns the dominant links, the columns, and whether an AP is crowded."""
    n_links, n_columns, is_crowded = 0, n_aps, False
    has_several = groups.antennas[0] > 1
    for m in range(0, n_aps, LANES):
        store(work.resolvent, m, first_lanes(1 / load(work.noise, m), n_aps - m))
    for done in range(_MAX_ROUNDS):
        if done == PLAIN_ROUNDS:
            n_found = find_dominant(work, groups, n_groups, n_aps, own_group)
            n_links, n_columns = take_out(work, groups, n_groups, n_aps, n_found, own_group)
        unsettled = _renew(work, groups, n_groups, n_columns, n_links)
        if done > PLAIN_ROUNDS and unsettled < _TOLERANCE:
            break
    else:
        is_crowded = True
    if own_group >= 0:  # ã is a small difference, so its L must fit the last T exactly.
        _sum_pairs(
            work, groups, groups.first_pair[own_group], groups.first_pair[own_group + 1], n_columns
        )
        _renew_group(groups, own_group)
    for link in groups.links[:n_links]:
        x = link.kappa / (link.ap_sum + link.own_term)
        _, link.spread, link.across = over_fading(groups.table, link.shape, x)
        is_last = has_several and link.shape == 1
        most = _JAMMED_NEARBY if link.own_term > 2 * link.ap_sum else _JAMMED
        is_crowded |= is_last and link.kappa > most * link.ap_sum
    return n_links, n_columns, is_crowded


@inlined
def _renew(work: Workspace, groups: Groups, n_groups: int, n_columns: int, n_links: int) -> float:
    """One round. Returns the change of T, with each column weighted by what it gives the UE,
    but by no more than 1: a strong link must not hide that the others are still moving.
    """
    n_pairs = groups.first_pair[n_groups]
    _sum_pairs(work, groups, 0, n_pairs, n_columns)
    for batch in range(count_batches(n_groups)):
        _renew_batch(work, groups, batch)
    weigh_pairs(groups, n_pairs, LEFT)
    store(groups.by_pair, (1, n_pairs), 0)
    for m in range(0, n_columns, LANES):
        noise = load(work.noise, m)
        summed = maximum(
            noise + weighted_rows(groups.products, n_pairs, m, groups.by_pair[1]), noise
        )
        store(work.ap_sum, m, summed)
        store(work.earlier_by_ap, m, load(work.resolvent, m))
        store(work.resolvent, m, first_lanes(1 / summed, n_columns - m))
    for number in range(n_links):
        link = groups.links[np.uintp(number)]
        _average(groups, number, work.ap_sum[link.column])
        work.resolvent[link.column] = 1 / (link.ap_sum + link.epsilon * link.kappa)
    change = strength = worst = spread(f32(0))
    for m in range(0, n_columns, LANES):
        now, before, own = load(work.resolvent, m), load(work.earlier_by_ap, m), load(work.own, m)
        weight = first_lanes(own * own / (1 + own * own * now), n_columns - m)
        step = maximum(now - before, before - now)
        change, worst = (
            change + weight * step,
            maximum(worst, first_lanes(step / now, n_columns - m)),
        )
        strength += weight * now
    return float(max(total(change) / (total(strength) + 1e-37), largest(worst) / _LOOSER))


@inlined
def _sum_pairs(work: Workspace, groups: Groups, first: int, end: int, n_columns: int) -> None:
    weights = groups.by_column[1]
    for m in range(0, n_columns, LANES):
        counted = load(work.resolvent, m) * load(groups.by_column, (0, m))
        store(weights, m, first_lanes(counted, n_columns - m))
    multiply(groups.products[first:], end - first, n_columns, weights, groups.by_pair[0][first:])
    fill_sums(groups, first, end)


@inlined
def _renew_batch(work: Workspace, groups: Groups, batch: int) -> None:
    """L takes in one slot after the other, each as soon as its κ and ε are renewed."""
    size, n_slots = groups.batches[batch].rows, groups.batches[batch].n_slots
    matrices, vectors, numbers = (
        groups.matrices[batch],
        groups.vectors[batch],
        groups.numbers[batch],
    )
    left, spare = matrices[LEFT], vectors[SOLVED, -1]
    invert_with_identity(matrices[SUMS], size, left, spare)
    for slot in range(n_slots):
        without, amplitudes = left, vectors[AMPLITUDES, slot]
        for later in range(slot + 1, n_slots):
            form = apply(without, vectors[AMPLITUDES, later], size, spare)
            weight = load(numbers, (WEIGHT, later, 0))
            add_to_inverse(without, weight, spare, form, size, matrices[SCRATCH])
            without = matrices[SCRATCH]
        kappa = apply(without, amplitudes, size, vectors[SOLVED, slot])
        store(numbers, (RESULT, slot, 0), maximum(kappa, 0.0))
        number = groups.first_link[batch, slot]
        while number != NO_LINK:
            link = groups.links[np.uintp(number)]
            link.kappa = groups.numbers[place_of(link, RESULT)]
            _average(groups, number, work.ap_sum[np.uintp(link.column)])
            number = link.next
        solved = vectors[SOLVED, slot]
        if slot + 1 < n_slots:
            solved, kappa = spare, apply(left, amplitudes, size, spare)
        add_to_inverse(left, load(numbers, (WEIGHT, slot, 0)), solved, kappa, size, left)


@inlined
def _renew_group(groups: Groups, group: int) -> None:
    """Its L alone, from the links as they are."""
    batch, lane = divmod(group, DOUBLE_LANES)
    size, matrices = groups.first[group + 1] - groups.first[group], groups.matrices[batch]
    left, spare = matrices[SCRATCH], groups.vectors[batch, SOLVED, -1]
    invert_with_identity(matrices[SUMS], size, left, spare)
    for slot in range(groups.batches[batch].n_slots):
        form = apply(left, groups.vectors[batch, AMPLITUDES, slot], size, spare)
        add_to_inverse(
            left, load(groups.numbers, (batch, WEIGHT, slot, 0)), spare, form, size, left
        )
    for i in range(size):
        for j in range(size):
            short_loop()
            matrices[LEFT, i, j, lane] = left[i, j, lane]


@inlined
def _average(groups: Groups, number: int, u: float) -> None:
    link = groups.links[np.uintp(number)]
    x = link.kappa / (u + link.own_term)
    link.epsilon = over_fading(groups.table, link.shape, x)[0]
    link.ap_sum, link.resolvent = u, link.epsilon / u
    groups.numbers[place_of(link, WEIGHT)] = link.resolvent
