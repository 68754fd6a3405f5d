"""BonnMotion's movements: one node a line, as "t x y t x y …", or "t x y z …" below ``#3D``."""

import io
import re
from pathlib import Path

import numpy as np

from cf_handover_env.arrays import Floats
from cf_handover_env.inputs.hints import Hints
from cf_handover_env.inputs.messages import error_at, refuse_over, warn
from cf_handover_env.inputs.traces import tracks
from cf_handover_env.inputs.traces.formats.rows import metres_by_default
from cf_handover_env.inputs.traces.tracks import Tracks

_TWO_WAYPOINTS = re.compile(r"\s*(#3D\b|([-+.\deE]{1,40}[ \t]+){5}[-+.\d])")
_MARK_3D = re.compile(r"#\s*3D", re.IGNORECASE)
_REMEDY = "Write one node a line as t x y t x y …, or as t x y z … below a first line #3D."


def recognises(path: Path, text: str) -> bool:
    """Whether the name says so, or the text begins with a row of waypoints and not a header."""
    return _is_named_so(path) or bool(_TWO_WAYPOINTS.match(text))


def read_bonnmotion(path: Path, text: str, hints: Hints) -> Tracks:
    """The nodes' walks. They are named by their order in the file, from 0."""
    refuse_over(path, text.count("\n"), tracks.MAX_TRACKS, "lines")
    width, n_numbers = 3, 0
    nodes: list[Floats] = []
    lines: list[int] = []
    for line, content in enumerate(io.StringIO(text), 1):
        if _MARK_3D.fullmatch(content.strip()):
            width = 4
        elif cells := content.partition("#")[0].split(maxsplit=width * tracks.MAX_POSITIONS):
            n_numbers += len(cells)
            refuse_over(path, n_numbers // width, tracks.MAX_POSITIONS, "positions")
            nodes.append(_waypoints(path, line, cells, width))
            lines.append(line)
    counts = [len(node) for node in nodes]
    names = [name for index, count in enumerate(counts) for name in [str(index)] * count]
    rows = np.concatenate([np.empty((0, 3)), *nodes])
    points = metres_by_default(path, rows[:, 1:], hints)
    found = tracks.collect(path, names, rows[:, 0], points, np.repeat(lines, counts))
    if not _is_named_so(path):
        warn(
            path,
            "it has no header, and is read as BonnMotion's movements. End its name in .movements "
            "if that is right, or else add a header.",
        )
    return found


def _is_named_so(path: Path) -> bool:
    return ".movements" in path.name.lower()


def _waypoints(path: Path, line: int, cells: list[str], width: int) -> Floats:
    try:
        numbers = np.array([cell.replace(",", ".") for cell in cells], dtype=float)
    except ValueError:
        numbers = np.array([np.nan])
    if not np.isfinite(numbers).all():
        raise error_at(path, line, f"it holds more than numbers. {_REMEDY}")
    if len(numbers) % width:
        problem = f"{len(numbers)} numbers do not make waypoints of {width}."
        raise error_at(path, line, f"{problem} {_REMEDY}")
    waypoints = numbers.reshape(-1, width)[:, :3]
    times_s = waypoints[:, 0]
    for index in np.flatnonzero(times_s[1:] < times_s[:-1]):
        problem = f"the time goes back from {times_s[index]:g} to {times_s[index + 1]:g}."
        raise error_at(path, line, f"{problem} {_REMEDY}")
    return waypoints
