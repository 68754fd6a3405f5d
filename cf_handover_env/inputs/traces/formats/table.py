"""A table with one position a row: who, when and where."""

import re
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
_SUMO_PARTS = ("id", "x", "y", "edge", "type")
_HEADINGS = POSITION_HEADINGS | {
    # A bare "id" comes after "ue" and its like, since beside them it counts the rows.
    "id": (
        *(walker + end for walker in _WALKERS for end in ("id", "no", "index")),
        *("ue", "user", "persid", "id", *_WALKERS, "uid", "pid", "name", "no", "nr"),
    ),
    "time": (*_TIME_HEADINGS, "seconds", "sec", "simsec", "timesteptime", "uhrzeit"),
    "date": ("date", "datum"),
    "frame": ("frame", "frameid", "frameno", "framenumber", "frameindex", "step", "timestep", "fr"),
    **{f"{k} {part}": (k + part,) for k in (*_SUMO_KINDS, "container") for part in _SUMO_PARTS},
    "plain type": ("type",),
}
_COUNTS_FRAMES = re.compile(
    r"(frame|step|tick|image|img|bild)(s|id|idx|index|no|nr|num|number|count)?$"
)
_NEEDS = f"a column time or frame, a column id, and {POSITION_NEEDS}"


def read_trace_table(path: Path, frame_rate_hz: float | None, hints: Hints) -> Tracks:
    """The walks in a table. Frame numbers count only where it has no times."""
    table = read_table(
        path, WantedColumns(_HEADINGS, _is_complete, _NEEDS, hints, tracks.MAX_POSITIONS)
    )
    time_name = bare_name(table.headings.get("time", ""))
    is_count = time_name in _HEADINGS["frame"] or _COUNTS_FRAMES.search(time_name)
    if is_count and "time" not in hints.units:
        heading = table.headings["time"]
        warn(
            path,
            f"column {heading!r} is read as times, but seems to count frames. If it does, write "
            f"frame={heading} in place of time={heading}, and set trace_frame_rate_hz. If it is in "
            "seconds, set trace_units='time=s'.",
        )
    table = with_positions(_one_ue_a_row(_without_containers(table)), hints)
    points = points_in(table, hints)
    from_frames = "time" not in table.cells and "frame" in table.cells
    if from_frames:
        times_s = frame_times_s(table, frame_rate_hz, hints)
    else:
        times_s = column_times_s(table, hints, _TIME_UNITS.get(time_name, ""))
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
    if not has_ids:
        warn(
            path,
            "no column is named id or ue, so all rows are taken as one UE's. If one names the "
            "UEs, set trace_columns='id=HEADING'.",
        )
    return replace(found, may_be_cm=is_like_petrack, has_every_step=time_name == "timesteptime")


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
    is_placed = (
        has_positions(roles)
        or bool(_sumo_kinds(roles))
        or {"container x", "container y"} <= {*roles}
    )
    return is_placed and not {"time", "frame", "date"}.isdisjoint(roles)


def _sumo_kinds(roles: Collection[str]) -> list[str]:
    return [kind for kind in _SUMO_KINDS if f"{kind} x" in roles and f"{kind} y" in roles]


def _without_containers(table: Table) -> Table:
    """SUMO writes all kinds into the columns that it heads after the first. Their types differ."""
    is_container = np.zeros(len(table.lines), bool)
    has_columns = "container x" in table.cells
    if (
        comes_first := has_columns
        and not _sumo_kinds(table.cells)
        and not has_positions(table.cells)
    ):
        roles = {role.replace("container", "vehicle"): role for role in table.cells}
        roles |= {"id": "container id"} if "container id" in table.cells else {}
        cells = {role: table.cells[source] for role, source in roles.items()}
        table = replace(
            table, cells=cells, headings={r: table.headings[s] for r, s in roles.items()}
        )
        first = (~table.lacks("vehicle x")).argmax()
        for role in {"vehicle type", "id"} & table.cells.keys():
            is_container |= (labels := table.labels(role)) == labels[first]
        if "vehicle edge" in table.cells:  # A vehicle has a lane, and may share the id.
            is_container &= ~table.lacks("vehicle edge")
    for kind in (*_SUMO_KINDS, "plain"):
        if f"{kind} type" in table.cells:
            types = table.text(f"{kind} type")
            is_container |= pc.equal(types, "DEFAULT_CONTAINERTYPE").to_numpy()
            if f"{kind} edge" in table.cells:
                is_named_so = pc.match_substring(types, "container", ignore_case=True).to_numpy()
                is_container |= is_named_so & ~table.lacks(f"{kind} edge")
    if is_container.all():
        raise table.error(0, "it holds only containers. Only vehicles and persons are UEs.")
    if is_container.any() or (has_columns and not comes_first):
        warn(table.path, "containers are left out. Only vehicles and persons are UEs.")
    return table.where(~is_container)


def _one_ue_a_row(table: Table) -> Table:
    """SUMO has columns for each kind of UE, and a row for each step in which there is none."""
    kinds = [] if has_positions(table.cells) else _sumo_kinds(table.cells)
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
