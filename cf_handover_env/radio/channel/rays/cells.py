"""The grid of cells that collect the rays. Cell ``row * side + column`` starts at even metres."""

import math

import numpy as np

from cf_handover_env.arrays import Floats, Integers
from cf_handover_env.kernels import compiled, inlined
from cf_handover_env.radio.channel.rays.walls import Walls, crossings

CELL_M = 2.0
_LINES_PER_CELL = 64


def cells_per_side(area_m: float) -> int:
    """Enough to cover the area."""
    return math.ceil(area_m / CELL_M)


def outdoor_areas_m2(walls: Walls, side: int) -> Floats:
    """The part of each cell that no building covers."""
    covered = _cover_steps(walls.starts_m / CELL_M, walls.spans_m / CELL_M, side).cumsum(axis=1)
    return np.asarray((1 - covered[:, :side]).clip(0, 1).ravel() * CELL_M**2)


@compiled
def _cover_steps(starts: Floats, spans: Floats, side: int) -> Floats:
    """Seen from the west, a wall that runs south begins a building, and others end it."""
    steps = np.zeros((side, side + 2))
    for wall in range(len(starts)):
        start, span = starts[wall], spans[wall]
        low, high = min(start.imag, start.imag + span.imag), max(start.imag, start.imag + span.imag)
        # The odd shift keeps the lines off round coordinates, where rounding would decide.
        first, end = (
            math.ceil(low * _LINES_PER_CELL - 0.5001),
            math.ceil(high * _LINES_PER_CELL - 0.5001),
        )
        share = (1 if span.imag < 0 else -1) / _LINES_PER_CELL
        for line in range(max(first, 0), min(end, side * _LINES_PER_CELL)):
            y = (line + 0.5001) / _LINES_PER_CELL
            x = min(max(start.real + (y - start.imag) * span.real / span.imag, 0.0), side)
            row, column = line // _LINES_PER_CELL, int(x)
            steps[row, column] += share * (column + 1 - x)
            steps[row, column + 1] += share * (x - column)
    return steps


@inlined
def cut_into_chords(
    side: int,
    x_m: float,
    y_m: float,
    east: float,
    north: float,
    length_m: float,
    cells: Integers,
    ends_m: Floats,
) -> int:
    """Count the chords of a ray. Chord i is in ``cells[i]``, from ``ends_m[i]`` to the next."""
    at_m, last_m = over_grid_m(side, x_m, y_m, east, north, length_m)
    if last_m - at_m < 1e-6:
        return 0
    column = min(max(int((x_m + at_m * east) / CELL_M), 0), side - 1)
    row = min(max(int((y_m + at_m * north) / CELL_M), 0), side - 1)
    next_x_m, every_x_m, step_x = crossings(x_m, east, column, CELL_M)
    next_y_m, every_y_m, step_y = crossings(y_m, north, row, CELL_M)
    cell, count, ends_m[0] = row * side + column, 0, at_m
    # Stopping just short keeps rounding from stepping off the grid.
    while at_m < last_m - 1e-7 and 0 <= cell < side * side:
        crosses_x = next_x_m < next_y_m
        at_m = min(next_x_m, next_y_m)
        cells[np.uintp(count)] = cell
        count += 1
        ends_m[np.uintp(count)] = at_m
        cell += step_x if crosses_x else step_y * side
        next_x_m += every_x_m * crosses_x
        next_y_m += every_y_m * (not crosses_x)
    ends_m[count] = last_m
    return count


@inlined
def over_grid_m(
    side: int, x_m: float, y_m: float, east: float, north: float, length_m: float
) -> tuple[float, float]:
    """From where to where along a ray it runs over the cells. If never, the first is larger."""
    enter_x_m, leave_x_m = _within(x_m, east, side * CELL_M)
    enter_y_m, leave_y_m = _within(y_m, north, side * CELL_M)
    return max(0.0, max(enter_x_m, enter_y_m)), min(length_m, min(leave_x_m, leave_y_m))


@inlined
def _within(start_m: float, heading: float, width_m: float) -> tuple[float, float]:
    if abs(heading) < 1e-12:
        return (-1e30, 1e30) if 0 <= start_m < width_m else (1e30, -1e30)
    one_m, other_m = -start_m / heading, (width_m - start_m) / heading
    return min(one_m, other_m), max(one_m, other_m)
