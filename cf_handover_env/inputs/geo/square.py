"""Where the simulated square lies among a user's positions."""

from typing import NamedTuple

import numpy as np

from cf_handover_env.arrays import Floats
from cf_handover_env.errors import SettingsError
from cf_handover_env.inputs.geo.points import Points
from cf_handover_env.inputs.geo.projection import inside_area, offsets_m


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


def median_position(points: Points) -> tuple[float, float]:
    """The median of each coordinate."""
    first, second = np.median(points.values, axis=0).round(6).tolist()
    return first, second


def nothing_inside(source: str, thing: str, points: Points, square: Square) -> SettingsError:
    """The error for a file that has nothing in the area, with the likely cause."""
    problem = f"{source}: no {thing} lies in the {square.area_m:g} m square"
    if not points.in_degrees:
        return SettingsError(
            f"{problem}. The positions are read as metres, and lie around "
            f"{median_position(points)}: give that as center_m. If they are degrees, name the "
            "columns lat and lon."
        )
    swapped = to_area(Points(points.values[:, ::-1], in_degrees=True), square)
    remedy = f"The positions lie around {median_position(points)}: check center"
    if inside_area(swapped, square.area_m).any():
        remedy = "Latitude and longitude are swapped, in center or in the file's header"
    return SettingsError(f"{problem} around center={square.center}. {remedy}.")
