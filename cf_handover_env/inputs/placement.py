"""Fitting the positions in a user's file or array into the simulated square."""

from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from cf_handover_env.arrays import Floats, Mask
from cf_handover_env.errors import SettingsError
from cf_handover_env.inputs.ap_list import read_ap_list
from cf_handover_env.inputs.hints import Hints
from cf_handover_env.inputs.positions import (
    Points,
    could_be_degrees,
    degrees_or_metres,
    has_decimals,
    listed,
    looks_like_degrees,
)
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
    if evidence := _signs_of_degrees(points, square):
        if "aps" in config.files:
            raise degrees_or_metres(source, evidence, "ap")
        warn(
            source,
            f"read as metres, {evidence}. They look like degrees, which need a CSV file with the "
            "columns lat and lon.",
        )
    if config.ap_crs and config.center_m and config.traces is None:
        warn(source, "ap_crs turns the positions into degrees, so set center and not center_m.")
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
    inside = _without_copies(config, source, points, inside)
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


def _signs_of_degrees(points: Points, square: Square) -> str:
    """GIS programs head degrees X and Y, and in much of the world those fall inside the area."""
    if points.in_degrees or points.unit_is_stated or not points.values.any() or square.area_m < 10:
        return ""
    if looks_like_degrees(points.values):
        return "all APs lie within 1 m"
    known = np.unique(points.values[points.values.any(axis=1)], axis=0)
    bulk = known[np.abs(known).max(axis=1) <= 180]  # Stray rows, such as -9999, do not count.
    if len(bulk) < max(2, 0.75 * len(known)) or not could_be_degrees(bulk):
        return ""
    spread = np.abs(bulk - np.median(bulk, axis=0)).max(axis=1)
    if np.median(spread) < 0.25:
        return "most APs lie within 1 m"
    if square.center is not None and has_decimals(bulk, 2):
        for center in (square.center, square.center[::-1]):
            if np.abs(bulk - center).max(axis=1).min() < 0.1:
                return f"an AP lies at the very numbers of center={square.center}"
    extent = np.ptp(bulk, axis=0).max()
    is_huddle = extent < min(square.area_m / 10, np.abs(bulk).min(axis=0).max())
    if is_huddle and (has_decimals(bulk, 4) or (has_decimals(bulk, 2) and extent < 10)):
        return f"the APs fill only {extent:.1f} m of the {square.area_m:g} m square"
    return ""


def _without_copies(config: Config, source: str, points: Points, inside: Mask) -> Mask:
    """A row that is there twice is one AP. Different rows with one position share a mast."""
    if points.lines is None or points.is_copy is None:
        return inside
    rows, lines = np.flatnonzero(inside), points.lines
    _, firsts, place = np.unique(
        points.values[rows], axis=0, return_index=True, return_inverse=True
    )
    originals = rows[firsts[place.ravel()]]
    is_repeat = originals != rows
    is_copy = points.is_copy[rows]
    if "n_aps" in config.model_fields_set and config.n_aps == len(rows):
        is_copy = np.zeros_like(is_repeat)
    for chosen, outcome in (
        (is_copy, f"Left out as copies. Set n_aps={len(rows)} to keep them."),
        (is_repeat & ~is_copy, "Each counts as an AP of its own."),
    ):
        if count := chosen.sum():
            s = "s" * int(count > 1)
            warn(
                source,
                f"{count} repeated position{s}: line{s} {listed(lines[rows[chosen]])} "
                f"repeat{'s' * (not s)} line{s} {listed(lines[originals[chosen]])}. {outcome}",
            )
    kept = inside.copy()
    kept[rows[is_copy]] = False
    return kept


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
