"""The UE's own pilot, and how the groups respond as z grows along σ::

β = L_j·Σ_m n_m·T_m·a_jm·a_km        ã_m = a_km − βᵀ·a_jm        for the UE's own group j
D_t = L_t·(Σ_m w_m·a_tm·a_tmᵀ)·L_t        w_m = T_m²·(σ_m + n_m·Σ_t a_tmᵀ·D_t·a_tm)
"""

import math

import numpy as np
from numpy import float32 as f32

from cf_handover_env.kernels import (
    DOUBLE_LANES,
    LANES,
    first_lanes,
    inlined,
    load,
    maximum,
    multiply,
    short_loop,
    spread,
    store,
    total,
    weighted_rows,
)
from cf_handover_env.radio.se.analytic.groups.algebra import add_outer, apply, dot
from cf_handover_env.radio.se.analytic.groups.state import (
    AMPLITUDES,
    CHANGE,
    LEFT,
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
from cf_handover_env.radio.se.analytic.workspace import Workspace

_TOLERANCE = 0.06
_LEAST_ROUNDS, _MAX_ROUNDS = 3, 60


@inlined
def remove_own_pilot(
    work: Workspace, groups: Groups, group: int, n_columns: int, n_links: int
) -> float:
    """Fill in β and ã, and put n·ã²/offset into ``work.own``. Returns the offset 1 + |β|²."""
    first = groups.first[max(group, 0)]
    size = groups.first[group + 1] - first if group >= 0 else 0
    batch, lane = divmod(max(group, 0), DOUBLE_LANES)
    beta, shared, amplitudes = groups.beta[0], groups.beta[1], groups.vectors[batch, AMPLITUDES]
    for i in range(size):
        summed = spread(f32(0))
        for m in range(0, n_columns, LANES):
            weights = load(work.resolvent, m) * load(groups.by_column, (0, m))
            summed += weights * load(work.own, m) * load(work.heard, (first + i, m))
        shared[i] = total(summed)
    for link in groups.links[:n_links]:
        if link.group == group:
            for i in range(size):
                short_loop()
                shared[i] += link.resolvent * work.own[link.column] * amplitudes[link.slot, i, lane]
    offset, residual = 1.0, groups.by_column[2]
    for i in range(size):
        beta[i] = 0
        for j in range(size):
            short_loop()
            beta[i] += groups.matrices[batch, LEFT, i, j, lane] * shared[j]
        offset += beta[i] ** 2
    for m in range(0, n_columns, LANES):
        rest = load(work.own, m)
        for i in range(size):
            rest -= load(work.heard, (first + i, m)) * f32(beta[i])
        store(residual, m, first_lanes(rest, n_columns - m))
    for link in groups.links[:n_links]:
        if link.group == group:
            remainder = float(work.own[link.column])
            for i in range(size):
                short_loop()
                remainder -= beta[i] * amplitudes[link.slot, i, lane]
            residual[link.column] = remainder
    for m in range(0, n_columns, LANES):
        rest = load(residual, m)
        store(work.own, m, rest * rest * load(groups.by_column, (0, m)) * f32(1 / offset))
    return offset


@inlined
def solve_powers(
    work: Workspace, groups: Groups, n_groups: int, n_columns: int, n_links: int, own_group: int
) -> float:
    """Fill in w and each partner's leak D_ii. Returns the variance that the dominant links add.

    That is NaN if the rounds do not settle. They rise geometrically, so the last is stretched by
    what its successors would add.
    """
    n_partners = groups.first[n_groups]
    for m in range(0, n_columns, LANES):
        store(work.power, m, 0)
    for i in range(0, n_partners, LANES):
        store(work.leak, i, 0)
    reached = rise = variance = earlier_variance = stretch = 0.0
    for done in range(1, _MAX_ROUNDS):
        earlier_variance = variance
        variance = _respond(work, groups, n_groups, n_columns, n_links, own_group, done > 1)
        summed = spread(f32(0))
        for m in range(0, n_columns, LANES):
            summed += load(work.power, m) / maximum(load(work.resolvent, m), 1e-30)
        earlier_rise, rise, reached = rise, total(summed) - reached, float(total(summed))
        stretch = rise / (earlier_rise - rise) if 0 < rise < 0.97 * earlier_rise else 0.0
        if done >= _LEAST_ROUNDS and rise * (1 + stretch) <= _TOLERANCE * reached:
            break
    else:
        return math.nan
    for m in range(0, n_columns, LANES):
        power = load(work.power, m)
        store(work.power, m, power + f32(stretch) * (power - load(work.earlier_by_ap, m)))
    for i in range(0, n_partners, LANES):
        leak = load(work.leak, i)
        store(work.leak, i, leak + f32(stretch) * (leak - load(work.earlier_leak, i)))
    return variance + stretch * (variance - earlier_variance)


@inlined
def _respond(
    work: Workspace,
    groups: Groups,
    n_groups: int,
    n_columns: int,
    n_links: int,
    own_group: int,
    has_echo: bool,
) -> float:
    """One round: w from the last round's D, and then D from w."""
    n_pairs, changes = groups.first_pair[n_groups], groups.by_column[1]
    for m in range(0, n_columns, LANES):
        change, resolvent = load(work.source, m), load(work.resolvent, m)
        if has_echo:
            echo = weighted_rows(groups.products, n_pairs, m, groups.by_pair[1])
            change += maximum(echo, 0) * load(groups.by_column, (0, m))
        store(changes, m, change)
        store(work.earlier_by_ap, m, load(work.power, m))
        store(work.power, m, first_lanes(resolvent * (resolvent * change), n_columns - m))
    variance = 0.0
    for link in groups.links[:n_links]:
        column = np.uintp(link.column)
        d_kappa = max(groups.numbers[place_of(link, RESULT)], 0.0) if has_echo else 0.0
        u, du, squared = link.ap_sum, float(changes[column]), float(work.resolvent[column]) ** 2
        kappa = max(link.kappa, 1e-100)
        # On the UE's own pilot, the link's fading is that of the UE's own channel too.
        own = work.source[column] if link.group == own_group else 0.0
        rest = (1 + link.spread) * (du - own) + link.across * d_kappa
        work.power[column] = squared * rest + link.across * own / u**2
        groups.numbers[place_of(link, WEIGHT)] = (
            link.across * du / u**2 + link.spread * d_kappa / kappa**2
        )
        variance += squared * link.spread * link.own_term * (du + u * d_kappa / kappa)
    multiply(groups.products, n_pairs, n_columns, work.power, groups.by_pair[0])
    fill_sums(groups, 0, n_pairs)
    for batch in range(count_batches(n_groups)):
        _respond_in_batch(groups, batch)
    weigh_pairs(groups, n_pairs, CHANGE)
    for i in range(np.uintp(groups.first[n_groups])):
        short_loop()
        diagonal = groups.by_pair[1, groups.with_itself[i]]
        work.earlier_leak[i], work.leak[i] = work.leak[i], max(diagonal, f32(0))
    return variance


@inlined
def _respond_in_batch(groups: Groups, batch: int) -> None:
    size, n_slots = groups.batches[batch].rows, groups.batches[batch].n_slots
    matrices, vectors, numbers = (
        groups.matrices[batch],
        groups.vectors[batch],
        groups.numbers[batch],
    )
    summed, left, spare = matrices[SUMS], matrices[LEFT], vectors[SOLVED, -1]
    for slot in range(n_slots):  # dκ leaves its own link out, which would swamp the rest.
        change = apply(matrices[SUMS], vectors[SOLVED, slot], size, spare)
        for other in range(n_slots):
            if other != slot:
                overlap = dot(vectors[SOLVED, slot], vectors[AMPLITUDES, other], size)
                change += load(numbers, (WEIGHT, other, 0)) * overlap * overlap
        store(numbers, (RESULT, slot, 0), change)
        weight = load(numbers, (WEIGHT, slot, 0))
        add_outer(summed, weight, vectors[AMPLITUDES, slot], size, matrices[SCRATCH])
        summed = matrices[SCRATCH]
    for i in range(size):
        store(matrices, (CHANGE, i, i, 0), apply(summed, left[i], size, spare))
        for j in range(i):
            store(matrices, (CHANGE, i, j, 0), dot(spare, left[j], size))
