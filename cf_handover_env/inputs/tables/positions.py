"""Positions in a table, in metres or in degrees."""

from collections.abc import Collection
from dataclasses import replace

import numpy as np

from cf_handover_env.inputs.geo import Points, first_off_earth, has_decimals, points_in_unit
from cf_handover_env.inputs.hints import METRES_PER_UNIT, POINT_ROLES, Hints
from cf_handover_env.inputs.messages import first_few, warn
from cf_handover_env.inputs.tables.arrow import pc
from cf_handover_env.inputs.tables.comments import position_unit
from cf_handover_env.inputs.tables.headings import POINT_CELL, bare_name, unit_in
from cf_handover_env.inputs.tables.table import Table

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


def has_positions(roles: Collection[str]) -> bool:
    """Whether a header's roles are enough to place a point."""
    return any(role in roles or {*pair} <= {*roles} for role, pair in POINT_ROLES.items())


def with_positions(table: Table, hints: Hints) -> Table:
    """The table with one pair of columns for positions, and only the rows that have one."""
    for role in POINT_ROLES.keys() & table.cells.keys():
        table = _split_points(table, role)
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
        warn(
            table.path,
            f"{count:,} row{s} without a position {'are' if s else 'is'} left out "
            f"({table.row_word}{s} {first_few(table.lines[lacking])}).",
        )
    return table.where(~lacking)


def position_roles(table: Table) -> tuple[str, str]:
    """The columns that place a table's points."""
    return ("lat", "lon") if {"lat", "lon"} <= table.cells.keys() else ("x", "y")


def points_in(table: Table, hints: Hints) -> Points:
    """A table's positions. A unit in ``hints`` goes before one in a heading or a comment."""
    given = hints.units.get("position")
    if position_roles(table) == ("lat", "lon"):
        if given not in (None, "deg"):
            hints.refuse(table.path, "its positions are latitudes and longitudes", "position")
        points = points_in_unit(table.path, table.numbers("lon", "lat"), "deg", hints)
        _check_angle_headings(table, points)
    elif given == "deg":
        points = points_in_unit(table.path, table.numbers("x", "y"), "deg", hints)
    else:
        units = [given or _unit(table, axis, hints) for axis in "xy"]
        units = [unit or "".join(units) or position_unit(table.comments) for unit in units]
        values = table.numbers("x", "y")
        scale = METRES_PER_UNIT.get(units[0])
        if scale is not None and units[0] != units[1]:
            values[:, 1] *= METRES_PER_UNIT[units[1]] / scale
        points = points_in_unit(table.path, values, scale, hints)
    for row, problem in first_off_earth(points, "Name columns in metres x and y"):
        raise table.error(row, problem)
    return points


def _split_points(table: Table, role: str) -> Table:
    """The table with a column for each coordinate, in place of one that holds both."""
    texts, heading = table.text(role), table.headings[role]
    parts = pc.extract_regex(texts, POINT_CELL)
    is_empty = table.lacks(role) | pc.ends_with(texts, "EMPTY").to_numpy()
    for row in np.flatnonzero(parts.is_null().to_numpy() & ~is_empty)[:1].tolist():
        raise table.error(
            row,
            f"column {heading!r} holds {str(texts[row])[:40]!r}, where a point like "
            "POINT(7.3 50.2) or 7.3, 50.2 belongs. Mend the cell or remove the row.",
        )
    axes = {
        axis: pc.struct_field(parts, n).fill_null("") for n, axis in enumerate(POINT_ROLES[role])
    }
    cells = {other: column for other, column in table.cells.items() if other != role}
    return replace(
        table, cells=cells | axes, headings=table.headings | dict.fromkeys(axes, heading)
    )


def _check_angle_headings(table: Table, points: Points) -> None:
    """A heading may say that its numbers are not degrees north and east."""
    for role, away, values in zip(("lat", "lon"), ("south", "west"), points.values.T, strict=True):
        heading = table.headings[role]
        unit = bare_name(unit_in(heading, ()))
        if unit in ("rad", "radian", "radians"):
            raise table.error(0, f"column {heading!r} is in radians. Convert it to degrees.")
        if unit.removeprefix("deg") in (away, away[0]) and values.max() > 0:
            warn(
                table.path,
                f"column {heading!r} is read as degrees north or east, which mirrors "
                f"the positions. Write degrees {away} as negative numbers.",
            )


def _better_pair(table: Table, hints: Hints) -> tuple[str, str]:
    """Degrees, unless a setting speaks of x and y or the "degrees" are blank or may be a size."""
    if position_roles(table) == ("x", "y"):
        return "x", "y"
    has_both = {"x", "y"} <= table.cells.keys()
    if has_both and (hints.crs or hints.units.get("position", "deg") != "deg"):
        return ("lat", "lon") if hints.is_wgs84 else ("x", "y")
    lat, lon = table.headings["lat"], table.headings["lon"]
    if hints.columns.keys() & {"lat", "lon"}:
        return "lat", "lon"
    known = ~table.lacks("lat") & ~table.lacks("lon")
    if not {bare_name(lat), bare_name(lon)} <= set(_ALSO_SIZES):
        if not has_both or (known.any() and table.where(known).numbers("lat", "lon").any()):
            return "lat", "lon"
        warn(
            table.path,
            f"{lat!r} and {lon!r} are empty or 0 in every row, so "
            f"{table.headings['x']!r} and {table.headings['y']!r} are read.",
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


def _unit(table: Table, axis: str, hints: Hints) -> str:
    heading = table.headings[axis]
    unit = unit_in(heading, METRES_PER_UNIT)
    if not unit and bare_name(heading).removeprefix(axis) in METRES_PER_UNIT:
        unit = bare_name(heading).removeprefix(axis)
    if unit and unit not in METRES_PER_UNIT:
        raise table.error(
            0,
            f"column {heading!r} is in an unknown unit. Set {hints.prefix}_units to position=m, "
            "km, cm, mm, ft or deg (with the longitude as x).",
        )
    return unit
