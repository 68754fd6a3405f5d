"""A table with one position a row: who, when and where."""

import warnings
from collections.abc import Collection
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from cf_handover_env.arrays import Mask
from cf_handover_env.errors import InputFileError, InputWarning
from cf_handover_env.inputs import positions
from cf_handover_env.inputs.headings import Wanted, plain
from cf_handover_env.inputs.hints import SECONDS_PER_UNIT, Hints
from cf_handover_env.inputs.traces import tracks
from cf_handover_env.inputs.traces.tracks import Tracks

if TYPE_CHECKING:
    from cf_handover_env.inputs.table import Table

_WALKERS = (
    *("ue", "user", "person", "pedestrian", "ped", "vehicle", "veh", "agent", "node", "track"),
    *("trajectory", "traj", "device", "object"),
)
_TIME_HEADINGS = {
    name + unit: unit
    for name in ("time", "t", "timestamp", "datetime", "simtime", "elapsed", "elapsedtime", "zeit")
    for unit in ("", *SECONDS_PER_UNIT, "hhmmss")
    if unit.isascii()
} | {"hhmmss": "hhmmss", "secondsofday": "s_of_day"}
# A column that trace_columns names may be headed by its bare unit. UTC is often hhmmss.
_TIME_UNITS = _TIME_HEADINGS | {unit: unit for unit in SECONDS_PER_UNIT if unit != "utc"}
_SUMO_KINDS = ("person", "vehicle")
_SUMO_PARTS = ("id", "x", "y", "edge")
_HEADINGS = positions.POSITION_HEADINGS | {
    # A bare "id" comes after "ue" and its like, since beside them it counts the rows.
    "id": (
        *(walker + end for walker in _WALKERS for end in ("id", "no", "index")),
        *("ue", "user", "persid", "id", *_WALKERS, "uid", "pid", "name", "no", "nr"),
    ),
    "time": (*_TIME_HEADINGS, "seconds", "sec", "simsec", "timesteptime", "uhrzeit"),
    "date": ("date", "datum"),
    "frame": ("frame", "frameid", "frameno", "framenumber", "frameindex", "step", "timestep", "fr"),
    **{f"{kind} {part}": (kind + part,) for kind in _SUMO_KINDS for part in _SUMO_PARTS},
    "container x": ("containerx",),
}
_NEEDS = f"a column time or frame, a column id, and {positions.POSITION_NEEDS}"
_FASTEST_DEG_PER_S = 0.002  # About 200 m/s.
_FASTEST_RUN_MPS = 12.0
_SLOWEST_VIDEO_HZ = 5.0


def read_trace_table(path: Path, frame_rate_hz: float | None, hints: Hints) -> Tracks:
    """The walks in a table. Frame numbers count only where it has no times."""
    from cf_handover_env.inputs.table_files import read_table
    from cf_handover_env.inputs.traces import time_columns

    table = read_table(path, Wanted(_HEADINGS, _is_complete, _NEEDS, hints, tracks.MAX_POSITIONS))
    table = positions.with_positions(_one_ue_a_row(table), hints)
    points = positions.points_in(table, hints)
    from_frames = "time" not in table.cells and "frame" in table.cells
    if from_frames:
        times_s = time_columns.frame_times_s(table, frame_rate_hz, hints)
    else:
        unit_of_name = _TIME_UNITS.get(plain(table.headings.get("time", "")), "")
        times_s = time_columns.times_s(table, hints, unit_of_name)
    table = replace(table, cells={role: table.cells[role] for role in {"id"} & table.cells.keys()})
    names, lines, has_ids = names_in(table), table.lines, "id" in table.cells
    is_like_petrack = (
        from_frames
        and table.separator in (" ", "\t")
        and (bool(table.comments) or hints.columns.get("x", "").isdecimal())
    )
    del table  # Text is let go early, since it is larger than all that is made from it.
    found = tracks.collect(path, names, times_s, points, lines, from_frames)
    del names, times_s, points, lines
    if not found.points.unit_is_stated:
        is_video = (frame_rate_hz or _SLOWEST_VIDEO_HZ) >= _SLOWEST_VIDEO_HZ
        _check_unit(found, is_like_petrack, is_video)
    if not has_ids:
        tracks.warn(
            path,
            "no column is named id or ue, so all rows are taken as one UE's. If one names the "
            "UEs, set trace_columns='id=HEADING'.",
        )
    return found


def names_in(table: "Table") -> Any:
    """The name of each row's UE."""
    if "id" not in table.cells:
        return ["0"] * len(table.lines)
    names = table.labels("id")
    for row in np.flatnonzero(names == "")[:1].tolist():
        raise table.error(
            row, f"column {table.headings['id']!r} is empty. Name the UE in every row."
        )
    return names


def _is_complete(roles: Collection[str]) -> bool:
    has_positions = positions.has_positions(roles) or bool(_sumo_kinds(roles))
    return has_positions and not {"time", "frame", "date"}.isdisjoint(roles)


def _sumo_kinds(roles: Collection[str]) -> list[str]:
    return [kind for kind in _SUMO_KINDS if f"{kind} x" in roles and f"{kind} y" in roles]


def _one_ue_a_row(table: "Table") -> "Table":
    """SUMO has columns for each kind of UE, and a row for each step in which there is none."""
    kinds = [] if positions.has_positions(table.cells) else _sumo_kinds(table.cells)
    if kinds and "container x" in table.cells:
        tracks.warn(table.path, "containers are left out.")
    own = {role: role for role in table.cells if " " not in role}
    if len(kinds) > 1 and all(f"{kind} id" in table.cells for kind in kinds):
        layers = {k: own | {part: f"{k} {part}" for part in ("id", "x", "y")} for k in kinds}
        return table.stacked(layers)
    if len(kinds) > 1:
        raise table.error(0, "persons and vehicles need the columns person_id and vehicle_id.")
    if kinds and {"id", f"{kinds[0]} edge"} <= table.cells.keys():
        table = _namesakes_apart(table, is_person=~table.lacks(f"{kinds[0]} edge"))
    own |= {axis: f"{kind} {axis}" for kind in kinds for axis in "xy"}
    table = replace(
        table,
        cells={role: table.cells[source] for role, source in own.items()},
        headings={role: table.headings[source] for role, source in own.items()},
    )
    if kinds or plain(table.headings.get("time", "")) == "timesteptime":
        is_idle = table.lacks(*({"id", "x", "y", "lat", "lon"} & table.cells.keys()))
        return table if is_idle.all() else table.where(~is_idle)
    return table


def _namesakes_apart(table: "Table", is_person: Mask) -> "Table":
    """SUMO itself writes both kinds into the same columns, and a person may have a vehicle's id."""
    import pyarrow as pa
    import pyarrow.compute as pc

    ids, is_named = table.text("id"), ~table.lacks("id")
    persons, vehicles = (ids.filter(pa.array(is_named & rows)) for rows in (is_person, ~is_person))
    if not pc.any(pc.is_in(vehicles.unique(), persons.unique())).as_py():
        return table
    kinds = pc.if_else(pa.array(is_person), *_SUMO_KINDS)
    ids = pc.if_else(pa.array(is_named), pc.binary_join_element_wise(kinds, ids, " "), ids)
    return replace(table, cells=table.cells | {"id": ids})


def _check_unit(found: Tracks, is_like_petrack: bool, is_video: bool) -> None:
    """Bare x and y are metres, unless the walks make no sense in metres."""
    values = found.points.values
    where = f"{found.source}, line {found.lines.min()}"
    if positions.looks_like_degrees(values):
        raise positions.degrees_or_metres(where, "all positions lie within 1 m", "trace")
    legs = np.flatnonzero(np.diff(found.ue) == 0)
    legs = legs[:: 1 + len(legs) // 100_000]
    legs_m = np.hypot(*(values[legs + 1] - values[legs]).T)
    is_known = (legs_m > 0) & values[legs].any(axis=1) & values[legs + 1].any(axis=1)
    legs, legs_m = legs[is_known], legs_m[is_known]
    speeds = legs_m / (found.times_s[legs + 1] - found.times_s[legs])
    if not len(speeds):
        return
    # Quantiles, since a stray row is far away in any unit.
    is_creeping = np.quantile(speeds, 0.9) < _FASTEST_DEG_PER_S and np.median(legs_m) < 0.5
    bulk = np.quantile(values[legs], [0.05, 0.95], axis=0)
    if is_creeping and positions.could_be_degrees(bulk):
        doubt = positions.degrees_or_metres(where, "the UEs move under 2 mm a second", "trace")
        # Three decimals of a degree are 100 m, which is too coarse for a recorded walk.
        if positions.has_decimals(np.vstack([values[legs], values[legs + 1]]), 4):
            raise doubt
        warnings.warn(str(doubt), InputWarning, stacklevel=2)
    if is_like_petrack and np.median(speeds) > _FASTEST_RUN_MPS:
        problem = (
            f"the file names no unit. In metres the UEs move at {np.median(speeds):.0f} m/s, and "
            f"in centimetres at {np.median(speeds) / 100:.2f} m/s. Set trace_units to position=m "
            "or position=cm."
        )
        if is_video:
            raise InputFileError(f"{where}: {problem}")
        tracks.warn(where, f"{problem} Until then, metres are taken.")
