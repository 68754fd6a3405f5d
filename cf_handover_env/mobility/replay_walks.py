"""Recorded walks as polylines in time, confined to the area."""

from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from cf_handover_env.arrays import Floats, Integers, Mask


@dataclass(frozen=True, eq=False)
class Walks:
    """All UEs' positions in one table. UE k has the rows from ``starts[k]`` to ``starts[k + 1]``.

    ``odometer_m`` counts the distance along the rows; only its differences within a UE matter.
    ``inside`` tells which rows lay in the area before they were held at its border.
    """

    starts: Integers
    times_s: Floats
    positions_m: Floats
    odometer_m: Floats
    inside: Mask

    @classmethod
    def from_rows(cls, ue: Integers, times_s: Floats, positions_m: Floats, inside: Mask) -> Self:
        """From rows that are sorted by UE, and then by time."""
        same_ue = np.diff(ue) == 0
        legs_m = np.hypot(*np.diff(positions_m, axis=0).T) * same_ue
        starts = np.flatnonzero(np.concatenate([[True], ~same_ue, [True]]))
        odometer_m = np.append(0.0, legs_m.cumsum())
        return cls(starts, times_s, np.ascontiguousarray(positions_m), odometer_m, inside)

    def median_speed_mps(self) -> float:
        """Over the time that the UEs spend between their first and their last position."""
        legs = np.delete(np.arange(len(self.times_s) - 1), self.starts[1:-1] - 1)
        legs = legs[:: len(legs) // 1_000_000 + 1]  # A sample of a long trace will do.
        legs_s = self.times_s[legs + 1] - self.times_s[legs]
        legs, legs_s = legs[legs_s > 0], legs_s[legs_s > 0]
        if not len(legs):
            return 0.0
        speeds_mps = (self.odometer_m[legs + 1] - self.odometer_m[legs]) / legs_s
        return float(np.quantile(speeds_mps, 0.5, method="inverted_cdf", weights=legs_s))

    def __deepcopy__(self, memo: dict[int, Any]) -> Self:
        """Nothing changes them, so every episode shares them."""
        return self
