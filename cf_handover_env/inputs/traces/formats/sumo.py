"""SUMO's floating car data: ``<vehicle>`` and ``<person>`` inside each ``<timestep>``."""

import re
from dataclasses import replace
from pathlib import Path

import numpy as np

from cf_handover_env.errors import InputFileError
from cf_handover_env.files import count_in
from cf_handover_env.inputs.geo import Points, first_off_earth
from cf_handover_env.inputs.hints import Hints
from cf_handover_env.inputs.messages import error_at, refuse_over, warn
from cf_handover_env.inputs.tables import clock_seconds
from cf_handover_env.inputs.traces import tracks
from cf_handover_env.inputs.traces.formats import markup
from cf_handover_env.inputs.traces.formats.rows import Rows, metres_by_default
from cf_handover_env.inputs.traces.tracks import Tracks

_TRUE = "true|1|yes|on|x|t"
_GEO = re.compile(rf"""<fcd-output\.geo\s+value\s*=\s*["']({_TRUE})["']""", re.IGNORECASE)
# As degrees this is 550 m/s, and as metres 5 mm/s, so no walk or drive is near it.
_FASTEST_DEGREES_PER_S = 0.005
_SAMPLE_ROWS = 1_000_000
_IF_METRES = "set trace_units='position=m'"


def read_sumo(path: Path, hints: Hints) -> Tracks:
    """Every vehicle and every person is a UE."""
    n_rows = count_in(path, "<vehicle ", "<person ")
    refuse_over(path, n_rows, tracks.MAX_POSITIONS, "positions")
    rows = Rows(path)
    time_s, has_containers = None, False
    is_geo: bool | None = None  # None until the file has listed its options.
    for element in markup.elements(path):
        if element.name in ("vehicle", "person"):
            if time_s is None or element.parent == "fcd-export" or "id" not in element.attributes:
                problem = f"<{element.name}> needs an id, and a <timestep> around it. Mend it."
                raise error_at(path, element.line, problem)
            # A person and a vehicle may have the same id.
            name = f"{element.name} {element.attributes['id'].strip()}"
            x, y = markup.number(path, element, "x"), markup.number(path, element, "y")
            rows.add(name, time_s, x, y, element.line)
        elif element.name == "timestep":
            time_s = clock_seconds(element.attributes.get("time", ""))
            if time_s is None:
                time_s = markup.number(path, element, "time")
        elif element.name == markup.COMMENT and "<fcd-output" in element.text[0]:
            is_geo = is_geo or bool(_GEO.search(element.text[0]))
        elif element.name == "fcd-output.geo":
            is_geo = element.attributes.get("value", "").lower() in _TRUE.split("|")
        elif element.name == "fcd-output":
            is_geo = bool(is_geo)
        elif element.name == "container":
            has_containers = True
    if hints.has_unit_or_crs or not len(rows):
        found = rows.collect(metres_by_default(path, rows.values, hints))
    else:
        found = rows.collect(_degrees(rows) if is_geo else _degrees_or_metres(rows, is_geo is None))
    if has_containers:
        warn(path, "containers are left out. Only vehicles and persons are UEs.")
    return replace(found, has_every_step=True)


def _degrees(rows: Rows) -> Points:
    """With fcd-output.geo, x is a longitude and y a latitude."""
    xy = rows.values
    points = Points(xy[:, ::-1], in_degrees=True)
    for row, problem in first_off_earth(points, f"If x and y are metres, {_IF_METRES}"):
        raise error_at(rows.path, rows.lines[row], problem)
    # On a network without a projection, SUMO ignores the option and writes metres.
    if (xy.round(2) == xy).all() and np.ptp(xy, axis=0).max() > 1:
        raise InputFileError(
            f"{rows.path} was written with fcd-output.geo, but x and y look like metres, as on a "
            f"network without a projection. If so, {_IF_METRES}."
        )
    return points


def _degrees_or_metres(rows: Rows, lacks_options: bool) -> Points:
    """Without fcd-output.geo, the digits and the speeds tell degrees from metres."""
    xy = rows.values
    # SUMO writes metres with two decimals and degrees with six.
    if (np.abs(xy) > (180, 90)).any() or (xy.round(2) == xy).all():
        return Points(xy, in_degrees=False)
    speed = _median_speed(rows)
    if speed > _FASTEST_DEGREES_PER_S or not (speed or lacks_options):
        return Points(xy, in_degrees=False)
    if not (lacks_options and (speed or np.ptp(xy, axis=0).max() < 1)):
        raise InputFileError(
            f"{rows.path} does not name fcd-output.geo, but x and y look like degrees. If they "
            f"are, set trace_units='position=deg'; if they are metres, {_IF_METRES}."
        )
    warn(
        rows.path,
        "SUMO's options are missing, and x and y look like degrees. They are read as longitude "
        f"and latitude. If they are metres, {_IF_METRES}.",
    )
    return Points(xy[:, ::-1], in_degrees=True)


def _median_speed(rows: Rows) -> float:
    """In the file's own unit per second, over the legs on which a UE moves; 0 if none does."""
    order = np.argsort(rows.ue[:_SAMPLE_ROWS], kind="stable")
    legs = np.hypot(*np.diff(rows.values[order], axis=0).T)
    legs_s = np.diff(rows.times_s[order])
    moves = (np.diff(rows.ue[order]) == 0) & (legs > 0) & (legs_s > tracks.SAME_TIME_S)
    return float(np.median(legs[moves] / legs_s[moves])) if moves.any() else 0.0
