"""Random waypoint with a constant speed for each UE."""

import math

import numpy as np

from cf_handover_env.arrays import Floats, Integers
from cf_handover_env.kernels import compiled, inlined, new_streams, normal, uniform
from cf_handover_env.protocols import Motion
from cf_handover_env.settings import Config


class RandomWaypoint:
    """From uniform starts, straight legs of uniform direction and Rayleigh length."""

    def reset(self, config: Config, rng: np.random.Generator) -> Motion:
        self._positions_m = rng.uniform(0, config.area_m, (config.n_ues, 2))
        self._waypoints_m = self._positions_m.copy()
        self._speed_mps = config.ue_speeds_mps
        # With a stream per UE, a seed gives the same walks at every speed and block interval.
        self._streams = new_streams(rng, config.n_ues)
        scale_m = config.mean_leg_m / math.sqrt(math.pi / 2)
        self._rules = (scale_m, config.area_m, config.at_border == "reflect", config.wrap_around)
        return Motion(self._positions_m.copy(), self._speed_mps)

    def move(self, interval_s: float) -> Motion:
        walked_m = self._speed_mps * interval_s
        reached_m = _walk(
            self._positions_m, self._waypoints_m, walked_m, self._streams, *self._rules
        )
        return Motion(reached_m, self._speed_mps, walked_m)


@compiled
def _walk(
    positions_m: Floats,
    waypoints_m: Floats,
    walked_m: Floats,
    streams: Integers,
    scale_m: float,
    side_m: float,
    reflect: bool,
    wraps: bool,
) -> Floats:
    folded_m = np.empty_like(positions_m)
    for ue in range(len(positions_m)):
        at, goal, left_m = positions_m[ue], waypoints_m[ue], walked_m[ue]
        distance_m = math.sqrt((goal[0] - at[0]) ** 2 + (goal[1] - at[1]) ** 2)
        while distance_m <= left_m:
            left_m -= distance_m
            # A Rayleigh length in a uniform direction is a normal step along each axis.
            for axis in range(2):
                at[axis] = goal[axis]
                if reflect or wraps:
                    goal[axis] += scale_m * normal(streams, ue)
                else:
                    goal[axis] = _step_inside(streams, ue, at[axis], scale_m, side_m)
            distance_m = math.sqrt((goal[0] - at[0]) ** 2 + (goal[1] - at[1]) ** 2)
        for axis in range(2):
            at[axis] += (goal[axis] - at[axis]) * left_m / distance_m
            folded_m[ue, axis] = at[axis]
            if wraps:
                folded_m[ue, axis] = at[axis] % side_m
            elif reflect:  # Folding the open plane into the square bounces a walk off the sides.
                folded_m[ue, axis] = side_m - abs(at[axis] % (2 * side_m) - side_m)
    return folded_m


@inlined
def _step_inside(
    streams: Integers, ue: int, start_m: float, scale_m: float, side_m: float
) -> float:
    """A normal step, given that it ends between 0 and ``side_m``."""
    while True:
        if scale_m < side_m:
            end_m = start_m + scale_m * normal(streams, ue)
            if 0 <= end_m <= side_m:
                return end_m
        else:  # Nearly all normal draws would miss the area. This has the same distribution.
            end_m = side_m * uniform(streams, ue)
            if uniform(streams, ue) < math.exp(-0.5 * ((end_m - start_m) / scale_m) ** 2):
                return end_m
