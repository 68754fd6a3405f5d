"""Fitting the positions in a user's file or array into the simulated square."""

from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from cf_handover_env.arrays import Floats
from cf_handover_env.errors import InputFileError, SettingsError
from cf_handover_env.inputs.ap_list import read_ap_list
from cf_handover_env.inputs.hints import Hints
from cf_handover_env.inputs.positions import Points, looks_like_degrees
from cf_handover_env.inputs.projection import inside_area, offsets_m
from cf_handover_env.inputs.traces import warn
from cf_handover_env.settings import Config


class Square(NamedTuple):
    """Where the simulated area lies, for files in degrees and for those in metres."""

    area_m: float
    center: tuple[float, float] | None
    center_m: tuple[float, float] | None

    def centred_on(self, point: tuple[float, float], in_degrees: bool) -> "Square":
        """The square around this point."""
        return self._replace(center=point) if in_degrees else self._replace(center_m=point)


def read_aps(config: Config) -> Points | None:
    """The positions in ``config.aps``, if it is a file or an array."""
    if isinstance(config.aps, str):
        return read_ap_list(Path(config.aps).expanduser(), Hints.of(config, "ap"))
    if config.aps is None or hasattr(config.aps, "place"):
        return None
    return Points(_array_of_positions(config.aps), in_degrees=False)


def fit_aps(config: Config, square: Square, points: Points) -> tuple[Square, Floats]:
    """The square, centred on the APs if nothing has placed it yet, and the APs that lie in it."""
    source = config.files.get("aps", "aps")
    if _aps_may_be_degrees(points, square):
        problem = "read as metres, all APs lie within 1 m. They look like degrees"
        if "aps" in config.files:
            raise InputFileError(f"{source}: {problem}: name the columns lat and lon.")
        warn(source, f"{problem}, which need a CSV file with the columns lat and lon.")
    if points.in_degrees and square.center is None:
        square = square._replace(center=middle(points))
    positions_m = to_area(points, square)
    inside = inside_area(positions_m, square.area_m)
    if not inside.any():
        raise nothing_inside(source, "AP", points, square)
    center_key = "center" if points.in_degrees else "center_m"
    if not inside.all() and getattr(config, center_key) is None:
        warn(
            source,
            f"{(~inside).sum()} of {len(inside)} APs lie outside the area and are left out. Set "
            f"{center_key} and area_m to choose the square.",
        )
    if "n_aps" in config.model_fields_set and config.n_aps != inside.sum():
        raise SettingsError(
            f"n_aps={config.n_aps}, but {source} has {inside.sum()} APs in the area. Leave n_aps "
            "out."
        )
    return square, positions_m[inside]


def to_area(points: Points, square: Square) -> Floats:
    """Positions in metres from the area's south-west corner."""
    if points.in_degrees:
        assert square.center is not None
        return offsets_m(points.values, square.center) + square.area_m / 2
    if square.center_m is None:
        return points.values
    return np.asarray(points.values - square.center_m + square.area_m / 2)


def middle(points: Points) -> tuple[float, float]:
    """The median of each coordinate."""
    first, second = np.median(points.values, axis=0).round(6).tolist()
    return first, second


def nothing_inside(source: str, thing: str, points: Points, square: Square) -> SettingsError:
    """The error for a file that has nothing in the area, with the likely cause."""
    problem = f"{source}: no {thing} lies in the {square.area_m:g} m square"
    if not points.in_degrees:
        return SettingsError(
            f"{problem}. The positions are read as metres, and lie around {middle(points)}: give "
            "that as center_m. If they are degrees, name the columns lat and lon."
        )
    swapped = to_area(Points(points.values[:, ::-1], in_degrees=True), square)
    remedy = f"The positions lie around {middle(points)}: check center"
    if inside_area(swapped, square.area_m).any():
        remedy = "Latitude and longitude are swapped, in center or in the file's header"
    return SettingsError(f"{problem} around center={square.center}. {remedy}.")


def _aps_may_be_degrees(points: Points, square: Square) -> bool:
    """GIS programs head degrees X and Y, and in much of the world those fall inside the area."""
    if points.in_degrees or not len(points.values) or square.area_m < 10:
        return False
    return looks_like_degrees(points.values)


def _array_of_positions(value: Any) -> Floats:
    try:
        positions_m = np.array(value, dtype=float)
    except (TypeError, ValueError):
        positions_m = np.empty(0)
    if positions_m.ndim != 2 or positions_m.shape[1] != 2 or not np.isfinite(positions_m).all():
        raise SettingsError(
            "aps must be an (M, 2) array of finite x and y in metres, the path of a CSV file, or "
            "an object with a place method."
        )
    return positions_m
