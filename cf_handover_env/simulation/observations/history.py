"""What is remembered of each UE: two running means of its SNRs, and its heading."""

import numpy as np
from numpy import float32 as f32

from cf_handover_env.arrays import Floats
from cf_handover_env.kernels import compiled, log2, shortest
from cf_handover_env.simulation.view import View


class History:
    """No action changes it, so all policies of a world share it. See ``View.follower``.

    Attributes:
        smoothed_log2: (2, K, units) over ``fast_smoothing_s`` and over ``slow_smoothing_s``.
        track: (K, 4) the position and the heading. A UE that stands still keeps its heading.
    """

    def __init__(self, world: View, single_aps: bool) -> None:
        config, self._single_aps = world.config, single_aps
        time_constants_s = np.array([config.fast_smoothing_s, config.slow_smoothing_s])
        self._renewal = -np.expm1(-config.block_interval_s / time_constants_s).astype(f32)
        self.smoothed_log2 = np.stack([np.log2(world.unit_snr(single_aps))] * 2)
        self._period_m = config.period_m
        self.track = np.hstack([world.motion.positions_m, np.zeros((config.n_ues, 2))])

    def renew(self, world: View) -> None:
        """Take in the world's current block."""
        snr = world.unit_snr(self._single_aps)
        if world.arrived is not None and world.arrived.any():  # Nothing is known of their past.
            self.smoothed_log2[:, world.arrived] = np.log2(snr[world.arrived])
        positions_m = world.motion.positions_m
        _renew(self.smoothed_log2, self.track, snr, positions_m, self._renewal, self._period_m)


@compiled
def _renew(
    smoothed_log2: Floats,
    track: Floats,
    snr: Floats,
    positions_m: Floats,
    renewal: Floats,
    period_m: float,
) -> None:
    now, fast, slow = snr.ravel(), smoothed_log2[0].ravel(), smoothed_log2[1].ravel()
    fast_share, slow_share = renewal[0], renewal[1]
    for at in range(len(now)):
        value = log2(now[at])
        fast[at] += fast_share * (value - fast[at])
        slow[at] += slow_share * (value - slow[at])
    for ue in range(len(track)):
        east_m = shortest(positions_m[ue, 0] - track[ue, 0], period_m)
        north_m = shortest(positions_m[ue, 1] - track[ue, 1], period_m)
        stride_m = np.sqrt(east_m * east_m + north_m * north_m)
        track[ue, 0], track[ue, 1] = positions_m[ue, 0], positions_m[ue, 1]
        if stride_m > 0:
            track[ue, 2], track[ue, 3] = east_m / stride_m, north_m / stride_m
