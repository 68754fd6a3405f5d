"""The walks that the setting ``traces`` gives, read and then checked."""

from pathlib import Path

from cf_handover_env.inputs.hints import Hints
from cf_handover_env.inputs.messages import warn
from cf_handover_env.inputs.traces.checks import check_gaps, check_jumps, check_movement, check_unit
from cf_handover_env.inputs.traces.formats import read_array, read_file
from cf_handover_env.inputs.traces.gps import without_gps_faults
from cf_handover_env.inputs.traces.tracks import Tracks
from cf_handover_env.settings import Config

_NO_HINTS = Hints()


def load_tracks(config: Config) -> Tracks:
    """The walks in the file or the array. Every format passes the same checks of sense here."""
    rate_hz = config.trace_frame_rate_hz
    if isinstance(config.traces, str):
        tracks = read_traces(Path(config.traces).expanduser(), rate_hz, Hints.of(config, "trace"))
        if rate_hz is not None and not tracks.from_frames:
            warn(tracks.source, "it has times of its own, so trace_frame_rate_hz is not used.")
    else:
        tracks = read_array(config.traces, 1 / rate_hz if rate_hz else config.block_interval_s)
    check_unit(tracks, rate_hz)
    check_movement(tracks)
    check_jumps(tracks)
    check_gaps(tracks)
    return tracks


def read_traces(path: Path, frame_rate_hz: float | None = None, hints: Hints = _NO_HINTS) -> Tracks:
    """The walks in a file, without a GPS receiver's faults."""
    return without_gps_faults(read_file(path, frame_rate_hz, hints))
