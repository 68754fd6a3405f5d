"""The walks that the setting ``traces`` gives, checked for legs that nobody can have made."""

from pathlib import Path

import numpy as np

from cf_handover_env.inputs.hints import Hints
from cf_handover_env.inputs.projection import offsets_m
from cf_handover_env.inputs.traces import (
    FASTEST_MPS,
    SOURCE,
    Tracks,
    error_at,
    read_array,
    read_traces,
    warn,
)
from cf_handover_env.settings import Config

_FAR_M = 10_000.0


def load_tracks(config: Config) -> Tracks:
    """The walks in the file or the array."""
    tracks = _read(config)
    _check_jumps(tracks)
    return tracks


def _read(config: Config) -> Tracks:
    rate_hz = config.trace_frame_rate_hz
    if not isinstance(config.traces, str):
        return read_array(config.traces, 1 / rate_hz if rate_hz else config.block_interval_s)
    tracks = read_traces(Path(config.traces).expanduser(), rate_hz, Hints.of(config, "trace"))
    if rate_hz is not None and not tracks.from_frames:
        warn(tracks.source, "it has times of its own, so trace_frame_rate_hz is not used.")
    return tracks


def _check_jumps(tracks: Tracks) -> None:
    """A wrong unit, a lost GPS fix or one swapped row shows as an impossible speed."""
    values = tracks.points.values
    if tracks.points.in_degrees:
        values = offsets_m(values, (values[0, 0], values[0, 1]))
    legs_m = np.hypot(*np.diff(values, axis=0).T)
    legs_s = np.diff(tracks.times_s)
    too_fast = np.flatnonzero((np.diff(tracks.ue) == 0) & (legs_m > FASTEST_MPS * legs_s))
    if not len(too_fast):
        return
    leg = too_fast[legs_m[too_fast].argmax()]
    name, line = tracks.names[tracks.ue[leg]], tracks.lines[leg + 1]
    problem = f"UE {name!r} moves {legs_m[leg]:,.0f} m in {legs_s[leg]:g} s"
    if tracks.points.in_degrees and legs_m[leg] > _FAR_M:
        raise error_at(
            tracks.source,
            line,
            f"{problem}, from line {tracks.lines[leg]}. Check both for swapped latitude and "
            "longitude or a lost fix, and mend or remove the wrong one.",
        )
    warn(
        f"{tracks.source}, {'row' if tracks.source == SOURCE else 'line'} {line}",
        f"{problem}. Legs faster than {FASTEST_MPS:g} m/s ({len(too_fast)} in all) are replayed "
        "as they are: check the units, the times and the ids.",
    )
