"""The moments without drawing: a deterministic equivalent with each UE's own fading kept."""

import numpy as np

from cf_handover_env.arrays import Floats, Integers, Mask
from cf_handover_env.kernels.compiling import compiled

_TOLERANCE = 1e-3
_NODES = 24


@compiled
def analytic_moments(
    snr: Floats, starts: Integers, serving: Mask, gain: float
) -> tuple[Floats, Floats, Floats]:
    """The fields of ``Moments`` for (K, M) linear SNRs sorted by cluster and a (K, C) mask."""
    n_ues = len(snr)
    signal, fresh, aged = np.zeros(n_ues), np.zeros((n_ues, n_ues)), np.zeros((n_ues, n_ues))
    error_all = snr / (gain * snr + 1)
    estimate_all = gain * snr * error_all
    for ue in range(n_ues):
        aps = np.flatnonzero(np.repeat(serving[ue], np.diff(starts)))
        if len(aps) == 0:
            continue
        shares = np.array([(serving[other] & serving[ue]).any() for other in range(n_ues)])
        estimate, error = estimate_all[:, aps], error_all[:, aps]
        noise = 1 + error[shares].sum(axis=0)
        shares[ue] = False
        heard = estimate[shares]
        resolvent, left = 1 / noise, np.zeros(len(heard))
        for _ in range(2000):
            previous = resolvent
            left = 1 / (1 + heard @ resolvent)
            resolvent = 1 / (noise + left @ heard)
            if np.abs(resolvent / previous - 1).max() < _TOLERANCE:
                break
        strength = estimate[ue] * resolvent
        log_s = np.linspace(np.log(1e-4 / (1 + strength.sum())), np.log(30.0), _NODES)
        i0, i1, sigma = 0.0, 0.0, np.zeros(len(aps))
        for s in np.exp(log_s):
            factors = 1 / (1 + s * strength)
            weight = s * (log_s[1] - log_s[0]) * np.exp(-s) * factors.prod()
            i0, i1 = i0 + weight, i1 + s * weight
            sigma += s * weight * factors
        sigma *= estimate[ue]
        power = resolvent**2 * sigma
        if len(heard):
            coupling = (heard * resolvent**2) @ heard.T * left**2
            response = np.linalg.solve(np.eye(len(heard)) - coupling, heard @ power)
            power += resolvent**2 * ((response * left**2) @ heard)
        norm = power.sum()
        leak, floor = estimate @ power / norm, error @ power / norm
        aged[ue] = leak + floor
        leak[shares] *= left**2
        leak[ue] = max(i1 - i0**2, 0) / norm
        signal[ue], fresh[ue] = (1 - i0) ** 2 / norm, leak + floor
    return signal, fresh, aged
