"""Path loss that is looked up in a user's grid of gains."""

from typing import Any, Self

import numpy as np

from cf_handover_env.arrays import Floats, Integers, Mask
from cf_handover_env.errors import SettingsError
from cf_handover_env.inputs import Gains
from cf_handover_env.settings import Config

NO_PATH_LOSS_DB = 250.0
_HOPELESS_LOSS_DB = 170.0  # Some tools write -200 dB or the like where there is no path.
"""Finite, so that sums and differences of SNRs stay numbers."""
_ROUNDING_M = 0.01


class GainGrid:
    """A UE gets its own cell's gains. Interpolating would carry the signal through walls."""

    def __init__(self, gains: Gains) -> None:
        """``gains`` are in the area's coordinates."""
        self._source, self._ap_positions_m = gains.source, gains.ap_positions_m
        self._low_m, self._high_m = gains.edges_m
        self._cell_m = gains.cell_m
        self._last_cell = np.array([len(gains.x_m), len(gains.y_m)]) - 1
        # A row for each cell, so that a UE's links lie side by side in memory.
        self._loss_db = np.negative(gains.gain_db.reshape(len(gains.gain_db), -1).T, order="C")
        np.minimum(self._loss_db, NO_PATH_LOSS_DB, out=self._loss_db)

    def __deepcopy__(self, memo: dict[int, Any]) -> Self:
        return self  # Nothing changes it, so all episodes share one.

    def loss_db(self, ue_positions_m: Floats, ap_positions_m: Floats, config: Config) -> Floats:
        if not np.array_equal(ap_positions_m, self._ap_positions_m):
            raise SettingsError(f"The gains in {self._source} hold for its own APs only.")
        return np.asarray(self._loss_db.take(self._cells(ue_positions_m), axis=0))

    def has_no_path(self, positions_m: Floats) -> Mask:
        """Which of these places no AP reaches."""
        return np.asarray(self._loss_db.min(axis=1)[self._cells(positions_m)] >= _HOPELESS_LOSS_DB)

    def _cells(self, positions_m: Floats) -> Integers:
        on_grid = (positions_m >= self._low_m - _ROUNDING_M) & (
            positions_m <= self._high_m + _ROUNDING_M
        )
        if not on_grid.all():
            x_m, y_m = positions_m[on_grid.all(axis=1).argmin()]
            raise SettingsError(
                f"A UE at ({x_m:g}, {y_m:g}) is off the grid of {self._source}. Its mobility "
                "model must keep it in the area, from 0 to area_m along x and y."
            )
        cell = np.minimum(
            ((positions_m - self._low_m) / self._cell_m).astype(np.intp), self._last_cell
        )
        return np.asarray(cell[:, 1] * (self._last_cell[0] + 1) + cell[:, 0])
