"""What a UE's partners do to its combiner: a deterministic equivalent and its linear response::

T_m = 1/(z_m + Σ_i g_im·L_i)        L_i = 1/(1 + Σ_m g_im·T_m)
"""

from numpy import float32 as f32

from cf_handover_env.kernels import (
    LANES,
    first_lanes,
    inlined,
    load,
    maximum,
    multiply,
    spread,
    store,
    total,
    weighted_rows,
)
from cf_handover_env.radio.se.analytic.dominant import (
    correct_left,
    correct_resolvent,
    prepare_responses,
    take_out_dominant,
)
from cf_handover_env.radio.se.analytic.workspace import Workspace

PLAIN_ROUNDS = 2
"""Rounds of the fixed point before the dominant links are picked."""
_TOLERANCE = 0.015
_RESPONSE_TOLERANCE = 0.02
# Weights that are too small for the tolerance still matter where a strong partner's channel ages.
_LEAST_RESPONSE_ROUNDS = 3
_MAX_ROUNDS = 200


@inlined
def play_first_round(work: Workspace, n_partners: int, n_aps: int) -> None:
    """Fill in ``first_sum``. It counts the UE too, and so serves all UEs with this set."""
    for m in range(0, n_aps, LANES):
        store(work.resolvent, m, first_lanes(1 / load(work.noise, m), n_aps - m))
    _renew_left(work, n_partners, n_aps)
    own_left = _first_own_left(work, n_aps)
    for m in range(0, n_aps, LANES):
        ap_sum = load(work.noise, m) + weighted_rows(work.heard, n_partners, m, work.left)
        store(work.first_sum, m, ap_sum + load(work.own, m) * own_left)


@inlined
def _first_own_left(work: Workspace, n_aps: int) -> f32:
    strengths = spread(f32(0))
    for m in range(0, n_aps, LANES):
        strengths += first_lanes(load(work.own, m) / load(work.noise, m), n_aps - m)
    return f32(f32(1) / (f32(1) + total(strengths)))


@inlined
def _renew_left(work: Workspace, n_partners: int, n_aps: int) -> None:
    multiply(work.heard, n_partners, n_aps, work.resolvent, work.partner_sum)
    for i in range(0, n_partners, LANES):
        store(work.left, i, first_lanes(1 / (1 + load(work.partner_sum, i)), n_partners - i))


@inlined
def solve_fixed_point(work: Workspace, n_partners: int, n_aps: int) -> int:
    """Fill in T and L. Returns the number of dominant links, which are taken out of ``heard``."""
    own_left = _first_own_left(work, n_aps)
    for m in range(0, n_aps, LANES):  # The UE's own term is below z, so no digits are lost.
        ap_sum = load(work.first_sum, m) - load(work.own, m) * own_left
        store(work.resolvent, m, first_lanes(1 / ap_sum, n_aps - m))
    n_dominant = 0
    for done in range(1, _MAX_ROUNDS):
        if done == PLAIN_ROUNDS:
            n_dominant = take_out_dominant(work, n_partners, n_aps)
        _renew_left(work, n_partners, n_aps)
        correct_left(work, n_dominant)
        for m in range(0, n_aps, LANES):
            ap_sum = load(work.noise, m) + weighted_rows(work.heard, n_partners, m, work.left)
            store(work.ap_sum, m, ap_sum)
            store(work.earlier_by_ap, m, load(work.resolvent, m))
            store(work.resolvent, m, first_lanes(1 / ap_sum, n_aps - m))
        correct_resolvent(work, n_dominant)
        if done > PLAIN_ROUNDS and _has_settled(work, n_aps):
            break
    prepare_responses(work, n_dominant)
    return n_dominant


@inlined
def _has_settled(work: Workspace, n_aps: int) -> bool:
    """Each AP's change counts by what the AP gives the UE."""
    change = strength = spread(f32(0))
    for m in range(0, n_aps, LANES):
        now, before, own = load(work.resolvent, m), load(work.earlier_by_ap, m), load(work.own, m)
        change += own * maximum(now - before, before - now)
        strength += own * now
    return bool(total(change - _TOLERANCE * strength) <= 0)


@inlined
def solve_response(work: Workspace, n_partners: int, n_aps: int, n_dominant: int) -> float:
    """Fill in w = −dT and leak = dL, the changes of T and L as z grows along σ.

    Returns the variance V that the dominant links add to the UE's signal. The rounds rise toward
    Σ z·w + Σ leak + V = Σ σ·T, so the last one is stretched until that holds.
    """
    goals = spread(f32(0))
    for m in range(0, n_aps, LANES):
        goals += load(work.source, m) * load(work.resolvent, m)
        store(work.ap_sum, m, load(work.source, m))
        store(work.power, m, 0)
    for i in range(0, n_partners, LANES):
        store(work.received, i, 0)
        store(work.leak, i, 0)
    goal = total(goals)
    reached = variance = earlier_reached = earlier_variance = f32(0)
    for done in range(1, _MAX_ROUNDS):
        earlier_reached, earlier_variance = reached, variance
        reached, variance = _respond(work, n_partners, n_aps, n_dominant)
        is_near = reached >= goal * (1 - _RESPONSE_TOLERANCE) or reached <= earlier_reached * 1.001
        if is_near and done >= _LEAST_RESPONSE_ROUNDS:
            break
        for m in range(0, n_aps, LANES):
            echo = weighted_rows(work.heard, n_partners, m, work.leak)
            store(work.ap_sum, m, load(work.source, m) + echo)

    stretch = f32(0)
    if reached > earlier_reached * 1.001:
        stretch = max((goal - reached) / (reached - earlier_reached), f32(-1))
    for m in range(0, n_aps, LANES):
        power = load(work.power, m)
        store(work.power, m, power + stretch * (power - load(work.earlier_by_ap, m)))
    for i in range(0, n_partners, LANES):
        leak, received = load(work.leak, i), load(work.received, i)
        store(work.leak, i, leak + stretch * (leak - load(work.earlier_leak, i)))
        store(work.received, i, received + stretch * (received - load(work.partner_sum, i)))
    for link in work.dominant[:n_dominant]:
        work.received[link.row] += link.gain * work.power[link.column]
    return float(variance + stretch * (variance - earlier_variance))


@inlined
def added_spread(work: Workspace, n_aps: int, second_moment: float) -> float:
    """η = Σ σ·(w − σ·T²)/I1, the relative variance that the partners add to the UE's strength.

    Each partner takes a whole direction from the UE, where T takes a share of every direction. So
    fewer fading terms add up than T suggests, and the combiner's power is 1 + η times as large.
    """
    strengths = added = spread(f32(0))
    for m in range(0, n_aps, LANES):
        source, resolvent = load(work.source, m), load(work.resolvent, m)
        strengths += load(work.own, m) * resolvent
        beyond_own = load(work.power, m) - resolvent * (resolvent * source)
        added += source * f32(1 / second_moment) * beyond_own
    strength = float(total(strengths))
    return max(float(total(added)), 0.0) * strength / (1 + strength) ** 2  # Undoes σ's scale.


@inlined
def _respond(work: Workspace, n_partners: int, n_aps: int, n_dominant: int) -> tuple[f32, f32]:
    """One round, from the changes of the APs' sums. Returns Σ z·w + Σ leak + V, and V."""
    for m in range(0, n_aps, LANES):
        resolvent = load(work.resolvent, m)
        store(work.earlier_by_ap, m, load(work.power, m))
        store(work.power, m, resolvent * (resolvent * load(work.ap_sum, m)))
    for i in range(0, n_partners, LANES):
        store(work.partner_sum, i, load(work.received, i))
        store(work.earlier_leak, i, load(work.leak, i))
    for link in work.dominant[:n_dominant]:
        direct = link.direct * work.ap_sum[link.column]
        work.power[link.column] = direct + link.across * work.received[link.row]
    multiply(work.heard, n_partners, n_aps, work.power, work.received)
    for i in range(0, n_partners, LANES):
        left = load(work.left, i)
        store(work.leak, i, left * (left * load(work.received, i)))
    variance = f32(0)
    for link in work.dominant[:n_dominant]:
        du, scaled_dy = work.ap_sum[link.column], link.sum_ratio * work.received[link.row]
        work.leak[link.row] = link.across * du + link.direct * link.sum_ratio * scaled_dy
        variance += link.to_variance * (du + scaled_dy)
    reached = spread(f32(0))
    for m in range(0, n_aps, LANES):
        reached += load(work.power, m) * load(work.noise, m)
    for i in range(0, n_partners, LANES):
        reached += load(work.leak, i)
    return total(reached) + variance, variance
