"""Mean path loss between UEs and APs."""

import math
from types import MappingProxyType

import numpy as np
from numpy import float32 as f32

from cf_handover_env.arrays import Floats
from cf_handover_env.kernels import compiled, log2, shortest
from cf_handover_env.settings import Config


def distances_m(ue_positions_m: Floats, ap_positions_m: Floats, config: Config) -> Floats:
    """The (UEs, APs) distances between the antennas, in three dimensions."""
    return np.sqrt(_squared_distances(ue_positions_m, ap_positions_m, config))


class ThreeSlope:
    """COST 231 Hata with three slopes (Ngo et al. 2017, eq. 52).

    With d the distance in km, f the carrier in MHz and d0, d1 the breakpoints::

        L = 46.3 + 33.9·log f − 13.82·log h_AP − (1.1·log f − 0.7)·h_UE + 1.56·log f − 0.8
        loss = L + 15·log max(d, d1) + 20·log max(d, d0)
    """

    # COST 231's, but for the APs: it starts at 30 m, and work on cell-free networks at 10.
    valid_ranges = MappingProxyType(
        {
            "carrier_hz": (1.5e9, 2e9),
            "ue_height_m": (1, 10),
            "ap_height_m": (10, 200),
            "area_m": (0, 20_000),
        }
    )

    wraps_around = True
    _config: Config | None = None

    def loss_db(self, ue_positions_m: Floats, ap_positions_m: Floats, config: Config) -> Floats:
        if config is not self._config:
            self._config, self._constants = config, self.constants(config)
        ues_m = np.ascontiguousarray(ue_positions_m, float)
        return three_slope_db(ues_m, np.ascontiguousarray(ap_positions_m, float), *self._constants)

    @staticmethod
    def constants(config: Config) -> tuple[float, float, float, float, float]:
        """The last arguments of ``three_slope_db``."""
        log_mhz = math.log10(config.carrier_hz / 1e6)
        at_1_km_db = (
            46.3
            + 33.9 * log_mhz
            - 13.82 * math.log10(config.ap_height_m)
            - (1.1 * log_mhz - 0.7) * config.ue_height_m
            + (1.56 * log_mhz - 0.8)
        )
        height_m = config.ap_height_m - config.ue_height_m
        return (
            height_m,
            at_1_km_db,
            config.near_breakpoint_m,
            config.far_breakpoint_m,
            config.period_m,
        )


def _squared_distances(ue_positions_m: Floats, ap_positions_m: Floats, config: Config) -> Floats:
    return _squares(
        np.ascontiguousarray(ue_positions_m, dtype=float),
        np.ascontiguousarray(ap_positions_m, dtype=float),
        config.ap_height_m - config.ue_height_m,
        config.period_m,
    )


@compiled
def _squares(ues_m: Floats, aps_m: Floats, height_m: float, period_m: float) -> Floats:
    xs_m, ys_m = np.empty(len(aps_m), f32), np.empty(len(aps_m), f32)
    for ap in range(len(aps_m)):
        xs_m[ap], ys_m[ap] = aps_m[ap, 0], aps_m[ap, 1]
    squares = np.empty((len(ues_m), len(aps_m)), f32)
    for ue in range(len(ues_m)):
        x_m, y_m = f32(ues_m[ue, 0]), f32(ues_m[ue, 1])
        for ap in range(len(aps_m)):
            east_m, north_m = (
                shortest(x_m - xs_m[ap], f32(period_m)),
                shortest(y_m - ys_m[ap], f32(period_m)),
            )
            squares[ue, ap] = east_m * east_m + north_m * north_m + f32(height_m * height_m)
    return squares


@compiled
def three_slope_db(
    ues_m: Floats,
    aps_m: Floats,
    height_m: float,
    at_1_km_db: float,
    near_m: float,
    far_m: float,
    period_m: float,
) -> Floats:
    """The (UEs, APs) losses."""
    losses_db = _squares(ues_m, aps_m, height_m, period_m)
    values = losses_db.ravel()
    near, far, offset_db = f32(near_m * near_m), f32(math.log10(far_m)), f32(at_1_km_db - 35 * 3)
    for link in range(len(values)):
        square = values[link]
        log_m = log2(near if square < near else square) * f32(np.log10(2) / 2)
        loss_db = offset_db + f32(15) * (far if log_m < far else log_m) + f32(20) * log_m
        values[link] = loss_db + f32(0) * square  # NaN stays NaN, without a slow masked store.
    return losses_db
