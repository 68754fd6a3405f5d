"""Positions in a table, in metres or in degrees."""

import warnings
from collections.abc import Collection
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from cf_handover_env.arrays import Floats, Integers, Mask
from cf_handover_env.errors import InputFileError, InputWarning
from cf_handover_env.inputs import crs
from cf_handover_env.inputs.comments import position_unit
from cf_handover_env.inputs.headings import Wanted, plain, unit_in
from cf_handover_env.inputs.hints import METRES_PER_UNIT, Hints

if TYPE_CHECKING:
    from cf_handover_env.inputs.table import Table

_AXIS_HEADINGS = ("{}", "pos{}", "{}pos", "position{}", "{}position", "{}coord", "coord{}")
_AXIS_NAMES = {"x": ("easting", "east", "rechtswert"), "y": ("northing", "north", "hochwert")}
_ALSO_SIZES = ("breite", "lange", "laenge")  # German for width and length, too.
POSITION_HEADINGS = {
    "lat": ("latitude", "lat", "latdeg", "latitudedeg", "breitengrad", "breite"),
    "lon": (
        *("longitude", "lon", "lng", "long", "londeg", "longitudedeg"),
        *("langengrad", "lange", "laengengrad", "laenge"),
    ),
    **{
        axis: (
            *(axis, f"{axis}m", *(heading.format(axis) for heading in _AXIS_HEADINGS), *names),
            *(axis + unit for unit in ("km", "cm", "mm", "ft")),
        )
        for axis, names in _AXIS_NAMES.items()
    },
}
POSITION_NEEDS = "the columns x and y (metres), or lat and lon (degrees)"
_MAX_AP_ROWS = 10_000_000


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


def has_positions(roles: Collection[str]) -> bool:
    """Whether a header's roles are enough to place a point."""
    return {"lat", "lon"} <= set(roles) or {"x", "y"} <= set(roles)


def could_be_degrees(values: Floats) -> bool:
    """Whether x and y lie in the range of longitude and latitude, in either order."""
    smaller, larger = sorted(np.maximum(values.max(axis=0), -values.min(axis=0)))
    return bool(smaller <= 90 and larger <= 180)


def looks_like_degrees(values: Floats) -> bool:
    """Whether x and y that claim to be metres stay within 1 m, and could be degrees.

    Rows of (0, 0), which stand for an unknown place, do not count.
    """
    if max(values.max(), -values.min()) > 180:
        return False
    known = values[values.any(axis=1)]
    return any(len(rows) and 0 < np.ptp(rows, axis=0).max() < 1 for rows in (values, known))


def has_decimals(values: Floats, count: int) -> bool:
    """Whether most rows need at least ``count`` decimals."""
    return bool((np.abs(values - values.round(count - 1)) > 1e-9).any(axis=1).mean() >= 0.5)


def degrees_or_metres(source: Path | str, evidence: str, prefix: str) -> InputFileError:
    """The error for x and y that may be either."""
    return InputFileError(
        f"{source}: read as metres, {evidence}. They look like degrees: name the columns lat and "
        f"lon, or set {prefix}_units='position=deg' if x is the longitude. If they are metres, "
        f"set {prefix}_units='position=m'."
    )


def listed(numbers: Collection[int] | Integers) -> str:
    """The first few, as in ``4, 8 and 9``."""
    words = [str(number) for number, _ in zip(numbers, range(6), strict=False)]
    *most, last = words if len(numbers) <= 6 else [*words[:5], "others"]
    return f"{', '.join(most)} and {last}" if most else last


def read_ap_table(path: Path, hints: Hints) -> Points:
    """The positions in a table with one AP a row."""
    from cf_handover_env.inputs.table_files import read_table

    wanted = Wanted(POSITION_HEADINGS, has_positions, POSITION_NEEDS, hints, _MAX_AP_ROWS, True)
    whole = read_table(path, wanted)
    table = with_positions(whole, hints)
    is_copy = whole.copies()[np.isin(whole.lines, table.lines)]
    return replace(points_in(table, hints), lines=table.lines, is_copy=is_copy)


def placed(source: Path | str, values: Floats, hints: Hints) -> Points:
    """An (N, 2) array of x and y, under the unit and the coordinate system in ``hints``."""
    unit = hints.units.get("position")
    points = _placed(source, values, METRES_PER_UNIT.get(unit or "", unit), hints)
    for row, problem in _off_earth(points):
        raise InputFileError(f"{source}, position {row + 1}: {problem}")
    return points


def with_positions(table: "Table", hints: Hints) -> "Table":
    """The table with one pair of columns for positions, and only the rows that have one."""
    roles = _better_pair(table, hints)
    unused = {"x", "y", "lat", "lon"} - set(roles)
    table = replace(table, cells={r: cells for r, cells in table.cells.items() if r not in unused})
    lacking = table.lacks(*roles)
    if lacking.all():
        names = " and ".join(repr(table.headings[role]) for role in roles)
        raise table.error(
            0, f"the columns {names} hold no position. Name others in {hints.prefix}_columns."
        )
    if count := lacking.sum():
        s = "s" * int(count > 1)
        warnings.warn(
            f"{table.path}: {count:,} row{s} without a position {'are' if s else 'is'} left out "
            f"({table.row_word}{s} {listed(table.lines[lacking])}).",
            InputWarning,
            stacklevel=2,
        )
    return table.where(~lacking)


def position_roles(table: "Table") -> tuple[str, str]:
    """The columns that place a table's points."""
    return ("lat", "lon") if {"lat", "lon"} <= table.cells.keys() else ("x", "y")


def points_in(table: "Table", hints: Hints) -> Points:
    """A table's positions. A unit in ``hints`` goes before one in a heading or a comment."""
    given = hints.units.get("position")
    if position_roles(table) == ("lat", "lon"):
        if given not in (None, "deg"):
            hints.refuse(table.path, "its positions are latitudes and longitudes", "position")
        points = _placed(table.path, table.numbers("lon", "lat"), "deg", hints)
        _check_angle_headings(table, points)
    elif given == "deg":
        points = _placed(table.path, table.numbers("x", "y"), "deg", hints)
    else:
        units = [given or _unit(table, axis, hints) for axis in "xy"]
        units = [unit or "".join(units) or position_unit(table.comments) for unit in units]
        values = table.numbers("x", "y")
        scale = METRES_PER_UNIT.get(units[0])
        if scale is not None and units[0] != units[1]:
            values[:, 1] *= METRES_PER_UNIT[units[1]] / scale
        points = _placed(table.path, values, scale, hints)
    for row, problem in _off_earth(points):
        raise table.error(row, problem)
    return points


def _check_angle_headings(table: "Table", points: Points) -> None:
    """A heading may say that its numbers are not degrees north and east."""
    for role, away, values in zip(("lat", "lon"), ("south", "west"), points.values.T, strict=True):
        heading = table.headings[role]
        unit = plain(unit_in(heading, ()))
        if unit in ("rad", "radian", "radians"):
            raise table.error(0, f"column {heading!r} is in radians. Convert it to degrees.")
        if unit.removeprefix("deg") in (away, away[0]) and values.max() > 0:
            warnings.warn(
                f"{table.path}: column {heading!r} is read as degrees north or east, which mirrors "
                f"the positions. Write degrees {away} as negative numbers.",
                InputWarning,
                stacklevel=2,
            )


def _placed(source: Path | str, values: Floats, unit: str | float | None, hints: Hints) -> Points:
    is_wgs84 = str(hints.crs).upper() == "EPSG:4326" and not isinstance(unit, float)
    if hints.crs is not None and not is_wgs84:
        return Points(crs.in_degrees(source, values, unit, hints), True, True)
    if is_wgs84 or isinstance(unit, str):
        return Points(values[:, ::-1], True, True)
    return Points(values if unit in (None, 1) else values * unit, False, unit is not None)


def _off_earth(points: Points) -> list[tuple[int, str]]:
    """The first row with impossible degrees, if there is one."""
    if not points.in_degrees:
        return []
    is_off = (points.values > (90, 180)) | (points.values < (-90, -180))
    for row in np.flatnonzero(is_off.any(axis=1))[:1].tolist():
        latitude, longitude = points.values[row]
        swapped = abs(longitude) <= 90 and abs(latitude) <= 180
        remedy = "The two columns look swapped" if swapped else "Name columns in metres x and y"
        place = f"latitude {latitude:g}, longitude {longitude:g}"
        return [(row, f"{place} is no place on Earth. {remedy}.")]
    return []


def _better_pair(table: "Table", hints: Hints) -> tuple[str, str]:
    """Degrees, unless a setting speaks of x and y or the "degrees" are blank or may be a size."""
    if position_roles(table) == ("x", "y"):
        return "x", "y"
    has_both = {"x", "y"} <= table.cells.keys()
    if has_both and (hints.crs or hints.units.get("position", "deg") != "deg"):
        return ("lat", "lon") if str(hints.crs).upper() == "EPSG:4326" else ("x", "y")
    lat, lon = table.headings["lat"], table.headings["lon"]
    if hints.columns.keys() & {"lat", "lon"}:
        return "lat", "lon"
    known = ~table.lacks("lat") & ~table.lacks("lon")
    if not {plain(lat), plain(lon)} <= set(_ALSO_SIZES):
        if not has_both or (known.any() and table.where(known).numbers("lat", "lon").any()):
            return "lat", "lon"
        warnings.warn(
            f"{table.path}: {lat!r} and {lon!r} are empty or 0 in every row, so "
            f"{table.headings['x']!r} and {table.headings['y']!r} are read.",
            InputWarning,
            stacklevel=2,
        )
        return "x", "y"
    is_length = unit_in(lon, METRES_PER_UNIT) in METRES_PER_UNIT
    if has_both and (is_length or not known.any()):
        return "x", "y"
    values = table.where(known).numbers("lat", "lon") if known.any() else np.zeros((1, 2))
    is_close = np.median(np.abs(values - np.median(values, axis=0)), axis=0).max() < 0.1
    if not is_length and (
        has_decimals(values, 4) and is_close if has_both else has_decimals(values, 2)
    ):
        return "lat", "lon"
    x, y = (table.headings[axis] if has_both else "HEADING" for axis in "xy")
    setting = f"{hints.prefix}_columns"
    raise table.error(
        0,
        f"{lon!r} and {lat!r} may be a length and a width, with the position in "
        f"{f'{x!r} and {y!r}' if has_both else 'other columns'}, or longitude and latitude. Set "
        f"{setting}='x={x},y={y}' or {setting}='lat={lat},lon={lon}'.",
    )


def _unit(table: "Table", axis: str, hints: Hints) -> str:
    heading = table.headings[axis]
    unit = unit_in(heading, METRES_PER_UNIT)
    if not unit and plain(heading).removeprefix(axis) in METRES_PER_UNIT:
        unit = plain(heading).removeprefix(axis)
    if unit and unit not in METRES_PER_UNIT:
        raise table.error(
            0,
            f"column {heading!r} is in an unknown unit. Set {hints.prefix}_units to position=m, "
            "km, cm, mm, ft or deg (with the longitude as x).",
        )
    return unit
