"""What the APs learn of the channels from the pilots."""

from typing import NamedTuple

import numpy as np
from numpy import float32 as f32

from cf_handover_env.arrays import Floats, Integers, Mask
from cf_handover_env.kernels import compiled
from cf_handover_env.radio.channel import Signatures


class Links(NamedTuple):
    """One block's UEs, all present. The APs are sorted by the units that serve together."""

    snr: Floats
    """(K, M) b, linear and float32, per antenna."""
    starts: Integers
    """(units + 1,) where each unit's APs begin."""
    serving: Mask
    """(K, units)."""
    pilots: Integers
    """(K,) numbered from 0, without gaps."""
    n_pilots: int
    gain: float
    """τ, by which the pilots' length raises their SNR."""
    stale: Floats
    """(K,) the share of each channel that has changed between its pilot and the data."""
    signatures: Signatures | None = None
    """Under correlated or Rician fading. ``estimates`` does not hold then."""

    def serving_aps(self) -> Mask:
        """(K, M)."""
        return np.repeat(self.serving, np.diff(self.starts), axis=1)

    def estimates(self, power: Floats | None = None) -> tuple[Floats, Floats]:
        """The (K, M) variances of the MMSE estimates and their errors, times the UEs' power::

            g = (1 − stale)·τ·b²/(1 + τ·Σ b over the UE's pilot)        c = b − g

        At one AP, the estimates of the UEs on one pilot are parallel.
        """
        power = np.ones(len(self.snr), f32) if power is None else power.astype(f32)
        return _estimates(self.snr, self.pilots, self.n_pilots, self.gain, self.stale, power)


@compiled
def _estimates(
    snr: Floats, pilots: Integers, n_pilots: int, gain: float, stale: Floats, power: Floats
) -> tuple[Floats, Floats]:
    n_ues, n_aps = snr.shape
    received = np.zeros((n_pilots, n_aps))  # In float64, since each link is taken out again.
    for ue in range(n_ues):
        on_pilot = received[pilots[ue]]
        for ap in range(n_aps):
            on_pilot[ap] += snr[ue, ap]
    estimate, error = np.empty_like(snr), np.empty_like(snr)
    for ue in range(n_ues):
        on_pilot, lost = received[pilots[ue]], stale[ue]
        for ap in range(n_aps):
            own, others = snr[ue, ap], f32(on_pilot[ap] - snr[ue, ap]) + f32(1 / gain)
            share = power[ue] * own / (own + others)
            estimate[ue, ap] = share * own * (f32(1) - lost)
            error[ue, ap] = share * (others + own * lost)
    return estimate, error
