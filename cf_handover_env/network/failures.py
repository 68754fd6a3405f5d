"""Link failures by 3GPP's timer T310, and the time that a UE then takes to come back."""

import numpy as np

from cf_handover_env.arrays import Floats, Integers, Mask
from cf_handover_env.kernels import compiled
from cf_handover_env.settings import Config

_STOPPED = -1


class LinkMonitor:
    """A UE's timer starts below Qout, and stops above Qin. If it runs out, the link has failed."""

    def __init__(self, config: Config) -> None:
        self._elapsed = np.full(config.n_ues, _STOPPED)
        self._limits = config.q_out_db, config.q_in_db, config.blocks_in(config.t310_s)

    def failures(self, quality_db: Floats, connected: Mask | None) -> Mask:
        """Who fails in each of the next blocks. All three are (blocks, K)."""
        if connected is not None:
            quality_db = np.where(connected, quality_db, np.inf)
        return _failures(self._elapsed, np.ascontiguousarray(quality_db), *self._limits)


class Reconnection:
    """Keeps each UE whose link has failed off the network for ``reconnect_s``."""

    def __init__(self, config: Config, reconnect_s: float) -> None:
        self._monitor, self._blocks = LinkMonitor(config), config.blocks_in(reconnect_s)
        self._blocks_left = np.zeros(config.n_ues, int)

    def after_block(self, quality_db: Floats, connected: Mask | None) -> tuple[Mask, Mask]:
        """The (K,) UEs that have failed in this block, and those that are off in the next."""
        (failed,) = self._monitor.failures(quality_db[None], connected)
        self._blocks_left = np.where(failed, self._blocks, self._blocks_left - 1)
        return failed, self._blocks_left > 0


@compiled
def _failures(
    elapsed: Integers, quality_db: Floats, q_out_db: float, q_in_db: float, t310_blocks: int
) -> Mask:
    failed = np.zeros(quality_db.shape, np.bool_)
    for block in range(len(quality_db)):
        for ue in range(len(elapsed)):
            if quality_db[block, ue] > q_in_db:
                elapsed[ue] = _STOPPED
            elif elapsed[ue] != _STOPPED or quality_db[block, ue] < q_out_db:
                elapsed[ue] += 1
            if elapsed[ue] >= t310_blocks:
                failed[block, ue], elapsed[ue] = True, _STOPPED
    return failed
