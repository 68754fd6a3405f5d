"""AP lists, in any of the formats that ``aps`` takes."""

import re
from pathlib import Path

import numpy as np

from cf_handover_env.files import head_bytes, head_text
from cf_handover_env.inputs.aps import is_npz, read_geojson, read_layer, read_mat, read_numpy
from cf_handover_env.inputs.hints import Hints
from cf_handover_env.inputs.positions import Points, listed, read_ap_table
from cf_handover_env.inputs.traces import warn

_NO_HINTS = Hints("ap")
_MATLAB = (b"MATLAB 5.0 MAT", b"MATLAB 7.3 MAT", b"\x89HDF", b"# Created by Octave")


def read_ap_list(path: Path, hints: Hints = _NO_HINTS) -> Points:
    """The positions in a file. Its head tells the format."""
    head = head_bytes(path)
    # Version 4 has no mark of its own, and begins with a small number.
    is_old_mat = path.suffix.lower() == ".mat" and head[:4].count(0) >= 3
    if head.startswith(b"\x93NUMPY") or is_npz(head):
        points = read_numpy(path, hints)
    elif head.startswith(b"SQLite format 3\x00"):
        points = read_layer(path, ".gpkg", hints)
    elif head.startswith(b"\x00\x00\x27\x0a"):
        points = read_layer(path, ".shp", hints)
    elif head.startswith(_MATLAB) or is_old_mat:
        points = read_mat(path, head, hints)
    elif re.match(r'\s*\{\s*"', head_text(path)):
        points = read_geojson(path, hints)
    else:
        return read_ap_table(path, hints)
    return _checked_for_repeats(path, points)


def _checked_for_repeats(path: Path, points: Points) -> Points:
    _, firsts, place = np.unique(points.values, axis=0, return_index=True, return_inverse=True)
    first = firsts[place.ravel()]
    repeats = np.flatnonzero(first != np.arange(len(first)))
    if len(repeats):
        s = "s" * (len(repeats) > 1)
        warn(
            path,
            f"{len(repeats):,} repeated position{s}: AP{s} {listed(repeats + 1)} "
            f"repeat{'s' * (not s)} AP{s} {listed(first[repeats] + 1)}. Each counts as an AP of "
            "its own.",
        )
    return points
