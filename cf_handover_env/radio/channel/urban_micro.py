"""Path loss in a street canyon: 3GPP TR 38.901, table 7.4.1-1, "UMi - Street Canyon"."""

import math
from dataclasses import dataclass
from types import MappingProxyType

import numpy as np

from cf_handover_env.arrays import Floats
from cf_handover_env.errors import SettingsError
from cf_handover_env.radio.channel.path_loss import distances_m
from cf_handover_env.settings import Config

_ENVIRONMENT_HEIGHT_M = 1.0
_NEAREST_M = 10.0


@dataclass(frozen=True)
class UrbanMicro:
    """With d the distance in metres, f the carrier in GHz and Δh = h_AP − h_UE::

        LOS  = 32.4 + 20·log f + max(21·log d, 40·log d − 9.5·log(d_BP² + Δh²))
        NLOS = max(LOS, 22.4 + 21.3·log f + 35.3·log d − 0.3·(h_UE − 1.5))

    The breakpoint is d_BP = 4·(h_AP − 1)·(h_UE − 1)·f/c. The table begins 10 m from the mast,
    so anything nearer has the loss at 10 m.
    """

    line_of_sight: bool = False
    wraps_around = True
    valid_ranges = MappingProxyType({"carrier_hz": (0.5e9, 100e9), "area_m": (0, 5000)})

    def loss_db(self, ue_positions_m: Floats, ap_positions_m: Floats, config: Config) -> Floats:
        ue_m, ap_m = config.ue_height_m, config.ap_height_m
        if not (1.5 <= ue_m <= 22.5 and ap_m > _ENVIRONMENT_HEIGHT_M):
            raise SettingsError(
                f"The urban-micro path loss holds for UEs 1.5 to 22.5 m high and APs above 1 m, "
                f"not for ue_height_m={ue_m:g} and ap_height_m={ap_m:g}. Set ue_height_m=1.5."
            )
        effective_heights_m2 = (ap_m - _ENVIRONMENT_HEIGHT_M) * (ue_m - _ENVIRONMENT_HEIGHT_M)
        breakpoint_m = 4 * effective_heights_m2 * config.carrier_hz / 3e8
        distance_m = distances_m(ue_positions_m, ap_positions_m, config)
        log_m = np.log10(np.maximum(distance_m, math.hypot(_NEAREST_M, ap_m - ue_m)))
        log_ghz = math.log10(config.carrier_hz / 1e9)
        beyond_db = 40 * log_m - 19 * math.log10(math.hypot(breakpoint_m, ap_m - ue_m))
        loss_db: Floats = 32.4 + 20 * log_ghz + np.maximum(21 * log_m, beyond_db)
        if self.line_of_sight:
            return loss_db
        return np.maximum(loss_db, 22.4 + 21.3 * log_ghz - 0.3 * (ue_m - 1.5) + 35.3 * log_m)
