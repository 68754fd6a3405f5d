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


def split_at_border(
    ue: Integers, times_s: Floats, positions_m: Floats, area_m: float
) -> tuple[Integers, Floats, Floats]:
    """The same walks, with a row wherever a leg crosses the line of one of the area's sides.

    Clipping these rows to the area then clips every point between them too.
    """
    for axis in range(2):
        for side_m in (0.0, area_m):
            past_m = positions_m[:, axis] - side_m
            legs = np.flatnonzero((past_m[:-1] * past_m[1:] < 0) & (np.diff(ue) == 0))
            share = past_m[legs] / (past_m[legs] - past_m[legs + 1])
            at_s = times_s[legs] + share * (times_s[legs + 1] - times_s[legs])
            at_m = positions_m[legs] + share[:, None] * (positions_m[legs + 1] - positions_m[legs])
            at_m[:, axis] = side_m
            ue, times_s = np.insert(ue, legs + 1, ue[legs]), np.insert(times_s, legs + 1, at_s)
            positions_m = np.insert(positions_m, legs + 1, at_m, axis=0)
    return ue, times_s, positions_m
