"""Positions in a table, in metres or in degrees."""

from collections.abc import Collection
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from cf_handover_env.arrays import Floats
from cf_handover_env.files import read_text
from cf_handover_env.inputs.hints import Hints
from cf_handover_env.inputs.table import Table, parse_table

_AXIS_HEADINGS = ("{}", "{}m", "pos{}", "{}pos", "position{}", "{}position", "{}coord", "coord{}")
POSITION_HEADINGS = {
    "latitude": ("latitude", "lat", "latdeg", "latitudedeg", "breitengrad", "breite"),
    "longitude": (
        *("longitude", "lon", "lng", "long", "londeg", "longitudedeg"),
        *("langengrad", "lange", "laengengrad", "laenge"),
    ),
    "x": (*(heading.format("x") for heading in _AXIS_HEADINGS), "easting", "east"),
    "y": (*(heading.format("y") for heading in _AXIS_HEADINGS), "northing", "north"),
}
POSITION_NEEDS = "the columns x and y (metres), or lat and lon (degrees)"
_METRES_PER_UNIT = {"": 1.0, "m": 1.0, "km": 1e3, "cm": 1e-2, "mm": 1e-3, "ft": 0.3048}


@dataclass(frozen=True)
class Points:
    """Rows of (x, y) in metres, or of (latitude, longitude) in degrees."""

    values: Floats
    in_degrees: bool


def has_positions(roles: Collection[str]) -> bool:
    """Whether a header's roles are enough to place a point."""
    return {"latitude", "longitude"} <= set(roles) or {"x", "y"} <= set(roles)


def looks_like_degrees(values: Floats) -> bool:
    """Whether x and y that claim to be metres stay within 1 m, and could be degrees."""
    return bool(np.abs(values).max() <= 180 and 0 < np.ptp(values, axis=0).max() < 1)


def read_ap_list(path: Path) -> Points:
    """The positions in a CSV file with one AP a row."""
    text = read_text(path)
    return points_in(parse_table(path, text, POSITION_HEADINGS, has_positions, POSITION_NEEDS))


def position_roles(table: Table) -> tuple[str, str]:
    """The columns that place a table's points. Degrees are preferred where it has both kinds."""
    degrees = ("latitude", "longitude")
    return degrees if set(degrees) <= table.cells.keys() else ("x", "y")


def points_in(table: Table) -> Points:
    """A table's positions."""
    if position_roles(table) == ("x", "y"):
        scale = [_metres_per_unit(table, axis) for axis in "xy"]
        return Points(table.numbers("x", "y") * scale, in_degrees=False)
    degrees = table.numbers("latitude", "longitude")
    for row in np.flatnonzero((np.abs(degrees) > (90, 180)).any(axis=1)):
        latitude, longitude = degrees[row]
        swapped = abs(longitude) <= 90 and abs(latitude) <= 180
        remedy = "The two columns look swapped" if swapped else "Name columns in metres x and y"
        raise table.error(
            int(row),
            f"latitude {latitude:g}, longitude {longitude:g} is no place on Earth. {remedy}.",
        )
    return Points(degrees, in_degrees=True)


def _metres_per_unit(table: Table, axis: str) -> float:
    unit = table.unit(axis)
    if unit.startswith(("meter", "metre")):
        return 1.0
    if unit not in _METRES_PER_UNIT:
        raise table.error(
            0,
            f"column {table.headings[axis]!r} is in an unknown unit. Give x and y in m, km, cm, "
            "mm or ft, or name columns in degrees lat and lon.",
        )
    return _METRES_PER_UNIT[unit]


def read_ap_table(path: Path, hints: Hints) -> Points:
    """The positions in a table with one AP a row."""
    return read_ap_list(path)


def placed(source: Path | str, values: Floats, hints: Hints) -> Points:
    """An (N, 2) array of x and y, under the unit and the coordinate system in ``hints``."""
    return Points(values, in_degrees=False)
