"""Recorded walks as polylines in time, confined to the area."""

from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from cf_handover_env.arrays import Floats, Integers


@dataclass(frozen=True, eq=False)
class Walks:
    """All UEs' positions in one table. UE k has the rows from ``starts[k]`` to ``starts[k + 1]``.

    ``odometer_m`` counts the distance along the rows; only its differences within a UE matter.
    """

    starts: Integers
    times_s: Floats
    positions_m: Floats
    odometer_m: Floats

    @classmethod
    def from_rows(cls, ue: Integers, times_s: Floats, positions_m: Floats) -> Self:
        """From rows that are sorted by UE, and then by time."""
        same_ue = np.diff(ue) == 0
        legs_m = np.hypot(*np.diff(positions_m, axis=0).T) * same_ue
        starts = np.flatnonzero(np.concatenate([[True], ~same_ue, [True]]))
        odometer_m = np.append(0.0, legs_m.cumsum())
        return cls(starts, times_s, np.ascontiguousarray(positions_m), odometer_m)

    def __deepcopy__(self, memo: dict[int, Any]) -> Self:
        """Nothing changes them, so every episode shares them."""
        return self
