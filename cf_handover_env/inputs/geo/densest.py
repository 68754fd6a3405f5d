"""Finding the square that holds the most buildings, or other points."""

from collections import defaultdict
from itertools import product

import numpy as np

from cf_handover_env.arrays import Floats, Integers, Mask
from cf_handover_env.inputs.geo.projection import degrees_at, offsets_m

STEPS_PER_SIDE = 32


def densest_center(places: Floats, area_m: float) -> tuple[float, float]:
    """The centre of the square with the most ``places``, which are latitudes and longitudes."""
    latitude, longitude = np.quantile(places, 0.5, axis=0, method="lower").tolist()
    middle_m = densest_middle_m(offsets_m(places, (latitude, longitude)), area_m)
    latitude, longitude = degrees_at(middle_m, (latitude, longitude)).round(6).tolist()
    return latitude, longitude


def densest_middle_m(points_m: Floats, area_m: float) -> Floats:
    """The same in metres."""
    cells = np.floor(points_m / area_m * STEPS_PER_SIDE).clip(-1e18, 1e18).astype(np.int64)
    # Any square lies in a patch of 2 × 2 squares, so the empty land between needs no grid.
    patches: dict[tuple[int, int], list[int]] = defaultdict(list)
    for place, (x, y) in enumerate((cells // STEPS_PER_SIDE).tolist()):
        for patch in product((x - 1, x), (y - 1, y)):
            patches[patch].append(place)
    best = np.empty(0, np.int64)
    for patch in sorted(patches, key=lambda patch: (-len(patches[patch]), patch)):
        members = np.array(patches[patch])
        if len(members) <= len(best):
            break
        held = members[_in_fullest_square(cells[members] - np.multiply(patch, STEPS_PER_SIDE))]
        best = max(best, held, key=len)
    # Centred on what it holds, the square takes a small map in its middle.
    return np.asarray((points_m[best].min(axis=0) + points_m[best].max(axis=0)) / 2)


def _in_fullest_square(cells: Integers) -> Mask:
    side = STEPS_PER_SIDE
    counts = np.zeros((2 * side + 1, 2 * side + 1), np.int64)
    np.add.at(counts, tuple(cells.T + 1), 1)
    sums = counts.cumsum(axis=0).cumsum(axis=1)
    held = sums[side:, side:] - sums[:-side, side:] - sums[side:, :-side] + sums[:-side, :-side]
    first = np.array(np.unravel_index(held.argmax(), held.shape))
    return np.asarray(((cells >= first) & (cells < first + side)).all(axis=1))
