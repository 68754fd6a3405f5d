"""An array of shape (times, K, 2), in metres."""

from typing import Any

import numpy as np

from cf_handover_env.errors import SettingsError
from cf_handover_env.inputs.geo import Points
from cf_handover_env.inputs.messages import refuse_over
from cf_handover_env.inputs.traces import tracks
from cf_handover_env.inputs.traces.tracks import ARRAY_SOURCE, Tracks


def read_array(value: Any, row_interval_s: float) -> Tracks:
    """The walks in an array whose rows are ``row_interval_s`` apart."""
    try:
        positions_m = np.asarray(value, dtype=float)
    except (TypeError, ValueError, OverflowError):
        positions_m = np.empty(0)
    if positions_m.ndim != 3 or positions_m.shape[2] != 2 or not positions_m.size:
        found = f", not of shape {positions_m.shape}" if positions_m.size > 1 else ""
        raise SettingsError(
            "traces must be the path of a file, or an array of x and y in metres of shape "
            f"(times, K, 2){found}."
        )
    n_rows, n_ues, _ = positions_m.shape
    refuse_over(ARRAY_SOURCE, n_rows * n_ues, tracks.MAX_POSITIONS, "positions")
    refuse_over(ARRAY_SOURCE, n_ues, tracks.MAX_TRACKS, "UEs")
    for row, ue, _ in np.argwhere(~(np.abs(positions_m) <= tracks.MAX_MAGNITUDE)):
        raise SettingsError(
            f"traces[{row}, {ue}] is {positions_m[row, ue].tolist()}, which is no position. For "
            "a UE that is absent, repeat its nearest position."
        )
    values = positions_m.transpose(1, 0, 2).reshape(-1, 2)
    ue, rows = np.divmod(np.arange(len(values)), n_rows)
    names = [str(index) for index in range(n_ues)]
    points = Points(values, in_degrees=False)
    return Tracks(ARRAY_SOURCE, names, ue, rows * row_interval_s, points, rows, from_frames=True)
