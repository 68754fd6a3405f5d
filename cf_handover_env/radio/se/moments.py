"""The four moments of the combiners that decide the SE, and the SE that follows from them."""

from typing import NamedTuple

import numpy as np
from numpy import float32 as f32

from cf_handover_env.arrays import Floats, Integers
from cf_handover_env.kernels import LANES, compiled, load, log2, store
from cf_handover_env.radio.se.aging import Aging
from cf_handover_env.settings import Config


class Moments(NamedTuple):
    """Expectations over the fading, for combiners v_k scaled to E‖v_k‖² = 1, in float32.

    They include the UEs' powers, and the noise is 1. In the downlink, row k is UE k's precoder.
    A UE without a serving AP has zeros in its row.
    """

    signal: Floats
    """(K,) S_k = |E v_kᴴh_k|²."""
    fresh: Floats
    """(K, K) A_ki = E|v_kᴴh_i|², less S_k when i = k: interference before any aging."""
    aged: Floats
    """(K, K) B_ki = Σ_m E|v_km|²·b_im: interference from a channel that has changed entirely."""

    @property
    def powers(self) -> Floats | None:
        """(K,) what is radiated for each UE's data, in units of ``tx_power_dbm``.

        None stands for 1: from each UE in the uplink, and to each that is served in the downlink.
        """
        return getattr(self, "_powers", None)

    def radiating(self, powers: Floats | None) -> "Moments":
        """The same moments, with a note of the powers that they already include."""
        if powers is None:
            return self
        noted = _WithPowers(*self)
        noted._powers = powers
        return noted

    def sent_with(self, powers: Floats) -> "Moments":
        """For precoders of these (K,) powers."""
        rows = powers.astype(f32)[:, None]
        scaled = Moments(self.signal * rows[:, 0], self.fresh * rows, self.aged * rows)
        return scaled.radiating(powers)


class _WithPowers(Moments):
    _powers: Floats


def pilot_gain(config: Config) -> float:
    """τ in the variance τ·b²/(τ·b + 1) of a channel estimate."""
    return float(config.pilot_slots) if config.pilot_gain else 1.0


def block_se(moments: Moments, aging: Aging, uplink: bool, config: Config) -> Floats:
    """The (K,) SE of one block in bit/s/Hz: the sum over its slots of log2(1 + SINR), with::

    uplink    SINR_k = r_k·S_k / (Σ_i [r_i·A_ki + (1 − r_i)·B_ki] + 1)
    downlink  SINR_k = r_k·S_k / (Σ_i [r_k·A_ik + (1 − r_k)·B_ik] + 1)
    """
    return se_kernel(*moments, *aging, uplink, config.block_slots)


@compiled
def se_kernel(
    signal: Floats,
    fresh: Floats,
    aged: Floats,
    row_of_ue: Integers,
    kept: Floats,
    lost: Floats,
    uplink: bool,
    block_slots: int,
) -> Floats:
    n_ues, (n_speeds, n_slots) = len(signal), kept.shape
    # The interference at each UE, summed over all that ages at the same speed.
    fresh_sums, aged_sums = np.zeros((n_speeds, n_ues), f32), np.zeros((n_speeds, n_ues), f32)
    for source in range(n_ues):
        for ue in range(n_ues):
            row = np.uintp(row_of_ue[source if uplink else ue])
            fresh_sums[row, ue] += fresh[ue, source] if uplink else fresh[source, ue]
            aged_sums[row, ue] += aged[ue, source] if uplink else aged[source, ue]
    se, disturbance = np.empty(n_ues), np.empty(n_slots, f32)
    for ue in range(n_ues):
        disturbance[:] = 1
        for speed in range(n_speeds):
            if aged_sums[speed, ue] > 0:
                for slot in range(0, n_slots, LANES):
                    unchanged = load(kept, (speed, slot)) * fresh_sums[speed, ue]
                    changed = load(lost, (speed, slot)) * aged_sums[speed, ue]
                    store(disturbance, slot, load(disturbance, slot) + unchanged + changed)
        own, bits = row_of_ue[ue], f32(0)
        for slot in range(n_slots):
            bits += log2(f32(1) + kept[own, slot] * signal[ue] / disturbance[slot])
        se[ue] = bits / block_slots
    return se
