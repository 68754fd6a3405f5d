"""What distances tell of each UE's clusters, now and ahead. Only this file reads positions."""

import numpy as np

from baselines.pomdp import channel
from cf_handover_env import World
from cf_handover_env.arrays import Floats, Integers
from cf_handover_env.kernels import compiled, shortest

_LONGEST_WAIT_S = 1.0


class Outlook:
    """Surveys the path loss once any UE has gone ``replan_m``, and at least once a second.

    In between, each mean goes on changing as it did between the last two surveys.

    Attributes:
        mean_db: (K, C) the mean of each cluster's summed SNR.
        spread_db: (K, C) its standard deviation.
        correlation: (K,) that of each UE's shadowing with the block before.
        is_fresh: Whether this block had a survey.
    """

    def __init__(self, world: World, horizon: int, replan_m: float) -> None:
        self._replan_m, self._blocks_ahead = replan_m, np.arange(horizon)[:, None, None]
        self._positions_m, _ = _motion(world)
        self.mean_db, self.spread_db = channel.cluster_snr_db(world, self._positions_m)
        self._last = self._before_last = self._positions_m, self.mean_db
        self._age_blocks = 0
        self._rises_db, self._spreads_db = np.zeros((2, horizon, *self.mean_db.shape))
        self._has_looked_ahead = np.zeros(len(self.mean_db), bool)

    def follow(self, world: World) -> None:
        """Go on to the world's next block."""
        self._previous_m, (self._positions_m, walked_m) = self._positions_m, _motion(world)
        self.correlation = np.exp(walked_m / -max(world.config.shadowing_decorrelation_m, 1e-12))
        self._age_blocks += 1
        self.mean_db, farthest_m = _extrapolated(
            self._positions_m, *self._last, *self._before_last, world.config.period_m
        )
        age_s = self._age_blocks * world.config.block_interval_s
        self.is_fresh = farthest_m >= self._replan_m or age_s >= _LONGEST_WAIT_S
        if self.is_fresh:
            self.mean_db, self.spread_db = channel.cluster_snr_db(world, self._positions_m)
            self._before_last, self._last = self._last, (self._positions_m, self.mean_db)
            self._age_blocks, self._has_looked_ahead[:] = 0, False

    def ahead(self, world: World, ues: Integers) -> tuple[Floats, Floats]:
        """The (horizon, K, C) rise of the mean, and the spread, at constant speed and heading.

        Only the rows of ``ues`` are up to date.
        """
        new = ues[~self._has_looked_ahead[ues]]
        if len(new):
            here_m, period_m = self._positions_m[new], world.config.period_m
            stride_m = shortest(here_m - self._previous_m[new], period_m)
            path_m = (here_m + self._blocks_ahead * stride_m).reshape(-1, 2)
            path_m = path_m % period_m if period_m else path_m.clip(0, world.config.area_m)
            mean_db, spread_db = channel.cluster_snr_db(world, path_m)
            shape = len(self._blocks_ahead), len(new), -1
            self._rises_db[:, new] = mean_db.reshape(shape) - self.mean_db[new]
            self._spreads_db[:, new] = spread_db.reshape(shape)
            self._has_looked_ahead[new] = True
        return self._rises_db, self._spreads_db


def _motion(world: World) -> tuple[Floats, Floats]:
    assert world.motion.walked_m is not None
    return world.motion.positions_m, world.motion.walked_m


@compiled
def _extrapolated(
    now_m: Floats,
    last_m: Floats,
    last_db: Floats,
    earlier_m: Floats,
    earlier_db: Floats,
    period_m: float,
) -> tuple[Floats, float]:
    """The means now, and the farthest that a UE is from its place in the last survey."""
    mean_db, farthest_m = np.empty(last_db.shape), 0.0
    for ue in range(len(now_m)):
        x, y = now_m[ue, 0] - last_m[ue, 0], now_m[ue, 1] - last_m[ue, 1]
        leg_x, leg_y = last_m[ue, 0] - earlier_m[ue, 0], last_m[ue, 1] - earlier_m[ue, 1]
        x, y = shortest(x, period_m), shortest(y, period_m)
        leg_x, leg_y = shortest(leg_x, period_m), shortest(leg_y, period_m)
        farthest_m = max(farthest_m, np.sqrt(x * x + y * y))
        # By the way made along the last leg, not by time, since a UE may stop, turn or jump.
        legs = (x * leg_x + y * leg_y) / (leg_x * leg_x + leg_y * leg_y + 1e-12)
        legs = min(max(legs, -1.0), 1.0)
        for cluster in range(last_db.shape[1]):
            rise_db = last_db[ue, cluster] - earlier_db[ue, cluster]
            mean_db[ue, cluster] = last_db[ue, cluster] + legs * rise_db
    return mean_db, farthest_m
