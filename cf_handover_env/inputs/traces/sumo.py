"""SUMO's floating car data: ``<vehicle>`` and ``<person>`` inside each ``<timestep>``."""

import re
import sys
from array import array
from pathlib import Path

import numpy as np

from cf_handover_env.arrays import Floats
from cf_handover_env.errors import InputFileError
from cf_handover_env.inputs.positions import Points, looks_like_degrees
from cf_handover_env.inputs.traces import markup, tracks
from cf_handover_env.inputs.traces.clock import clock_seconds
from cf_handover_env.inputs.traces.tracks import Tracks

_GEO = re.compile(r"""<fcd-output\.geo\s+value\s*=\s*["'](true|1|yes|on|x|t)["']""", re.IGNORECASE)


def read_sumo(path: Path, text: str) -> Tracks:
    """Every vehicle and every person is a UE."""
    n_rows = text.count("<vehicle") + text.count("<person")
    tracks.refuse_over(path, n_rows, tracks.MAX_POSITIONS, "positions")
    names: list[str] = []
    numbers, lines = array("d"), array("q")
    time_s, options, has_containers = None, "", False
    for element in markup.elements(path, text):
        if element.name in ("vehicle", "person"):
            if time_s is None or element.parent == "fcd-export" or "id" not in element.attributes:
                problem = f"<{element.name}> needs an id, and a <timestep> around it. Mend it."
                raise tracks.error_at(path, element.line, problem)
            # A person and a vehicle may have the same id.
            names.append(sys.intern(f"{element.name} {element.attributes['id'].strip()}"))
            numbers.extend((time_s, *(markup.number(path, element, axis) for axis in "xy")))
            lines.append(element.line)
        elif element.name == "timestep":
            time_s = clock_seconds(element.attributes.get("time", ""))
            if time_s is None:
                time_s = markup.number(path, element, "time")
        elif element.name == markup.COMMENT and "fcd-output" in element.text[0]:
            options = element.text[0]
        elif element.name == "container":
            has_containers = True
    rows = np.array(numbers).reshape(-1, 3)
    points = _points(path, rows[:, 1:], options, lines)
    found = tracks.collect(path, names, rows[:, 0], points, lines)
    if has_containers:
        tracks.warn(path, "containers are left out. Only vehicles and persons are UEs.")
    _warn_of_gaps(found)
    return found


def _points(path: Path, xy: Floats, options: str, lines: "array[int]") -> Points:
    """Only the options in the opening comment say that x is a longitude and y a latitude."""
    if not _GEO.search(options):
        # SUMO writes metres with two decimals and degrees with six.
        if options or not len(xy) or not looks_like_degrees(xy) or (xy.round(2) == xy).all():
            return Points(xy, in_degrees=False)
        tracks.warn(
            path,
            "SUMO's opening comment is missing, and x and y look like degrees. They are read as "
            "longitude and latitude.",
        )
    for row in np.flatnonzero((np.abs(xy) > (180, 90)).any(axis=1)):
        raise tracks.error_at(
            path,
            lines[row],
            f"longitude x={xy[row, 0]:g}, latitude y={xy[row, 1]:g} is no place on Earth. If they "
            "are swapped, swap them back; if they are metres, remove fcd-output.geo from the "
            "opening comment.",
        )
    # On a network without a projection, SUMO ignores the option and writes metres.
    if len(xy) and (xy.round(2) == xy).all() and np.ptp(xy, axis=0).max() > 1:
        raise InputFileError(
            f"{path} was written with fcd-output.geo, but x and y look like metres, as on a "
            "network without a projection. If so, remove fcd-output.geo from the opening comment."
        )
    return Points(xy[:, ::-1], in_degrees=True)


def _warn_of_gaps(found: Tracks) -> None:
    """A UE is missing from some steps while it is teleported, or outside an output filter."""
    same_ue = np.diff(found.ue) == 0
    steps_s = np.diff(found.times_s)
    if not same_ue.any():
        return
    gaps = np.flatnonzero(same_ue & (steps_s > 1.5 * np.median(steps_s[same_ue])))
    if len(gaps):
        tracks.warn(
            f"{found.source}, line {found.lines[gaps[0]]}",
            f"{found.names[found.ue[gaps[0]]]} vanishes and comes back. Such gaps ({len(gaps)} in "
            "all) are bridged by straight lines.",
        )
