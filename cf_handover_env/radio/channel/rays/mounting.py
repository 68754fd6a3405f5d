"""Where an AP's antenna stands: outdoors, and clear of the walls."""

import numpy as np

from cf_handover_env.radio.channel.rays.walls import Bins, Walls, free_m

BRACKET_M = 0.75
"""From the wall to the antenna. On the corner itself, rounding would decide what it sees."""
ON_WALL_M = 0.01
"""An AP this near a wall or a corner is on it."""


def mounted(walls: Walls, bins: Bins, ap_m: complex) -> complex:
    """The position itself if it is outdoors, and else one just outside the nearest wall."""
    starts_m, spans_m, turns, is_outer = walls
    # In each wall's own frame, in which it runs from 0 to 1.
    local = (ap_m - starts_m) / spans_m
    along = local.real.clip(0, 1)
    distances_m = np.abs((local - along) * spans_m)
    if distances_m.min() > ON_WALL_M:
        windings = np.angle((local - 1) / local).sum() / (2 * np.pi)
        if windings < 0.5:
            return ap_m
        distances_m[is_outer == 0] = np.inf  # From a closed courtyard it would reach nobody.
    wall = distances_m.argmin()
    foot_m = starts_m[wall] + along[wall] * spans_m[wall]
    from_corners_m = np.abs(starts_m - foot_m)
    bend = 0.0
    if from_corners_m.min() <= ON_WALL_M:
        wall = from_corners_m.argmin()
        foot_m, bend = starts_m[wall], turns[wall] / 2
    outward = np.exp(1j * (np.angle(spans_m[wall]) - np.pi / 2 - bend))
    room_m = free_m(bins, complex(foot_m + 1e-4 * outward), np.array([outward]))[0]
    return complex(foot_m + outward * (BRACKET_M if room_m > BRACKET_M + 0.1 else room_m / 2))
