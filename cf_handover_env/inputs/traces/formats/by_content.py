"""Choosing the reader of a file of walks."""

import re
from pathlib import Path

from cf_handover_env.errors import InputFileError
from cf_handover_env.files import head_text, read_text
from cf_handover_env.inputs.hints import Hints
from cf_handover_env.inputs.traces.formats import bonnmotion, geolife, ns2, vissim
from cf_handover_env.inputs.traces.formats.gpx import read_gpx
from cf_handover_env.inputs.traces.formats.markup import root_name
from cf_handover_env.inputs.traces.formats.sumo import read_sumo
from cf_handover_env.inputs.traces.formats.table import read_trace_table
from cf_handover_env.inputs.traces.tracks import Tracks

# What GPSBabel calls each format, and how its head looks.
_CONVERTIBLE = {
    ("NMEA", "nmea"): r"\$(G[A-Z]|BD)(RMC|GGA|GLL|GSA|GSV|VTG|ZDA),",
    ("TCX", "gtrnctr"): r"<TrainingCenterDatabase\b",
    ("KML", "kml"): r"<kml\b",
    ("FIT", "garmin_fit"): r"(?s)\A.{4,8}\.FIT",
}


def read_file(path: Path, frame_rate_hz: float | None, hints: Hints) -> Tracks:
    """The walks as the file has them. Its head tells the format."""
    head = head_text(path)
    try:
        return _read_by_head(path, head, frame_rate_hz, hints)
    except InputFileError:
        for (name, code), sign in _CONVERTIBLE.items():
            if re.search(sign, head[:2000]):
                raise InputFileError(
                    f"{path} is {name}, which is not read. Give a GPX file: convert it with "
                    f"`gpsbabel -t -i {code} -f FILE -o gpx -F walk.gpx`."
                ) from None
        raise


def _read_by_head(path: Path, head: str, frame_rate_hz: float | None, hints: Hints) -> Tracks:
    if not head.strip():
        raise InputFileError(f"{path} is empty. Check that it is the right file.")
    if head.startswith(("\x93NUMPY", "MATLAB ")):
        raise InputFileError(
            f"{path} holds arrays. Load it yourself, and give traces an array of shape (times, K, "
            "2) in metres."
        )
    if head.startswith(("PAR1", "PK\x03\x04")):
        return read_trace_table(path, frame_rate_hz, hints)
    if re.match(r"\s*<[?!\w]", head):
        root = root_name(path)
        if root == "gpx":
            _refuse_unused(path, "GPX", hints, takes_position=False)
            return read_gpx(path, frame_rate_hz)
        if root == "fcd-export":
            _refuse_unused(path, "SUMO's XML", hints)
            return read_sumo(path, hints)
        raise InputFileError(
            f"{path} is XML that begins with <{root}>. Give a GPX file, or what SUMO writes with "
            "--fcd-output."
        )
    if vissim.recognises(head):
        return vissim.read_vissim(path, read_text(path), hints)
    if geolife.recognises(head):
        _refuse_unused(path, "a GeoLife track", hints, takes_position=False)
        return geolife.read_geolife(path)
    if ns2.recognises(head):
        _refuse_unused(path, "ns-2's movements", hints)
        return ns2.read_ns2(path, hints)
    if bonnmotion.recognises(path, head) and not hints.columns:
        _refuse_unused(path, "BonnMotion's movements", hints)
        return bonnmotion.read_bonnmotion(path, read_text(path), hints)
    return read_trace_table(path, frame_rate_hz, hints)


def _refuse_unused(path: Path, kind: str, hints: Hints, takes_position: bool = True) -> None:
    hints.refuse(path, f"it is read as {kind}, with fixed fields", "columns", "time", "date")
    if takes_position:
        return
    reason = f"it is read as {kind}, in degrees on WGS 84"
    if hints.units.get("position") != "deg":
        hints.refuse(path, reason, "position")
    if not hints.is_wgs84:
        hints.refuse(path, reason, "crs")
