"""What each UE costs the others: its interference, priced at their marginal loss of SE."""

import numpy as np

from cf_handover_env import Config
from cf_handover_env.arrays import Floats
from cf_handover_env.radio import Aging, Moments

_SAMPLED_SLOTS = 10


def harm_to_others(
    moments: Moments, aging: Aging, uplink: bool, config: Config, worth: Floats | None = None
) -> Floats:
    """(K,) Σ_i −∂SE_i/∂D_i · (UE k's part of D_i), with D_i the denominator of i's SINR.

    ``worth`` is what a unit of SE is worth to each victim, by default 1.
    """
    n_slots = config.block_slots - config.pilot_slots
    slots = (2 * np.arange(_SAMPLED_SLOTS) + 1) * n_slots // (2 * _SAMPLED_SLOTS)
    kept, lost = aging.kept[:, slots][aging.row_of_ue], aging.lost[:, slots][aging.row_of_ue]
    signal, fresh, aged = moments
    if uplink:
        disturbance = fresh @ kept + aged @ lost + 1
    else:
        disturbance = kept * fresh.sum(axis=0)[:, None] + lost * aged.sum(axis=0)[:, None]
        disturbance += 1
    wanted = kept * signal[:, None]
    price = wanted / (wanted + disturbance) / disturbance
    if worth is not None:
        price *= worth[:, None]
    if uplink:  # A row is a victim, and the channel that ages is the source's.
        harm = (fresh * (price @ kept.T) + aged * (price @ lost.T)).T
    else:  # A column is a victim, and the channel that ages is its own.
        harm = fresh * (price * kept).sum(axis=1) + aged * (price * lost).sum(axis=1)
    np.fill_diagonal(harm, 0)
    return np.asarray(
        harm.sum(axis=1) * (n_slots / _SAMPLED_SLOTS / config.block_slots / np.log(2))
    )
