"""Mean path loss between UEs and APs."""

import math

import numpy as np

from cf_handover_env.arrays import Floats
from cf_handover_env.config import Config
from cf_handover_env.kernels.compiling import compiled


def distances_m(ue_positions_m: Floats, ap_positions_m: Floats, config: Config) -> Floats:
    """The (UEs, APs) distances between the antennas, in three dimensions."""
    return _distances_m(
        np.ascontiguousarray(ue_positions_m.T, dtype=np.float32),
        np.ascontiguousarray(ap_positions_m.T, dtype=np.float32),
        np.float32(config.ap_height_m - config.ue_height_m),
    )


class ThreeSlope:
    """COST 231 Hata with three slopes (Ngo et al. 2017, eq. 52).

    With d the distance in km, f the carrier in MHz and d0, d1 the breakpoints::

        L = 46.3 + 33.9·log f − 13.82·log h_AP − (1.1·log f − 0.7)·h_UE + 1.56·log f − 0.8
        loss = L + 15·log max(d, d1) + 20·log max(d, d0)
    """

    def loss_db(self, ue_positions_m: Floats, ap_positions_m: Floats, config: Config) -> Floats:
        log_mhz = math.log10(config.carrier_hz / 1e6)
        at_1_km_db = (
            46.3
            + 33.9 * log_mhz
            - 13.82 * math.log10(config.ap_height_m)
            - (1.1 * log_mhz - 0.7) * config.ue_height_m
            + (1.56 * log_mhz - 0.8)
        )
        distance_m = distances_m(ue_positions_m, ap_positions_m, config)
        log_km = np.log10(np.maximum(distance_m, config.near_breakpoint_m) / 1000)
        far_log_km = np.maximum(log_km, math.log10(config.far_breakpoint_m / 1000))
        return np.asarray(at_1_km_db + 15 * far_log_km + 20 * log_km)


@compiled
def _distances_m(ue_xy_m: Floats, ap_xy_m: Floats, height_m: np.float32) -> Floats:
    distance_m = np.empty((ue_xy_m.shape[1], ap_xy_m.shape[1]), np.float32)
    for ue in range(distance_m.shape[0]):
        for ap in range(distance_m.shape[1]):
            east_m, north_m = ue_xy_m[0, ue] - ap_xy_m[0, ap], ue_xy_m[1, ue] - ap_xy_m[1, ap]
            distance_m[ue, ap] = np.sqrt(east_m * east_m + north_m * north_m + height_m * height_m)
    return distance_m
