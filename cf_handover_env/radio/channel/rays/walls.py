"""A city's walls, sorted into bins so that a ray meets only those near its path."""

import math
from typing import NamedTuple

import numpy as np

from cf_handover_env.arrays import Floats, Integers
from cf_handover_env.city import MARGIN_M
from cf_handover_env.kernels import compiled, inlined

BIN_M = 8.0
_SLACK = 1e-9  # No ray slips between two walls that meet.


class Walls(NamedTuple):
    """Points are complex numbers, x + iy. The building is on the left of each wall."""

    starts_m: Floats
    spans_m: Floats
    """From each wall's start to its end."""
    turns: Floats
    """The angle from the wall before to this one, positive at a corner that points outward."""
    is_outer: Floats
    """False for the walls of a closed courtyard."""


class Bins(NamedTuple):
    """A square grid that starts ``MARGIN_M`` outside the area."""

    side: int
    firsts: Integers
    """Where each bin's rows begin."""
    rows_m: Floats
    """A wall's x, y, and its span in x and y."""


def walls_of(outlines_m: Floats, outline_starts: Integers) -> Walls:
    """The walls of closed rings: blocks anticlockwise, and courtyards clockwise."""
    rings = []
    for ring_m in np.split(outlines_m[:, 0] + 1j * outlines_m[:, 1], outline_starts[1:]):
        spans_m = np.diff(ring_m)
        has_length = np.abs(spans_m) > 1e-6
        starts_m, spans_m = ring_m[:-1][has_length], spans_m[has_length]
        turns = np.angle(spans_m * np.roll(spans_m, 1).conj())
        rings.append((starts_m, spans_m, turns, np.full(len(turns), turns.sum() > 0)))
    return Walls(*map(np.concatenate, zip(*rings, strict=True)))


def binned(walls: Walls, area_m: float) -> Bins:
    """Each wall in every bin that it may touch."""
    side = math.ceil((area_m + 2 * MARGIN_M) / BIN_M)
    starts_m, spans_m = walls.starts_m, walls.spans_m
    rows_m = np.stack([starts_m.real, starts_m.imag, spans_m.real, spans_m.imag], axis=1)
    bins, members = np.array(_memberships(rows_m, side), np.int64).reshape(-1, 2).T
    order = np.argsort(bins, kind="stable")
    return Bins(side, np.searchsorted(bins[order], np.arange(side**2 + 1)), rows_m[members[order]])


@compiled
def _memberships(rows_m: Floats, side: int) -> list[tuple[int, int]]:
    found = []
    for wall in range(len(rows_m)):
        x, y = (rows_m[wall, 0] + MARGIN_M) / BIN_M, (rows_m[wall, 1] + MARGIN_M) / BIN_M
        east, north = rows_m[wall, 2] / BIN_M, rows_m[wall, 3] / BIN_M
        for row in range(*_covered(y, north, side)):
            for column in range(*_covered(x, east, side)):
                off_line = (column + 0.5 - x) * north - (row + 0.5 - y) * east
                if abs(off_line) <= 0.501 * (abs(east) + abs(north)):
                    found.append((row * side + column, wall))
    return found


@inlined
def _covered(start: float, span: float, side: int) -> tuple[int, int]:
    low, high = min(start, start + span) - 1e-6, max(start, start + span) + 1e-6
    return max(math.floor(low), 0), min(math.floor(high) + 1, side)


@inlined
def crossings(start: float, heading: float, index: int, width: float) -> tuple[float, float, int]:
    """Along one axis of a grid: the distance to the next line, that between lines, and the step."""
    if abs(heading) < 1e-12:
        return 1e30, 0.0, 0
    line = index + 1 if heading > 0 else index
    return (line * width - start) / heading, width / abs(heading), 1 if heading > 0 else -1


@inlined
def first_wall(bins: Bins, x_m: float, y_m: float, east: float, north: float) -> tuple[float, int]:
    """How far a ray gets, and the row of the wall that it meets from outdoors, or else -1."""
    side, firsts, rows_m = bins
    column = min(max(int((x_m + MARGIN_M) / BIN_M), 0), side - 1)
    row = min(max(int((y_m + MARGIN_M) / BIN_M), 0), side - 1)
    next_x_m, every_x_m, step_x = crossings(x_m + MARGIN_M, east, column, BIN_M)
    next_y_m, every_y_m, step_y = crossings(y_m + MARGIN_M, north, row, BIN_M)
    while True:
        here = np.uintp(row * side + column)
        reach_m, met = min(next_x_m, next_y_m) + _SLACK, -1
        for wall in range(np.uintp(firsts[here]), np.uintp(firsts[here + np.uintp(1)])):
            to_x_m, to_y_m = rows_m[wall, 0] - x_m, rows_m[wall, 1] - y_m
            # Cramer's rule, with the division put off until a wall is met.
            facing = north * rows_m[wall, 2] - east * rows_m[wall, 3]
            along_wall = east * to_y_m - north * to_x_m
            along_ray = to_y_m * rows_m[wall, 2] - to_x_m * rows_m[wall, 3]
            if (
                (along_wall >= -_SLACK)
                & (along_wall <= facing + _SLACK)
                & (along_ray >= -_SLACK * facing)
                & (along_ray < reach_m * facing)
                & (facing > 0)
            ):
                reach_m, met = along_ray / facing, int(np.intp(wall))
        if met >= 0:
            return reach_m, met
        if next_x_m < next_y_m:
            column, next_x_m = column + step_x, next_x_m + every_x_m
        else:
            row, next_y_m = row + step_y, next_y_m + every_y_m
        if not (0 <= column < side and 0 <= row < side):
            return reach_m, -1


@compiled
def free_m(bins: Bins, start_m: complex, headings: Floats) -> Floats:
    """How far one can see from a point, along each complex heading of length 1."""
    reach_m = np.empty(len(headings))
    for ray in range(len(headings)):
        heading = headings[ray]
        reach_m[ray], _ = first_wall(bins, start_m.real, start_m.imag, heading.real, heading.imag)
    return reach_m
