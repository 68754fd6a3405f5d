"""The analytic model for large sets as the appendix writes it, in float64 and fully converged."""

import numpy as np
from scipy.special import hyperu, j0

from cf_handover_env.radio.se.analytic.dominant import (
    DEEP_FADE,
    DOMINANT_SHARE,
    TYPICAL_FADING,
    VERY_STRONG,
)
from cf_handover_env.radio.se.analytic.interferers import PLAIN_ROUNDS
from cf_handover_env.radio.se.moments import Moments


def analytic_moments(snr, serving, gain, tolerance=1e-6, second_order=False):
    """For (K, M) linear SNRs and serving APs."""
    n_ues = len(snr)
    error = snr / (gain * snr + 1)
    estimate = snr - error
    signal, fresh, aged = np.zeros(n_ues), np.zeros((n_ues, n_ues)), np.zeros((n_ues, n_ues))
    for ue in np.flatnonzero(serving.any(axis=1)):
        aps = serving[ue]
        partners = serving[:, aps].any(axis=1)
        noise = 1 + error[partners][:, aps].sum(axis=0)
        partners[ue] = False
        own, heard = estimate[ue, aps], estimate[partners][:, aps]
        resolvent, respond = fixed_point(own, heard, noise, tolerance)
        i0, i1, sigma = own_fading(own, resolvent)
        power, leak = respond(sigma)

        through_estimate = estimate[:, aps] @ power
        through_estimate[partners] = leak
        through_estimate[ue] = i1 - i0**2 + sigma @ resolvent - power @ noise - leak.sum()
        signal[ue] = (1 - i0) ** 2 / power.sum()
        if second_order:
            signal[ue] /= 1 + sigma @ (power - sigma * resolvent**2) / i1
        fresh[ue] = (through_estimate + error[:, aps] @ power) / power.sum()
        aged[ue] = snr[:, aps] @ power / power.sum()
    return Moments(signal, fresh, aged)


def fixed_point(own, heard, noise, tolerance):
    """T, and the function that gives (w, leak) for a σ."""
    resolvent = 1 / noise
    for _ in range(PLAIN_ROUNDS):
        left = 1 / (1 + heard @ resolvent)
        resolvent = 1 / (noise + left @ heard)
    share = left[:, None] * heard * resolvent
    share *= share == share.max(axis=0, initial=0)
    is_dominant = (share > DOMINANT_SHARE) & (share == share.max(axis=1, keepdims=True))
    rows, columns = np.nonzero(is_dominant)
    strongest, rest = heard[is_dominant], heard * ~is_dominant
    ramp = ((strongest / (noise + left @ rest)[columns] - VERY_STRONG[0]) / VERY_STRONG[1]).clip(
        0, 1
    )
    own_term = (own / (1 + own @ resolvent - own * resolvent))[columns]
    own_term *= TYPICAL_FADING + ramp * (DEEP_FADE - TYPICAL_FADING)

    before = left_before = np.inf
    while np.abs(np.append(before / resolvent, left_before / left) - 1).max() > tolerance:
        left_before = left
        before, ap_sum, partner_sum = resolvent, noise + left @ rest, 1 + rest @ resolvent
        u, y = ap_sum[columns], partner_sum[rows]
        a = strongest / ((u + own_term) * y)
        psi = hyperu(1, 1, 1 / a) / a  # exp(1/a)·E1(1/a)/a, without overflow.
        resolvent, left = 1 / ap_sum, 1 / partner_sum
        resolvent[columns] = 1 / (u + strongest / y * (1 / psi - 1) / a)
        left[rows] = resolvent[columns] * u / y
        resolvent = np.sqrt(resolvent * before)  # Damped, since T and L are renewed together.

    # The unknowns are (w, leak). They change the sums by `coupling`, and follow by `response`.
    n_aps, phi, scale = len(noise), (1 - psi) / a, (resolvent[columns] / psi) ** 2
    coupling = np.block([[np.zeros((n_aps, n_aps)), rest.T], [rest, np.zeros((len(rest),) * 2)]])
    response = np.diag(np.concatenate([resolvent, left]) ** 2)
    response[columns, columns] = scale * phi
    response[n_aps + rows, n_aps + rows] = scale * phi * (u / y) ** 2
    across = scale * (psi - phi) * (u + own_term) / y
    response[columns, n_aps + rows] = response[n_aps + rows, columns] = across

    def respond(sigma):
        system = np.eye(len(response)) - response @ coupling
        return np.split(np.linalg.solve(system, response[:, :n_aps] @ sigma), [n_aps])

    return resolvent, respond


def own_fading(own, resolvent):
    strength = own * resolvent
    log_s = np.arange(np.log(1e-8 / (1 + strength.sum())), np.log(40), 0.5)
    s = np.exp(log_s)
    factors = 1 / (1 + np.outer(s, strength))
    weights = 0.5 * s * np.exp(-s) * factors.prod(axis=1)
    return weights.sum(), weights @ s, own * ((weights * s) @ factors)


def both_links_se(moments, speed_mps):
    """The uplink and the downlink SE at the default settings."""
    signal, fresh, aged = moments
    doppler_hz = np.broadcast_to(speed_mps, len(signal)) * 2e9 / 299_792_458
    r = j0(2 * np.pi * np.outer(doppler_hz, np.arange(190) * 1e-4)) ** 2
    uplink = fresh @ r + aged @ (1 - r) + 1
    downlink = r * fresh.sum(axis=0)[:, None] + (1 - r) * aged.sum(axis=0)[:, None] + 1
    return [
        np.log2(1 + r * signal[:, None] / rest).sum(axis=1) / 200 for rest in (uplink, downlink)
    ]
