"""The four moments of the combiners that decide the SE, and the SE that follows from them."""

from typing import NamedTuple

import numpy as np

from cf_handover_env.arrays import Floats
from cf_handover_env.config import Config


class Moments(NamedTuple):
    """Expectations over the fading, for combiners v_k scaled to E‖v_k‖² = 1.

    The scale cancels in every SINR. A UE without a serving AP has zeros in its row.
    """

    signal: Floats
    """(K,) S_k = |E v_kᴴh_k|²."""
    fresh: Floats
    """(K, K) A_ki = E|v_kᴴh_i|², less S_k when i = k: interference before any aging."""
    aged: Floats
    """(K, K) B_ki = Σ_m E|v_km|²·b_im: interference from a channel that has changed entirely."""


def pilot_gain(config: Config) -> float:
    """τ in the variance τ·b²/(τ·b + 1) of a channel estimate."""
    return float(config.pilot_slots) if config.pilot_gain else 1.0


def block_se(moments: Moments, correlation: Floats, uplink: bool, config: Config) -> Floats:
    """The (K,) SE of one block in bit/s/Hz, from the (K, data slots) squared correlation r::

    uplink    SINR_k = r_k·S_k / (Σ_i [r_i·A_ki + (1 − r_i)·B_ki] + 1)
    downlink  SINR_k = r_k·S_k / (Σ_i [r_k·A_ik + (1 − r_k)·B_ik] + 1/precoder power)
    """
    signal, fresh, aged = moments
    if uplink:
        disturbance = fresh @ correlation + aged @ (1 - correlation) + 1
    else:
        disturbance = (
            correlation * fresh.sum(axis=0)[:, None]
            + (1 - correlation) * aged.sum(axis=0)[:, None]
            + 1 / config.precoder_power
        )
    nats = np.log1p(correlation * signal[:, None] / disturbance).sum(axis=1)
    return np.asarray(nats / (np.log(2) * config.block_slots))
