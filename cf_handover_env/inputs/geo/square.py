"""Where the simulated square lies among a user's positions."""

from typing import NamedTuple

import numpy as np

from cf_handover_env.arrays import Floats
from cf_handover_env.errors import SettingsError
from cf_handover_env.inputs.geo.densest import densest_center, densest_middle_m
from cf_handover_env.inputs.geo.points import Points
from cf_handover_env.inputs.geo.projection import inside_area, offsets_m

_MOST_SAMPLED = 50_000


class Square(NamedTuple):
    """Where the simulated area lies, for files in degrees and for those in metres."""

    area_m: float
    center: tuple[float, float] | None
    center_m: tuple[float, float] | None

    def centred_on(self, point: tuple[float, float], in_degrees: bool) -> "Square":
        """The square around this point."""
        return self._replace(center=point) if in_degrees else self._replace(center_m=point)


def to_area(points: Points, square: Square) -> Floats:
    """Positions in metres from the area's south-west corner."""
    if points.in_degrees:
        assert square.center is not None
        return offsets_m(points.values, square.center) + square.area_m / 2
    if square.center_m is None:
        return points.values
    return np.asarray(points.values - square.center_m + square.area_m / 2)


def central_position(points: Points, area_m: float) -> tuple[float, float]:
    """The median of each coordinate, unless that lies in the empty land between clusters."""
    first, second = np.median(points.values, axis=0).round(6).tolist()
    if _count_around(points, (first, second), area_m):
        return first, second
    return fullest_square(points, area_m)[0]


def fullest_square(points: Points, area_m: float) -> tuple[tuple[float, float], int]:
    """The centre of the square that holds the most points, and their number."""
    sample = points.values[:: 1 + len(points.values) // _MOST_SAMPLED]
    find = densest_center if points.in_degrees else densest_middle_m
    first, second = np.round(find(sample, area_m), 6).tolist()
    return (first, second), _count_around(points, (first, second), area_m)


def _count_around(points: Points, middle: tuple[float, float], area_m: float) -> int:
    return int(inside_area(to_area(points, Square(area_m, middle, middle)), area_m).sum())


def nothing_inside(source: str, thing: str, points: Points, square: Square) -> SettingsError:
    """The error for a file that has nothing in the area, with the likely cause."""
    problem = f"{source}: no {thing} lies in the {square.area_m:g} m square"
    middle = central_position(points, square.area_m)
    if not points.in_degrees:
        return SettingsError(
            f"{problem}. The positions are read as metres, and lie around "
            f"{middle}: give that as center_m. If they are degrees, name the "
            "columns lat and lon."
        )
    swapped = to_area(Points(points.values[:, ::-1], in_degrees=True), square)
    remedy = f"The positions lie around {middle}: check center"
    if inside_area(swapped, square.area_m).any():
        remedy = "Latitude and longitude are swapped, in center or in the file's header"
    return SettingsError(f"{problem} around center={square.center}. {remedy}.")
