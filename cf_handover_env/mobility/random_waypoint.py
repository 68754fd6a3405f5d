"""Random waypoint at constant speed."""

import math

import numpy as np

from cf_handover_env.arrays import Floats
from cf_handover_env.config import Config
from cf_handover_env.kernels.compiling import compiled
from cf_handover_env.protocols import Motion


class RandomWaypoint:
    """From uniform starts, straight legs of uniform direction and Rayleigh length."""

    def reset(self, config: Config, rng: np.random.Generator) -> Motion:
        self._config = config
        self._positions_m = rng.uniform(0, config.area_m, (config.n_ues, 2))
        self._waypoints_m = self._positions_m.copy()
        self._speed_mps = np.full(config.n_ues, config.speed_mps)
        # With a stream per UE, a seed gives the same walks at every speed and block interval.
        self._streams = rng.spawn(config.n_ues)
        return Motion(self._positions_m.copy(), self._speed_mps)

    def move(self, interval_s: float) -> Motion:
        walked_m = self._speed_mps * interval_s
        left_m = walked_m.copy()
        while (ue := _walk_until_waypoint(self._positions_m, self._waypoints_m, left_m)) >= 0:
            self._waypoints_m[ue] = self._next_waypoint(ue)
        if self._config.at_border == "redraw":
            return Motion(self._positions_m.copy(), self._speed_mps, walked_m)
        # Folding a walk on the open plane into the square is the same as bouncing off its sides.
        side_m = self._config.area_m
        folded_m = side_m - np.abs(self._positions_m % (2 * side_m) - side_m)
        return Motion(folded_m, self._speed_mps, walked_m)

    def _next_waypoint(self, ue: int) -> tuple[float, float]:
        rng, side_m = self._streams[ue], self._config.area_m
        scale_m = self._config.mean_leg_m / math.sqrt(math.pi / 2)
        x, y = self._positions_m[ue].tolist()
        # A Rayleigh length in a uniform direction is a normal step along each axis.
        if self._config.at_border == "reflect":
            return rng.normal(x, scale_m), rng.normal(y, scale_m)
        return _step_inside(rng, x, scale_m, side_m), _step_inside(rng, y, scale_m, side_m)


def _step_inside(rng: np.random.Generator, start_m: float, scale_m: float, side_m: float) -> float:
    """A normal step, given that it ends between 0 and ``side_m``."""
    while True:
        if scale_m < side_m:
            if 0 <= (end_m := rng.normal(start_m, scale_m)) <= side_m:
                return end_m
        else:  # Nearly all normal draws would miss the area. This has the same distribution.
            end_m = rng.uniform(0, side_m)
            if rng.random() < math.exp(-0.5 * ((end_m - start_m) / scale_m) ** 2):
                return end_m


@compiled
def _walk_until_waypoint(positions_m: Floats, waypoints_m: Floats, left_m: Floats) -> int:
    """Spend each UE's ``left_m`` in place. Returns the first UE that needs a new leg, or -1."""
    for ue in range(len(left_m)):
        if left_m[ue] == 0:
            continue
        east_m = waypoints_m[ue, 0] - positions_m[ue, 0]
        north_m = waypoints_m[ue, 1] - positions_m[ue, 1]
        distance_m = math.hypot(east_m, north_m)
        if distance_m <= left_m[ue]:
            positions_m[ue, 0], positions_m[ue, 1] = waypoints_m[ue, 0], waypoints_m[ue, 1]
            left_m[ue] -= distance_m
            return ue
        positions_m[ue, 0] += east_m * left_m[ue] / distance_m
        positions_m[ue, 1] += north_m * left_m[ue] / distance_m
        left_m[ue] = 0
    return -1
