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
from cf_handover_env.radio.rays.cells import cut_into_chords
from cf_handover_env.radio.rays.concrete import off_ground, off_wall
from cf_handover_env.radio.rays.walls import Bins, first_wall

FIRST_RAYS = 2048
WIDEST_M = 0.1
"""Rays split as they spread, so that a narrow gap is found far away as well as near the AP."""
MOST_WALLS = 20
FAINTEST_PER_M2 = 7e-12
"""A ray ends when P/r² is below this, which at 2 GHz is a loss of 150 dB."""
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
    sums = np.zeros(side * side)
    cells, ends_m = np.empty(2 * side + 4, np.uint32), np.empty(2 * side + 5)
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
            if (gone_m + length_m) * apart > widest_m and apart > 1.5 * _FINEST:
                ray = _Ray(at_m, heading, apart, gone_m, power, n_walls, wall)
                waiting.append(_half(bins, ray, -1))
                at_m, heading, apart, gone_m, power, n_walls, wall = _half(bins, ray, 1)
                continue
            n_chords = cut_into_chords(side, x_m, y_m, east, north, length_m, cells, ends_m)
            for chord in range(n_chords):
                near_m, far_m = ends_m[chord], ends_m[chord + 1]
                r_m = gone_m + 0.5 * (near_m + far_m)
                bracket = brackets[np.uint32(r_m / _STEP_M)]
                sums[cells[chord]] += power * apart * (far_m - near_m) * r_m * bracket
            if (wall := next_wall) < 0:
                break
            at_m, gone_m, n_walls = at_m + length_m * heading, gone_m + length_m, n_walls + 1
            span_x_m, span_y_m = bins.rows_m[wall, 2], bins.rows_m[wall, 3]
            outward = complex(span_y_m, -span_x_m) * (1 / math.sqrt(span_x_m**2 + span_y_m**2))
            cosine = -(east * outward.real + north * outward.imag)
            heading += 2 * cosine * outward
            real, imag = off_wall(f32(cosine), epsilon)
            power *= real * real + imag * imag
    return sums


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
