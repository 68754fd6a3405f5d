"""GPX 1.0 and 1.1: each ``<trk>`` is a UE."""

from array import array
from collections import Counter
from itertools import compress
from pathlib import Path

import numpy as np

from cf_handover_env.errors import InputFileError
from cf_handover_env.inputs.positions import Points
from cf_handover_env.inputs.traces import markup, tracks
from cf_handover_env.inputs.traces.clock import stamps_in_seconds
from cf_handover_env.inputs.traces.tracks import Tracks


def read_gpx(path: Path, text: str, frame_rate_hz: float | None) -> Tracks:
    """The tracks, on one clock. The frame rate counts only where no point has a time."""
    tracks.refuse_over(path, text.count("<trkpt"), tracks.MAX_POSITIONS, "positions")
    seen: Counter[str] = Counter()
    degrees = array("d")
    in_track: list[int] = []
    segments: set[tuple[int, int]] = set()
    lines: list[int] = []
    time_texts: dict[int, list[str]] = {}
    for element in markup.elements(path, text):
        seen[element.name] += 1
        if element.name == "trkpt":
            degrees.extend(_place(path, element))
            in_track.append(seen["trk"])
            segments.add((seen["trk"], seen["trkseg"]))
            lines.append(element.line)
        elif element.name == "time" and element.parent == "trkpt":
            time_texts[len(lines) - 1] = element.text
    if not lines:
        raise InputFileError(
            f"{path} has no track points. Export a recorded track, not waypoints or a route."
        )

    stamps = ["".join(time_texts.get(row, ())).strip() for row in range(len(lines))]
    kept = np.array([bool(stamp) for stamp in stamps])
    from_frames = not kept.any()
    if not from_frames:
        timed_lines = list(compress(lines, kept))
        times_s = stamps_in_seconds(path, list(filter(None, stamps)), timed_lines, utc=True)
    elif frame_rate_hz is None:
        raise InputFileError(
            f"{path} has no times. Set trace_frame_rate_hz to the track points per second."
        )
    else:
        kept[:] = True
        times_s = (np.arange(len(lines)) - np.searchsorted(in_track, in_track)) / frame_rate_hz
    names = [f"track {track}" for track in compress(in_track, kept)]
    points = Points(np.array(degrees).reshape(-1, 2)[kept], in_degrees=True)
    found = tracks.collect(path, names, times_s, points, np.array(lines)[kept], from_frames)

    left_out = {
        f"track points without a time (from line {lines[kept.argmin()]})": (~kept).sum(),
        "waypoints": seen["wpt"],
        "routes": seen["rte"],
    }
    if parts := [f"{count} {things}" for things, count in left_out.items() if count]:
        tracks.warn(path, f"left out are {' and '.join(parts)}.")
    if len(segments) > len(set(in_track)):
        tracks.warn(path, "the gaps between a track's segments are bridged by straight lines.")
    return found


def _place(path: Path, point: markup.Element) -> tuple[float, float]:
    latitude, longitude = markup.number(path, point, "lat"), markup.number(path, point, "lon")
    if abs(latitude) > 90 or abs(longitude) > 180:
        swapped = abs(longitude) <= 90 and abs(latitude) <= 180
        raise tracks.error_at(
            path,
            point.line,
            f"latitude {latitude:g}, longitude {longitude:g} is no place on Earth. "
            f"{'The two look swapped' if swapped else 'Mend the point or remove it'}.",
        )
    return latitude, longitude
