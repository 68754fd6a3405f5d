"""How well a set of APs surrounds a UE, here and further along its heading."""

import numpy as np
from numpy import float32 as f32

from cf_handover_env.arrays import Floats, Integers, Mask
from cf_handover_env.kernels import compiled
from cf_handover_env.network import Clusters
from cf_handover_env.simulation.world import World

STEPS_AHEAD = (0.0, 0.25, 0.6)
"""Where the shares are taken, in sides of a cluster's cell ahead of the UE."""


class Coverage:
    """The share of nearby APs that a set holds, from positions alone.

    A unit of n APs whose centre lies at distance d counts n/(1 + (2d/cell side)²)².
    """

    def __init__(self, world: World, units: Clusters) -> None:
        self._cell_m = world.config.area_m / world.config.cluster_grid
        sums_m = np.add.reduceat(world.ap_positions_m[units.ap_order], units.starts[:-1])
        self._centres = np.array(sums_m.T / units.sizes / self._cell_m, f32, order="C")
        self._sizes = units.sizes
        # Per UE, its last position and its heading. One that stands still keeps its heading.
        self._track = np.hstack([world.motion.positions_m, np.zeros((world.config.n_ues, 2))])

    @property
    def arrays(self) -> tuple[Floats, Floats, Integers, float]:
        """The last arguments of ``fill_cover``."""
        return self._track, self._centres, self._sizes, self._cell_m


@compiled
def fill_cover(
    rows: Floats,
    first: int,
    positions_m: Floats,
    serving: Mask,
    candidate: Mask,
    track: Floats,
    centres: Floats,
    sizes: Integers,
    cell_m: float,
) -> None:
    """Write both sets' shares for each step ahead into ``rows``, from column ``first`` on."""
    for ue in range(len(rows)):
        x_m, y_m = positions_m[ue, 0], positions_m[ue, 1]
        east_m, north_m = x_m - track[ue, 0], y_m - track[ue, 1]
        stride_m = np.sqrt(east_m * east_m + north_m * north_m)
        track[ue, 0], track[ue, 1] = x_m, y_m
        if stride_m > 0:
            track[ue, 2], track[ue, 3] = east_m / stride_m, north_m / stride_m
        for step, ahead in enumerate(STEPS_AHEAD):
            x, y = (
                f32(x_m / cell_m + ahead * track[ue, 2]),
                f32(y_m / cell_m + ahead * track[ue, 3]),
            )
            now, new, everything = f32(0), f32(0), f32(1e-30)
            for unit in range(len(sizes)):
                east, north = x - centres[0, unit], y - centres[1, unit]
                spread = f32(1) + f32(4) * (east * east + north * north)
                weight = f32(np.int32(sizes[unit])) / (spread * spread)
                now += weight if serving[ue, unit] else f32(0)
                new += weight if candidate[ue, unit] else f32(0)
                everything += weight
            rows[ue, first + 2 * step] = min(now / everything, f32(1))
            rows[ue, first + 2 * step + 1] = min(new / everything, f32(1))
