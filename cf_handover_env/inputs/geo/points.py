"""Positions in metres or in degrees, whichever format they came from."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from cf_handover_env.arrays import Floats, Integers, Mask
from cf_handover_env.errors import InputFileError
from cf_handover_env.inputs.geo.crs import projected_to_degrees
from cf_handover_env.inputs.hints import METRES_PER_UNIT, Hints


@dataclass(frozen=True)
class Points:
    """Rows of (x, y) in metres, or of (latitude, longitude) in degrees.

    Attributes:
        values: (N, 2).
        in_degrees: Which of the two they are.
        unit_is_stated: Whether the file or a setting says so. If not, metres are an assumption.
        lines: (N,) the line of each AP in its table.
        is_copy: (N,) whether an AP's row equals an earlier one in every cell.
    """

    values: Floats
    in_degrees: bool
    unit_is_stated: bool = False
    lines: Integers | None = None
    is_copy: Mask | None = None


def points_from_xy(source: Path | str, values: Floats, hints: Hints) -> Points:
    """An (N, 2) array of x and y, under the unit and the coordinate system in ``hints``."""
    unit = hints.units.get("position")
    points = points_in_unit(source, values, METRES_PER_UNIT.get(unit or "", unit), hints)
    for row, problem in first_off_earth(points, "Check the unit and the coordinate system"):
        raise InputFileError(f"{source}, position {row + 1}: {problem}")
    return points


def points_in_unit(
    source: Path | str, values: Floats, unit: str | float | None, hints: Hints
) -> Points:
    """``unit`` is ``deg``, or the metres in one unit of ``values``, or None if none is stated."""
    is_wgs84 = hints.is_wgs84 and not isinstance(unit, float)
    if hints.crs is not None and not is_wgs84:
        return Points(projected_to_degrees(source, values, unit, hints), True, True)
    if is_wgs84 or isinstance(unit, str):
        return Points(values[:, ::-1], True, True)
    return Points(values if unit in (None, 1) else values * unit, False, unit is not None)


def first_off_earth(points: Points, remedy: str) -> list[tuple[int, str]]:
    """The first row with impossible degrees, if there is one, and what to say of it."""
    if not points.in_degrees:
        return []
    is_off = (points.values > (90, 180)) | (points.values < (-90, -180))
    for row in np.flatnonzero(is_off.any(axis=1))[:1].tolist():
        latitude, longitude = points.values[row]
        swapped = abs(longitude) <= 90 and abs(latitude) <= 180
        place = f"latitude {latitude:g}, longitude {longitude:g}"
        cause = "The two look swapped. " * bool(swapped)
        return [(row, f"{place} is no place on Earth. {cause}{remedy}.")]
    return []
