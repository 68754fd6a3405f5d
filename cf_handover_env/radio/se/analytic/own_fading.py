"""The exact average over a UE's own fading, given T::

    λ_m = g_km·T_m        Π(s) = exp(−s) / ∏_m (1 + s·λ_m)        s from 0 to ∞
    I0 = ∫Π        I1 = ∫s·Π        σ_m = g_km·∫s·Π/(1 + s·λ_m)

The trapezoid rule runs over log x, with x = s·(1 + Λ) and Λ = Σλ. It is applied to Π − exp(−x),
which vanishes quickly at 0, so that one vector of nodes nearly always suffices.
"""

import numpy as np
from numpy import float32 as f32

from cf_handover_env.arrays import Integers
from cf_handover_env.kernels import LANES, exp2, inlined, load, spread, store, total
from cf_handover_env.radio.se.analytic.workspace import Workspace

N_NODES = 4 * LANES
_STEP = 0.7
_X = (0.02 * np.exp(_STEP * np.arange(N_NODES))).astype(f32)
_WIDTH = (_STEP * _X).astype(f32)
_REFERENCE = (_WIDTH * np.exp(-_X)).astype(f32)
_NEGLIGIBLE = 1e-4


@inlined
def average_own_fading(
    work: Workspace, n_aps: int, antennas: Integers | None, offset: float
) -> tuple[float, float, float]:
    """Fill in σ. Returns the signal (1 − I0)², its variance I1 − I0², and I1, in the scale of σ.

    With ``antennas``, a column counts that many times in the product, and ``work.own`` is their
    sum. With an ``offset``, Π begins with exp(−s·offset), and ``work.own`` has been divided by it.
    σ itself is scaled to stay near 1/T, since its true value can fall out of float32's range.
    """
    strengths = work.ap_sum  # Free between the fixed point and the response.
    sums = squares = spread(f32(0))
    for m in range(0, n_aps, LANES):
        strength = load(work.own, m) * load(work.resolvent, m)
        store(strengths, m, strength)
        sums, squares = sums + strength, squares + strength * strength
    strength_sum = max(np.float64(total(sums)), 1e-30)
    if antennas is not None:
        for m in range(n_aps):
            strengths[m] /= f32(antennas[m])
    unit = 1 / (1 + strength_sum)

    excess0 = excess1 = 0.0
    for end in range(LANES, N_NODES + 1, LANES):
        first = end - LANES
        for node in range(first, end):
            work.nodes[1, node] = exp2(max(_X[node] * f32(-unit / np.log(2)), f32(-60)))
        x = load(_X, first)
        s = x * unit
        even = odd = spread(f32(1))
        if antennas is None:
            for m in range(0, n_aps, 2):
                even *= 1 + s * strengths[np.uintp(m)]
                odd *= 1 + s * strengths[np.uintp(m + 1)]
        else:
            for m in range(n_aps):
                factor, exponent = 1 + s * strengths[np.uintp(m)], antennas[np.uintp(m)]
                while exponent > 1:
                    if exponent & 1:
                        odd *= factor
                    factor, exponent = factor * factor, exponent >> 1
                even *= factor
        weights = load(_WIDTH, first) * (load(work.nodes, (1, first)) / (even * odd))
        excess = weights - load(_REFERENCE, first)
        excess0, excess1 = excess0 + total(excess), excess1 + total(excess * x)
        store(work.nodes, (0, first), s)
        store(work.nodes, (1, first), weights * x)
        if work.nodes[1, end - 1] < _NEGLIGIBLE:
            break
    while work.nodes[1, end - 1] < _NEGLIGIBLE:
        end -= 1

    for m in range(0, n_aps, LANES):
        strength, integral = load(strengths, m), spread(f32(0))
        for node in range(end):
            integral += work.nodes[1, node] / (1 + work.nodes[0, node] * strength)
        store(work.source, m, integral * (load(work.own, m) * (1 / strength_sum)))

    # Where Λ is tiny, rounding exceeds the excess. Neither it nor the variance can exceed Σλ².
    most = np.float64(total(squares))
    excess0, excess1 = min(max(excess0, 0.0), most), min(max(excess1, 0.0), 3 * most)
    variance = max(excess1 - excess0 * (2 + excess0), 0.0)
    gain, scale = offset * strength_sum + (offset - 1) - excess0, 1 / (strength_sum * offset)
    return gain * gain * scale, variance * scale, (1 + excess1) * scale
