"""Links that dominate both their AP's sum and their partner's. Their fading is averaged exactly.

With g the link, u and y the two sums without it, and o the term that the UE itself would add to u::

    a = g/((u + o)·y)        ψ = E 1/(1 + a·x)        φ = E 1/(1 + a·x)²        x exponential
    T_m = 1/(u + ε·g/y)      L_i = T_m·u/y            ε = (1/ψ − 1)/a

Without o, the partner's deep fades would seem to throw all of the combiner's weight on that AP.
"""

import numpy as np
from numpy import float32 as f32
from scipy.special import exp1

from cf_handover_env.kernels import (
    LANES,
    inlined,
    load,
    maximum,
    spread,
    store,
    total,
    where_greater,
)
from cf_handover_env.radio.se.analytic.workspace import Workspace

DOMINANT_SHARE = 0.25
"""The least g·T·L of a dominant link. Below it, exact averaging changes T by under 1 %."""
TYPICAL_FADING = f32(np.exp(-np.euler_gamma))
"""The geometric mean of a Rayleigh channel's power. It weighs the UE's own link in o."""
DEEP_FADE = f32(1.2)
"""Its weight beside a very strong partner, whose rare deep fades then decide the combiner's power.

That power is proportional to E x/(u/o + x), and not to a logarithm. It asks for 1 to 2.
"""
VERY_STRONG = (f32(3e3), f32(3e4))
"""The g/u at which the weight begins to rise toward that, and the span of the rise."""

# The leading bits of a float32 index a table of ε with 8 entries per octave of a.
_SPARE_BITS = 20
_FIRST_ENTRY, _LAST_ENTRY = (int(f32(a).view(np.int32)) >> _SPARE_BITS for a in (2.0**-8, 2.0**60))
_A = (np.arange(_FIRST_ENTRY, _LAST_ENTRY + 2, dtype=np.int32) << _SPARE_BITS).view(f32)
_SMALL = f32(2.0**-4)  # Below it, the table is too coarse for φ/ψ² − 1, and a² is closer.
_INVERSE = 1 / _A.astype(float)
_EPSILON = (1 / (np.exp(_INVERSE) * exp1(_INVERSE)) - _INVERSE).astype(f32)


@inlined
def _epsilon(a: f32) -> f32:
    bits = f32(min(max(a, _A[0]), _A[-2])).view(np.int32)
    entry = np.uintp((bits >> _SPARE_BITS) - _FIRST_ENTRY)
    between = f32(bits & (2**_SPARE_BITS - 1)) * f32(2.0**-_SPARE_BITS)
    low, high = _EPSILON[entry], _EPSILON[entry + np.uintp(1)]
    return f32(1) - a if a < _A[0] else f32(low + between * (high - low))


@inlined
def take_out_dominant(work: Workspace, n_partners: int, n_aps: int) -> int:
    """Of the links that lead at their AP with a large enough share, each partner's largest."""
    shares, rows, best_share = work.source, work.power, work.leak  # All free until later.
    strengths = spread(f32(0))
    for m in range(0, n_aps, LANES):
        peak = row = number = spread(f32(0))
        for i in range(n_partners):
            term = load(work.heard, (i, m)) * spread(work.left[np.uintp(i)])
            row, peak = where_greater(term, peak, number, row), maximum(term, peak)
            number += 1
        store(shares, m, peak * load(work.resolvent, m))
        store(rows, m, row)
        strengths += load(work.own, m) * load(work.resolvent, m)
    for i in range(0, n_partners + 1, LANES):
        store(best_share, i, DOMINANT_SHARE)
    count = np.uintp(0)
    for column in range(np.uintp(n_aps)):
        link = work.dominant[count]
        link.row, link.column = np.int32(rows[column]), column
        count += np.uintp(shares[column] > DOMINANT_SHARE)
    for link in work.dominant[:count]:
        best_share[link.row] = max(best_share[link.row], shares[link.column])
    n_leading, count = count, np.uintp(0)
    for link in work.dominant[:n_leading]:
        is_best = shares[link.column] == best_share[link.row]
        best_share[link.row] += f32(is_best)  # Of two equal links, only the first counts.
        work.dominant[count].row, work.dominant[count].column = link.row, link.column
        count += np.uintp(is_best)

    strength = total(strengths)
    for link in work.dominant[:count]:
        own, link.gain = work.own[link.column], work.heard[link.row, link.column]
        elsewhere = max(strength - own * work.resolvent[link.column], f32(0))
        rest = work.ap_sum[link.column] - link.gain * work.left[link.row]
        work.ap_sum[link.column] = max(rest, work.noise[link.column])
        work.heard[link.row, link.column] = 0
        ramp = min(
            max(link.gain / work.ap_sum[link.column] - VERY_STRONG[0], f32(0)) / VERY_STRONG[1],
            f32(1),
        )
        link.own_term = (
            (TYPICAL_FADING + ramp * (DEEP_FADE - TYPICAL_FADING)) * own / (f32(1) + elsewhere)
        )
    return int(np.int64(count))


@inlined
def put_back_dominant(work: Workspace, n_dominant: int) -> None:
    """Make ``heard`` whole again, for the next UE with this set."""
    for link in work.dominant[:n_dominant]:
        work.heard[link.row, link.column] = link.gain


@inlined
def correct_left(work: Workspace, n_dominant: int) -> None:
    """Turn 1/y into L for the dominant links."""
    for link in work.dominant[:n_dominant]:
        u, plain = work.ap_sum[link.column], work.left[link.row]
        link.term = link.gain * plain * _epsilon(link.gain * plain / (u + link.own_term))
        work.left[link.row] = plain * u / (u + link.term)


@inlined
def correct_resolvent(work: Workspace, n_dominant: int) -> None:
    """Turn 1/u into T for the dominant links."""
    for link in work.dominant[:n_dominant]:
        work.resolvent[link.column] = f32(1) / (work.ap_sum[link.column] + link.term)


@inlined
def prepare_responses(work: Workspace, n_dominant: int) -> None:
    """With R = (T/ψ)², the link's w and leak follow from the changes du and dy of its sums::

    w = R·φ·du + X·dy        leak = X·du + R·φ·(u/y)²·dy        X = R·(ψ − φ)·(u + o)/y

    Its fading also adds R·(φ − ψ²)·o·(du + dy·u/y) to the variance of the UE's signal.
    """
    for link in work.dominant[:n_dominant]:
        u, y = work.ap_sum[link.column], f32(1) + work.partner_sum[link.row]
        a = link.gain / ((u + link.own_term) * y)
        epsilon, resolvent = _epsilon(a), work.resolvent[link.column]
        # These are φ/ψ² and (ψ − φ)/ψ².
        direct, across = (
            epsilon + a * epsilon * epsilon,
            (a if a < _A[0] else f32(1) - epsilon) * (f32(1) + a * epsilon),
        )
        link.sum_ratio = u / y
        link.direct = direct * resolvent * resolvent
        link.across = across * resolvent * (resolvent * (u + link.own_term) / y)
        link.to_variance = (
            (a * a if a < _SMALL else direct - f32(1)) * resolvent * (resolvent * link.own_term)
        )
