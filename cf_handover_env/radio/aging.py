"""Channel aging: how much of the channel is still the one that the pilots measured."""

import numpy as np
from scipy.special import j0

from cf_handover_env.arrays import Floats
from cf_handover_env.config import Config

SPEED_OF_LIGHT_MPS = 299_792_458.0


def squared_correlation(speed_mps: Floats, config: Config) -> Floats:
    """r[i, t] = J0(2π·speed_i·f_c/c·T_slot·t)² in data slot t = 0, 1, …, shape (speeds, slots)."""
    doppler_hz = speed_mps * config.carrier_hz / SPEED_OF_LIGHT_MPS
    times_s = np.arange(config.block_slots - config.pilot_slots) * config.slot_s
    return np.asarray(j0(2 * np.pi * np.outer(doppler_hz, times_s)) ** 2)
