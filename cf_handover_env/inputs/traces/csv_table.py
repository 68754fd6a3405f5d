"""A table with one position a row: who, when and where."""

import math
import re
from collections.abc import Collection
from pathlib import Path

from cf_handover_env.arrays import Floats
from cf_handover_env.errors import InputFileError
from cf_handover_env.files import read_text
from cf_handover_env.inputs import positions
from cf_handover_env.inputs.hints import Hints
from cf_handover_env.inputs.table import Table, parse_table
from cf_handover_env.inputs.traces import tracks
from cf_handover_env.inputs.traces.clock import stamps_in_seconds
from cf_handover_env.inputs.traces.tracks import Tracks

_WALKERS = (
    *("ue", "user", "person", "pedestrian", "ped", "vehicle", "veh", "agent", "node", "track"),
    *("trajectory", "traj", "device", "object"),
)
_SECONDS_PER_UNIT = {
    **dict.fromkeys(("", "s", "sec", "secs", "second", "seconds", "utc"), 1.0),
    **dict.fromkeys(("ms", "msec", "millis", "milliseconds"), 1e-3),
    **dict.fromkeys(("us", "µs", "μs", "microseconds"), 1e-6),
    **dict.fromkeys(("ns", "nanoseconds"), 1e-9),
    **dict.fromkeys(("min", "minutes"), 60.0),
    **dict.fromkeys(("h", "hours"), 3600.0),
}
_TIME_HEADINGS = {
    name + unit: unit
    for name in ("time", "t", "timestamp", "datetime", "simtime", "elapsed", "elapsedtime", "zeit")
    for unit in _SECONDS_PER_UNIT
    if unit.isascii()
}
_HEADINGS = positions.POSITION_HEADINGS | {
    # A bare "id" comes after "ue" and its like, since beside them it counts the rows.
    "id": (
        *(walker + end for walker in _WALKERS for end in ("id", "no", "index")),
        *("ue", "user", "id", *_WALKERS, "uid", "pid", "name", "no", "nr"),
    ),
    "time": (*_TIME_HEADINGS, "seconds", "sec", "simsec", "timesteptime", "uhrzeit"),
    # SUMO's CSV output.
    **{
        axis: (*positions.POSITION_HEADINGS[axis], f"vehicle{axis}", f"person{axis}")
        for axis in "xy"
    },
    "date": ("date", "datum"),
    "frame": ("frame", "frameid", "frameno", "framenumber", "frameindex", "step", "timestep"),
}
_NEEDS = f"a column time or frame, a column id, and {positions.POSITION_NEEDS}"
_LATEST_UNIX_TIME_S = 1e11
_SPREADSHEET_DAYS = range(36_526, 73_051)  # The years 2000 to 2099.


def read_csv(path: Path, text: str, frame_rate_hz: float | None) -> Tracks:
    """The walks in a table. Frame numbers count only where it has no times."""
    tracks.refuse_over(path, text.count("\n"), tracks.MAX_POSITIONS, "rows")
    table = parse_table(path, text, _HEADINGS, _is_complete, _NEEDS)
    points = positions.points_in(table)
    if not points.in_degrees and not _names_a_unit(table):
        _refuse_degrees(table, points.values)
    from_frames = "time" not in table.cells and "frame" in table.cells
    times_s = _frame_times_s(table, frame_rate_hz) if from_frames else _times_s(table)
    found = tracks.collect(path, names_in(table), times_s, points, table.lines, from_frames)
    if "id" not in table.cells:
        tracks.warn(path, "no column is named id or ue, so all rows are taken as one UE's.")
    return found


def names_in(table: Table) -> list[str]:
    """The name of each row's UE."""
    names = table.cells.get("id", ["0"] * len(table.lines))
    if "" in names:
        raise table.error(
            names.index(""), f"column {table.headings['id']!r} is empty. Name the UE in every row."
        )
    return names


def _is_complete(roles: Collection[str]) -> bool:
    return positions.has_positions(roles) and not {"time", "frame", "date"}.isdisjoint(roles)


def _names_a_unit(table: Table) -> bool:
    return bool(table.unit("x")) or table.headings["x"].lower().endswith("m")


def _refuse_degrees(table: Table, values: Floats) -> None:
    if positions.looks_like_degrees(values):
        raise table.error(
            0,
            "read as metres, all positions lie within 1 m. They look like degrees: name the "
            "columns lat and lon, or x_m and y_m if they are metres.",
        )


def _frame_times_s(table: Table, frame_rate_hz: float | None) -> Floats:
    if frame_rate_hz is None:
        raise InputFileError(
            f"{table.path} counts frames in column {table.headings['frame']!r} and has no times. "
            "Set trace_frame_rate_hz to the frames per second of the recording."
        )
    return _numbers(table, "frame") / frame_rate_hz


def _times_s(table: Table) -> Floats:
    stamps = table.cells.get("time") or table.cells["date"]
    if "time" not in table.cells or ":" in stamps[0]:
        if {"time", "date"} <= table.cells.keys() and re.match(r"\d+:", stamps[0]):
            stamps = [" ".join(pair) for pair in zip(table.cells["date"], stamps, strict=True)]
        return stamps_in_seconds(table.path, stamps, table.lines)
    heading = table.headings["time"]
    unit = table.unit("time") or _TIME_HEADINGS.get(re.sub(r"[^a-z]", "", heading.lower()), "")
    if unit not in _SECONDS_PER_UNIT:
        raise table.error(
            0, f"column {heading!r} is in an unknown unit. Give times in s, ms, us, ns, min or h."
        )
    times = _numbers(table, "time")
    if not unit and times.max() > _LATEST_UNIX_TIME_S:
        raise table.error(
            int(times.argmax()),
            f"{times.max():.0f} is too large for seconds. Name the column's unit, as in time_ms.",
        )
    if (
        not unit
        and math.floor(times.min()) in _SPREADSHEET_DAYS
        and 0 < times.max() - times.min() < 2
    ):
        raise table.error(
            0,
            f"{stamps[0]!r} looks like a spreadsheet's count of days. Save the column as dates "
            "with times, or name it time_s if these are seconds.",
        )
    return times * _SECONDS_PER_UNIT[unit]


def _numbers(table: Table, role: str) -> Floats:
    """One column, with the positions as evidence of what 1.250 means in this file."""
    return table.numbers(role, *positions.position_roles(table))[:, 0]


def read_trace_table(path: Path, frame_rate_hz: float | None, hints: Hints) -> Tracks:
    """The walks in a table."""
    return read_csv(path, read_text(path), frame_rate_hz)
