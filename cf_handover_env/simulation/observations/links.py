"""The observation ``snr``: every link."""

import numpy as np
from gymnasium.spaces import Box

from cf_handover_env.arrays import Floats
from cf_handover_env.network import ServingSets
from cf_handover_env.radio import SNR_LIMIT_DB
from cf_handover_env.settings import Config
from cf_handover_env.simulation.view import View


class EveryLink:
    """(3, K, M): log10 of each link's SNR, the serving mask and the candidate mask."""

    ue_axis = 1

    def space(self, config: Config) -> Box:
        low = np.zeros((3, config.n_ues, config.n_aps), np.float32)
        high = np.ones_like(low)
        low[0], high[0] = -SNR_LIMIT_DB / 10, SNR_LIMIT_DB / 10
        return Box(low, high)

    def reset(self, world: View, sets: ServingSets) -> None:
        """It remembers nothing."""

    def observe(self, world: View, sets: ServingSets) -> Floats:
        masks = map(sets.units.to_aps, (sets.serving, sets.candidate))
        links = np.stack([world.snr_db / 10, *masks], dtype=np.float32)
        if world.present is not None:
            links[0, ~world.present] = -SNR_LIMIT_DB / 10
        return links
