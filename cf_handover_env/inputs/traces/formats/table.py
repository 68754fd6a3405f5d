"""A table with one position a row: who, when and where."""

from collections.abc import Collection
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from cf_handover_env.arrays import Mask
from cf_handover_env.inputs.hints import SECONDS_PER_UNIT, Hints
from cf_handover_env.inputs.messages import warn
from cf_handover_env.inputs.tables import (
    POSITION_HEADINGS,
    POSITION_NEEDS,
    Table,
    WantedColumns,
    bare_name,
    column_times_s,
    frame_times_s,
    has_positions,
    pa,
    pc,
    points_in,
    read_table,
    with_positions,
)
from cf_handover_env.inputs.traces import tracks
from cf_handover_env.inputs.traces.checks import check_unit
from cf_handover_env.inputs.traces.tracks import Tracks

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
_HEADINGS = POSITION_HEADINGS | {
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
_NEEDS = f"a column time or frame, a column id, and {POSITION_NEEDS}"
_SLOWEST_VIDEO_HZ = 5.0


def read_trace_table(path: Path, frame_rate_hz: float | None, hints: Hints) -> Tracks:
    """The walks in a table. Frame numbers count only where it has no times."""
    table = read_table(
        path, WantedColumns(_HEADINGS, _is_complete, _NEEDS, hints, tracks.MAX_POSITIONS)
    )
    table = with_positions(_one_ue_a_row(table), hints)
    points = points_in(table, hints)
    from_frames = "time" not in table.cells and "frame" in table.cells
    if from_frames:
        times_s = frame_times_s(table, frame_rate_hz, hints)
    else:
        unit_of_name = _TIME_UNITS.get(bare_name(table.headings.get("time", "")), "")
        times_s = column_times_s(table, hints, unit_of_name)
    table = replace(table, cells={role: table.cells[role] for role in {"id"} & table.cells.keys()})
    names, lines, has_ids = ue_names(table), table.lines, "id" in table.cells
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
        check_unit(found, is_like_petrack, is_video)
    if not has_ids:
        warn(
            path,
            "no column is named id or ue, so all rows are taken as one UE's. If one names the "
            "UEs, set trace_columns='id=HEADING'.",
        )
    return found


def ue_names(table: Table) -> Any:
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
    is_placed = has_positions(roles) or bool(_sumo_kinds(roles))
    return is_placed and not {"time", "frame", "date"}.isdisjoint(roles)


def _sumo_kinds(roles: Collection[str]) -> list[str]:
    return [kind for kind in _SUMO_KINDS if f"{kind} x" in roles and f"{kind} y" in roles]


def _one_ue_a_row(table: Table) -> Table:
    """SUMO has columns for each kind of UE, and a row for each step in which there is none."""
    kinds = [] if has_positions(table.cells) else _sumo_kinds(table.cells)
    if kinds and "container x" in table.cells:
        warn(table.path, "containers are left out.")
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
    if kinds or bare_name(table.headings.get("time", "")) == "timesteptime":
        is_idle = table.lacks(*({"id", "x", "y", "lat", "lon"} & table.cells.keys()))
        return table if is_idle.all() else table.where(~is_idle)
    return table


def _namesakes_apart(table: Table, is_person: Mask) -> Table:
    """SUMO itself writes both kinds into the same columns, and a person may have a vehicle's id."""
    ids, is_named = table.text("id"), ~table.lacks("id")
    persons, vehicles = (ids.filter(pa.array(is_named & rows)) for rows in (is_person, ~is_person))
    if not pc.any(pc.is_in(vehicles.unique(), persons.unique())).as_py():
        return table
    kinds = pc.if_else(pa.array(is_person), *_SUMO_KINDS)
    ids = pc.if_else(pa.array(is_named), pc.binary_join_element_wise(kinds, ids, " "), ids)
    return replace(table, cells=table.cells | {"id": ids})
