"""Direct and reflected rays. Powers add.

Rays leave the AP Δθ apart with P = 1, and each wall multiplies P by |Γ_TE|². A chord of length ℓ
through a cell of outdoor area A, at the unfolded distance r, adds to the cell's gain::

    (λ/4π)² · P·Δθ·ℓ·r/A · [1/(r² + h²) + |Γ_TM|²/(r² + H²)]

h and H are the difference and the sum of the antennas' heights. The second term is the ground's.
"""

import cmath
import math
from typing import NamedTuple

import numpy as np
from numpy import float32 as f32

from cf_handover_env.arrays import Floats
from cf_handover_env.kernels import compiled, inlined
from cf_handover_env.radio.channel.rays.cells import CELL_M, over_grid_m
from cf_handover_env.radio.channel.rays.concrete import off_ground, off_wall
from cf_handover_env.radio.channel.rays.walls import Bins, first_wall

FIRST_RAYS = 2048
WIDEST_M = 0.1
"""Rays split as they spread, so that a narrow gap is found far away as well as near the AP."""
MOST_WALLS = 20
FAINTEST_PER_M2 = 7e-12
"""A ray ends when P/r² is below this, which at 2 GHz is a loss of 150 dB."""
_FAINTEST_TO_SPLIT_PER_M2 = 7e-9  # 120 dB at 2 GHz. Finer rays would change little.
_LONGEST_M = 16_000.0
_STEP_M = 0.25
_FINEST = 2 * math.pi / 65_536


class _Ray(NamedTuple):
    at_m: complex
    heading: complex
    apart: float
    gone_m: float
    power: float
    n_walls: int
    wall: int
    """The one that it leaves, or -1 at the AP."""


def spreading(ap_height_m: float, ue_height_m: float, epsilon: complex) -> Floats:
    """The square bracket, at the middle of each step of r."""
    squares_m2 = np.arange(_STEP_M / 2, _LONGEST_M + 1, _STEP_M) ** 2
    by_ground_m2 = squares_m2 + (ap_height_m + ue_height_m) ** 2
    returned = off_ground((ap_height_m + ue_height_m) / np.sqrt(by_ground_m2), epsilon)
    direct = 1 / (squares_m2 + (ap_height_m - ue_height_m) ** 2)
    return np.asarray(direct + returned / by_ground_m2, f32)


@compiled
def reflected(
    bins: Bins, side: int, ap_m: complex, widest_m: float, brackets: Floats, epsilon: complex
) -> Floats:
    """Each cell's gain, times A/(λ/4π)². A ray splits before it is ``widest_m`` wide."""
    sums = np.zeros(side * side, f32)
    apart = 2 * math.pi / FIRST_RAYS
    waiting = [
        _Ray(ap_m, cmath.exp(1j * (ray + 0.5) * apart), apart, 0.0, 1.0, 0, -1)
        for ray in range(FIRST_RAYS)
    ]
    while waiting:
        at_m, heading, apart, gone_m, power, n_walls, wall = waiting.pop()
        while n_walls <= MOST_WALLS and power >= FAINTEST_PER_M2 * gone_m * gone_m:
            x_m, y_m, east, north = at_m.real, at_m.imag, heading.real, heading.imag
            length_m, next_wall = first_wall(bins, x_m, y_m, east, north)
            if gone_m + length_m > _LONGEST_M:
                break
            is_wide = (gone_m + length_m) * apart > widest_m and apart > 1.5 * _FINEST
            if is_wide and power > _FAINTEST_TO_SPLIT_PER_M2 * gone_m * gone_m:
                ray = _Ray(at_m, heading, apart, gone_m, power, n_walls, wall)
                waiting.append(_half(bins, ray, -1))
                at_m, heading, apart, gone_m, power, n_walls, wall = _half(bins, ray, 1)
                continue
            _spread(sums, side, at_m, heading, length_m, gone_m, power * apart, brackets)
            if (wall := next_wall) < 0:
                break
            at_m, gone_m, n_walls = at_m + length_m * heading, gone_m + length_m, n_walls + 1
            span_x_m, span_y_m = bins.rows_m[wall, 2], bins.rows_m[wall, 3]
            outward = complex(span_y_m, -span_x_m) * (1 / math.sqrt(span_x_m**2 + span_y_m**2))
            cosine = -(east * outward.real + north * outward.imag)
            heading += 2 * cosine * outward
            real, imag = off_wall(f32(cosine), epsilon)
            power *= float(real * real + imag * imag)
    return sums


@inlined
def _spread(
    sums: Floats,
    side: int,
    at_m: complex,
    heading: complex,
    length_m: float,
    gone_m: float,
    weight: float,
    brackets: Floats,
) -> None:
    """Add a straight piece of a ray to its cells.

    It steps along the axis u that it follows most, and so meets at most two cells in each step.
    That needs no branch. Both cells take the r of the step's middle.
    """
    u_m, v_m, du, dv = at_m.real, at_m.imag, heading.real, heading.imag
    near_m, last_m = over_grid_m(side, u_m, v_m, du, dv, length_m)
    if last_m - near_m < 1e-6:
        return
    u_stride, v_stride = 1, side
    if abs(dv) > abs(du):
        u_m, v_m, du, dv, u_stride, v_stride = v_m, u_m, dv, du, side, 1
    first = min(int((u_m + near_m * du) / CELL_M), side - 1)
    last = min(int((u_m + last_m * du) / CELL_M), side - 1)
    every_m, line_m = CELL_M / abs(du), ((first + (du > 0)) * CELL_M - u_m) / du
    v, per_m = v_m / CELL_M, dv / CELL_M
    row_m, is_up = CELL_M / dv if abs(dv) > 1e-12 else 0.0, dv > 0
    start, step = first * u_stride, u_stride if du > 0 else -u_stride
    near_row = min(int(v + near_m * per_m), side - 1)
    for _ in range(abs(last - first) + 1):
        far_m = min(line_m, last_m)
        far_row = min(int(v + far_m * per_m), side - 1)
        cross_m = min(max((near_row + is_up - v) * row_m, near_m), far_m)
        r_m = gone_m + 0.5 * (near_m + far_m)
        density = weight * r_m * brackets[np.uint32(r_m / _STEP_M)]
        sums[np.uintp(start + near_row * v_stride)] += f32(density * (cross_m - near_m))
        sums[np.uintp(start + far_row * v_stride)] += f32(density * (far_m - cross_m))
        near_m, near_row, line_m, start = far_m, far_row, line_m + every_m, start + step


@inlined
def _half(bins: Bins, ray: _Ray, sign: int) -> _Ray:
    """The left or right half of a ray. It comes from the AP's same image, off the same wall."""
    at_m, heading, apart, gone_m, power, n_walls, wall = ray
    turned = heading * complex(1 - apart * apart / 32, sign * apart / 4)
    if wall >= 0:
        start_m = complex(bins.rows_m[wall, 0], bins.rows_m[wall, 1])
        span_m = complex(bins.rows_m[wall, 2], bins.rows_m[wall, 3])
        image_m, leaving_m = at_m - gone_m * heading, (span_m * turned.conjugate()).imag
        if leaving_m > 0:
            along = ((image_m - start_m) * turned.conjugate()).imag / leaving_m
            # Past the wall's end, it might start indoors.
            at_m = start_m + min(max(along, 1e-6), 1 - 1e-6) * span_m
            gone_m = math.sqrt((at_m - image_m).real ** 2 + (at_m - image_m).imag ** 2)
        else:
            turned = heading
    return _Ray(at_m, turned, apart / 2, gone_m, power, n_walls, wall)
