"""GPX 1.0 and 1.1: each ``<trk>`` is a UE."""

from collections import Counter
from collections.abc import Iterator
from itertools import islice
from pathlib import Path
from typing import NamedTuple

from cf_handover_env.errors import InputFileError
from cf_handover_env.files import count_in
from cf_handover_env.inputs.geo import Points
from cf_handover_env.inputs.messages import refuse_over, warn
from cf_handover_env.inputs.tables import stamps_in_seconds
from cf_handover_env.inputs.traces import tracks
from cf_handover_env.inputs.traces.formats import markup
from cf_handover_env.inputs.traces.formats.rows import Rows
from cf_handover_env.inputs.traces.tracks import Tracks

_BATCH_POINTS = 100_000


class _Point(NamedTuple):
    track: int
    segment: int
    latitude: float
    longitude: float
    line: int
    stamp: str = ""


def read_gpx(path: Path, frame_rate_hz: float | None) -> Tracks:
    """The tracks, on one clock. The frame rate counts only where no point has a time."""
    refuse_over(path, count_in(path, "<trkpt"), tracks.MAX_POSITIONS, "positions")
    seen: Counter[str] = Counter()
    timed, untimed = Rows(path), Rows(path)
    n_untimed: Counter[int] = Counter()
    first_segments: dict[int, int] = {}
    has_gaps = False
    points = _points(path, seen)
    while batch := list(islice(points, _BATCH_POINTS)):
        stamps = [point.stamp for point in batch if point.stamp]
        lines = [point.line for point in batch if point.stamp]
        times_s = iter(stamps_in_seconds(path, stamps, lines, utc=True).tolist() if stamps else ())
        for track, segment, latitude, longitude, line, stamp in batch:
            has_gaps |= first_segments.setdefault(track, segment) != segment
            if stamp:
                timed.add(f"track {track}", next(times_s), latitude, longitude, line)
            else:
                time_s = n_untimed[track] / (frame_rate_hz or 1)
                untimed.add(f"track {track}", time_s, latitude, longitude, line)
                n_untimed[track] += 1
    if not first_segments:
        raise InputFileError(
            f"{path} has no track points. Export a recorded track, not waypoints or a route."
        )
    if not timed and frame_rate_hz is None:
        raise InputFileError(
            f"{path} has no times. Set trace_frame_rate_hz to the track points per second."
        )
    rows = timed or untimed
    found = rows.collect(Points(rows.values, in_degrees=True), from_frames=not timed)

    parts = []
    if timed and untimed:
        parts.append(f"{len(untimed)} track points without a time (from line {untimed.lines[0]})")
    parts += [f"{seen[k]} {n}" for k, n in (("wpt", "waypoints"), ("rte", "routes")) if seen[k]]
    if parts:
        warn(path, f"left out are {' and '.join(parts)}.")
    if has_gaps:
        warn(path, "the gaps between a track's segments are bridged by straight lines.")
    return found


def _points(path: Path, seen: Counter[str]) -> Iterator[_Point]:
    """Each track point, once the next has begun and its time is thus complete."""
    place = None
    time_text: list[str] = []
    for element in markup.elements(path):
        if element.name == "trkpt":
            if place:
                yield _Point(*place, "".join(time_text).strip())
            degrees = markup.number(path, element, "lat"), markup.number(path, element, "lon")
            place, time_text = (seen["trk"], seen["trkseg"], *degrees, element.line), []
        elif element.name == "time" and element.parent == "trkpt":
            time_text = element.text
        elif element.name in ("trk", "trkseg", "wpt", "rte"):
            seen[element.name] += 1
    if place:
        yield _Point(*place, "".join(time_text).strip())
