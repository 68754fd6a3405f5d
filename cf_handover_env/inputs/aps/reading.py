"""AP lists, in any of the formats that ``aps`` takes."""

import re
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from cf_handover_env.arrays import Floats
from cf_handover_env.errors import SettingsError
from cf_handover_env.files import head_bytes, head_text
from cf_handover_env.inputs.aps.checks import warn_of_repeats
from cf_handover_env.inputs.aps.geojson import read_geojson
from cf_handover_env.inputs.aps.layers import read_layer
from cf_handover_env.inputs.aps.matrices import is_npz, read_mat, read_numpy
from cf_handover_env.inputs.geo import Points
from cf_handover_env.inputs.hints import Hints
from cf_handover_env.inputs.tables import (
    POSITION_HEADINGS,
    POSITION_NEEDS,
    WantedColumns,
    has_positions,
    points_in,
    read_table,
    with_positions,
)
from cf_handover_env.settings import Config

_NO_HINTS = Hints("ap")
_MAX_AP_ROWS = 10_000_000
_MATLAB = (b"MATLAB 5.0 MAT", b"MATLAB 7.3 MAT", b"\x89HDF", b"# Created by Octave")


def read_aps(config: Config) -> Points | None:
    """The positions in ``config.aps``, if it is a file or an array."""
    if isinstance(config.aps, str):
        return read_ap_list(Path(config.aps).expanduser(), Hints.of(config, "ap"))
    if config.aps is None or hasattr(config.aps, "place"):
        return None
    return Points(_array_of_positions(config.aps), in_degrees=False)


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
        return _read_ap_table(path, hints)
    warn_of_repeats(path, points)
    return points


def _read_ap_table(path: Path, hints: Hints) -> Points:
    """The positions in a table with one AP a row."""
    wanted = WantedColumns(
        POSITION_HEADINGS, has_positions, POSITION_NEEDS, hints, _MAX_AP_ROWS, True
    )
    whole = read_table(path, wanted)
    table = with_positions(whole, hints)
    is_copy = whole.copies()[np.isin(whole.lines, table.lines)]
    return replace(points_in(table, hints), lines=table.lines, is_copy=is_copy)


def _array_of_positions(value: Any) -> Floats:
    try:
        positions_m = np.array(value, dtype=float)
    except (TypeError, ValueError):
        positions_m = np.empty(0)
    if positions_m.ndim != 2 or positions_m.shape[1] != 2 or not np.isfinite(positions_m).all():
        raise SettingsError(
            "aps must be an (M, 2) array of finite x and y in metres, the path of a CSV file, or "
            "an object with a place method."
        )
    return positions_m
