"""Recorded walks, in any of the formats that ``traces`` takes."""

import re
from pathlib import Path

from cf_handover_env.errors import InputFileError
from cf_handover_env.files import head_text, read_text
from cf_handover_env.inputs.hints import Hints
from cf_handover_env.inputs.traces import bonnmotion, vissim
from cf_handover_env.inputs.traces.array import SOURCE, read_array
from cf_handover_env.inputs.traces.csv_table import read_csv
from cf_handover_env.inputs.traces.gpx import read_gpx
from cf_handover_env.inputs.traces.markup import root_name
from cf_handover_env.inputs.traces.sumo import read_sumo
from cf_handover_env.inputs.traces.tracks import SAME_TIME_S, Tracks, error_at, warn

_NO_HINTS = Hints()


def read_traces(path: Path, frame_rate_hz: float | None = None, hints: Hints = _NO_HINTS) -> Tracks:
    """The walks in a file. Its head tells the format."""
    head = head_text(path)
    if not head.strip():
        raise InputFileError(f"{path} is empty. Check that it is the right file.")
    if re.match(r"\s*<[?!\w]", head):
        text = read_text(path)
        root = root_name(path, text)
        if root == "gpx":
            return read_gpx(path, text, frame_rate_hz)
        if root == "fcd-export":
            return read_sumo(path, text)
        raise InputFileError(
            f"{path} is XML that begins with <{root}>. Give a GPX file, or what SUMO writes with "
            "--fcd-output."
        )
    if vissim.recognises(path, head):
        return vissim.read_vissim(path, read_text(path))
    if bonnmotion.recognises(path, head):
        return bonnmotion.read_bonnmotion(path, read_text(path))
    return read_csv(path, read_text(path), frame_rate_hz)
