"""The path loss of Demir, Björnson and Sanguinetti's book on cell-free networks."""

import math
from types import MappingProxyType

import numpy as np

from cf_handover_env.arrays import Floats
from cf_handover_env.radio.channel.path_loss import distances_m
from cf_handover_env.settings import Config


class SingleSlope:
    """30.5 + 36.7·log10(d/m) dB, with d the distance between the antennas, and at least 1 m.

    It is 3GPP's urban microcell without a line of sight (TR 36.814, table B.1.2.1-1) at 2 GHz.
    """

    wraps_around = True
    valid_ranges = MappingProxyType({"carrier_hz": (1.9e9, 2.1e9)})

    def loss_db(self, ue_positions_m: Floats, ap_positions_m: Floats, config: Config) -> Floats:
        distance_m = np.maximum(distances_m(ue_positions_m, ap_positions_m, config), 1)
        loss_db: Floats = 30.5 + 36.7 / math.log(10) * np.log(distance_m)  # Faster than log10.
        return loss_db
