"""Channel aging: how much of the channel is still the one that the pilots measured."""

import functools
from typing import NamedTuple

import numpy as np
from scipy.special import j0

from cf_handover_env.arrays import Floats, Integers
from cf_handover_env.kernels import padded
from cf_handover_env.settings import Config

SPEED_OF_LIGHT_MPS = 299_792_458.0


class Aging(NamedTuple):
    """r = J0(2π·speed·f_c/c·T_slot·t)² in data slot t = 0, 1, …, with a row per distinct speed."""

    row_of_ue: Integers
    kept: Floats
    """r, padded with zeros."""
    lost: Floats
    """1 − r, which float32 could not get from r."""


def aging_at(speed_mps: Floats, config: Config) -> Aging:
    """The aging of UEs at these speeds."""
    speeds, row_of_ue = np.unique(speed_mps, return_inverse=True)
    angles = _angle_per_slot(speeds, config)
    return Aging(row_of_ue, *_rows(angles.tobytes(), config.block_slots - config.pilot_slots))


def lost_since_pilot(speed_mps: Floats, pilots: Integers, config: Config) -> Floats:
    """(K,) 1 − J0(·)² over the slots from each UE's pilot to the first data slot (eq. 4).

    Pilot p is sent in slot p mod ``pilot_slots``, counted from 0. Without ``pilot_aging`` it is 0.
    """
    slots = (config.pilot_slots - pilots % config.pilot_slots) * config.pilot_aging
    return np.asarray(1 - j0(_angle_per_slot(speed_mps, config) * slots) ** 2, np.float32)


def _angle_per_slot(speed_mps: Floats, config: Config) -> Floats:
    return speed_mps * (2 * np.pi * config.carrier_hz / SPEED_OF_LIGHT_MPS * config.slot_s)


@functools.lru_cache(maxsize=4)
def _rows(angles_per_slot: bytes, n_slots: int) -> tuple[Floats, Floats]:
    angles = np.frombuffer(angles_per_slot)
    kept = np.zeros((len(angles), padded(n_slots)))
    kept[:, :n_slots] = j0(np.outer(angles, np.arange(n_slots))) ** 2
    return kept.astype(np.float32), (1 - kept).astype(np.float32)
