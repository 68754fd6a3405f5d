"""Replay of recorded walks."""

import numpy as np

from cf_handover_env.arrays import Floats, Integers, Mask
from cf_handover_env.kernels import compiled
from cf_handover_env.mobility.replay_walks import Walks
from cf_handover_env.protocols import Motion
from cf_handover_env.settings import Config

# A block that misses a recorded time by no more than rounding counts as on it.
_ROUNDING_S = 5e-7


class Replay:
    """Each UE goes straight and evenly from one recorded position to the next.

    Before its first position and after its last it stands there. Its speed is that of the leg
    it is on, and the distance walked follows every leg between two blocks.
    """

    def __init__(self, walks: Walks) -> None:
        self.walks = walks

    def reset(self, config: Config, rng: np.random.Generator) -> Motion:
        self._block_interval_s = config.block_interval_s
        self._blocks = 0.0
        self._rows = self.walks.starts[:-1].copy()
        self._odometer_m = np.zeros(len(self._rows))
        return self.move(0.0)._replace(walked_m=None)

    def move(self, interval_s: float) -> Motion:
        # Whole blocks add up exactly, where seconds would drift.
        self._blocks += interval_s / self._block_interval_s
        time_s, walks = self._blocks * self._block_interval_s, self.walks
        recorded = walks.starts, walks.times_s, walks.positions_m, walks.odometer_m
        return Motion(*_follow(time_s, self._rows, self._odometer_m, *recorded))

    @property
    def present(self) -> Mask:
        """Which UEs are between their first and their last position now, and inside the area."""
        walks, row = self.walks, self._rows
        goal, time_s = (
            np.minimum(row + 1, walks.starts[1:] - 1),
            self._blocks * self._block_interval_s,
        )
        since_s, until_s = time_s - walks.times_s[row], walks.times_s[goal] - time_s
        at_row, at_goal = abs(since_s) <= _ROUNDING_S, abs(until_s) <= _ROUNDING_S
        on_leg = (since_s > 0) & (until_s > 0) & walks.inside[row] & walks.inside[goal]
        return np.asarray(on_leg | (at_row & walks.inside[row]) | (at_goal & walks.inside[goal]))


@compiled
def _follow(
    time_s: float,
    rows: Integers,
    reached_m: Floats,
    starts: Integers,
    times_s: Floats,
    recorded_m: Floats,
    odometer_m: Floats,
) -> tuple[Floats, Floats, Floats]:
    n_ues = len(rows)
    positions_m, speed_mps, walked_m = np.empty((n_ues, 2)), np.zeros(n_ues), np.empty(n_ues)
    for ue in range(n_ues):
        row, last = rows[ue], starts[ue + 1] - 1
        while row + 1 < last and times_s[row + 1] <= time_s + _ROUNDING_S:
            row += 1
        rows[ue], goal = row, min(row + 1, last)
        leg_s, leg_m = times_s[goal] - times_s[row], odometer_m[goal] - odometer_m[row]
        if leg_s > 0 and times_s[row] - _ROUNDING_S <= time_s <= times_s[goal] + _ROUNDING_S:
            speed_mps[ue] = leg_m / leg_s
        share = 0.0
        if time_s >= times_s[goal] - _ROUNDING_S:
            row = goal
        elif time_s > times_s[row] + _ROUNDING_S:
            share = (time_s - times_s[row]) / leg_s
        for axis in range(2):
            start_m = recorded_m[row, axis]
            positions_m[ue, axis] = start_m + share * (recorded_m[goal, axis] - start_m)
        now_m = odometer_m[row] + share * leg_m
        walked_m[ue] = now_m - reached_m[ue] if now_m > reached_m[ue] else 0.0
        reached_m[ue] = now_m
    return positions_m, speed_mps, walked_m
