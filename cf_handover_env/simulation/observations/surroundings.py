"""The parts of the features that no action changes: smoothed SNRs, and which APs lie around."""

import numpy as np
from numpy import float32 as f32

from cf_handover_env.arrays import Floats
from cf_handover_env.kernels import compiled, exp2, shortest
from cf_handover_env.simulation.observations.history import History
from cf_handover_env.simulation.view import View

STEPS_AHEAD = (0.0, 0.25, 0.6)
"""Where the shares are taken, in sides of a cluster's cell ahead of the UE."""


class Surroundings(History):
    """Each unit as each UE finds it.

    Attributes:
        smoothed: (2, K, units) the running means, linear.
        shares: (steps ahead, K, units) each unit's share of the APs around that place. A unit of
            n APs whose centre lies at distance d counts n/(1 + (2d/cell side)²)².
    """

    def __init__(self, world: View, single_aps: bool) -> None:
        super().__init__(world, single_aps)
        units = world.clusters.split() if single_aps else world.clusters
        cell_m = world.config.area_m / world.config.cluster_grid
        sums_m = np.add.reduceat(world.ap_positions_m[units.ap_order], units.starts[:-1])
        centres = np.array([*(sums_m.T / units.sizes / cell_m), units.sizes], f32)
        self._units = centres, cell_m, world.config.period_m / cell_m
        self.smoothed = np.empty_like(self.smoothed_log2)
        self.shares = np.empty((len(STEPS_AHEAD), *self.smoothed.shape[1:]), f32)

    def renew(self, world: View) -> None:
        super().renew(world)
        _fill(self.smoothed, self.shares, self.smoothed_log2, self.track, *self._units)


@compiled
def _fill(
    smoothed: Floats,
    shares: Floats,
    smoothed_log2: Floats,
    track: Floats,
    units: Floats,
    cell_m: float,
    period: float,
) -> None:
    linear, logs = smoothed.ravel(), smoothed_log2.ravel()
    for at in range(len(logs)):
        linear[at] = exp2(logs[at])
    near = units.copy() if period else units
    for step, ahead in enumerate(STEPS_AHEAD):
        for ue in range(len(track)):
            x = f32(track[ue, 0] / cell_m + ahead * track[ue, 2])
            y = f32(track[ue, 1] / cell_m + ahead * track[ue, 3])
            for unit in range(units.shape[1] if period else 0):  # The nearest image on a torus.
                near[0, unit] = x - shortest(x - units[0, unit], f32(period))
                near[1, unit] = y - shortest(y - units[1, unit], f32(period))
            everything = f32(1e-30)
            for unit in range(units.shape[1]):
                east, north = x - near[0, unit], y - near[1, unit]
                spread = f32(1) + f32(4) * (east * east + north * north)
                shares[step, ue, unit] = weight = near[2, unit] / (spread * spread)
                everything += weight
            for unit in range(units.shape[1]):
                shares[step, ue, unit] /= everything
