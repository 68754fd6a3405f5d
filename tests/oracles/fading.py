"""Correlated and Rician fading, played out: channels, pilots, noise, estimates and aging.

Nothing is averaged by formula. Arrays are (draws, K, M, N), and all APs serve by the mask.
"""

import numpy as np
from scipy.special import j0


def correlation(azimuth, elevation, spread_rad, antennas):
    """R of gain 1, by Gauss and Hermite's quadrature over both angles."""
    nodes, weights = np.polynomial.hermite_e.hermegauss(80)
    nodes, weights = spread_rad * nodes, weights / weights.sum()
    sines, cosines = np.sin(azimuth[..., None] + nodes), np.cos(elevation[..., None] + nodes)
    phases = np.pi * sines[..., :, None] * cosines[..., None, :]
    row = np.stack([np.exp(1j * n * phases) @ weights @ weights for n in range(antennas)], -1)
    lags = np.arange(antennas) - np.arange(antennas)[:, None]
    return np.where(lags >= 0, row[..., abs(lags)], row[..., abs(lags)].conj())


def simulated_sinr(case, processing, knows_phase, powers, turned_rad, draws, rng):
    """The uplink's SINR when a path from straight ahead has turned by (K,) ``turned_rad``.

    Scattering keeps the correlation J0. A line of sight keeps its amplitude, and turns by the
    Doppler shift of a direction that is drawn for each link.
    """
    snr, factor, pilots = 10 ** (case["snr_db"] / 10), case["rician_k"], case["pilots"]
    azimuth, elevation, size = case["azimuth_rad"], case["elevation_rad"], case["ap_antennas"]
    serving, tau, eye = case["serving"], case["pilot_slots"], np.eye(size)
    scattering = correlation(azimuth, elevation, np.radians(case["angular_spread_deg"]), size)
    scattering = scattering * (snr / (1 + factor))[..., None, None]
    steering = np.exp(
        -1j * np.pi * np.arange(size) * (np.sin(azimuth) * np.cos(elevation))[..., None]
    )
    sight = np.sqrt(snr * factor / (1 + factor))[..., None] * steering

    def white():
        return rng.normal(0, 0.5**0.5, (draws, *sight.shape, 2)).view(complex)[..., 0]

    def times(matrices, vectors):
        return np.einsum("kman,dkmn->dkma", matrices, vectors)

    def turn():
        return rng.uniform(0, 2 * np.pi, (draws, *snr.shape, 1))

    root, same = np.linalg.cholesky(scattering + 1e-9 * eye), 1.0 * (pilots[:, None] == pilots)
    direct, scattered = np.exp(1j * turn()) * sight, times(root, white())
    mean = direct * knows_phase
    prior = scattering + (not knows_phase) * sight[..., None] * sight[..., None, :].conj()
    received = tau**0.5 * np.einsum("ki,dima->dkma", same, direct + scattered - mean)
    received += white()[:, same.argmax(axis=1)]
    estimator = tau**0.5 * prior @ np.linalg.inv(eye + tau * np.tensordot(same, prior, 1))
    estimate = (mean + times(estimator, received)) * np.sqrt(powers)[:, None, None]
    error = (prior - tau**0.5 * estimator @ prior) * powers[:, None, None, None]

    angle = turned_rad[:, None, None]
    later = direct * np.exp(1j * angle * np.cos(turn())) + j0(angle) * scattered
    later += np.sqrt(1 - j0(angle) ** 2) * times(root, white())
    first, later = (h * np.sqrt(powers)[:, None, None] for h in (direct + scattered, later))

    def combiner(ue, aps):
        if processing == "mr":
            return estimate[:, ue, aps]
        partners = serving[:, aps].any(axis=1)
        heard = estimate[:, partners][:, :, aps].reshape(draws, partners.sum(), -1)
        blocks = eye + error[partners][:, aps].sum(axis=0)
        noise = np.einsum("ml,man->maln", np.eye(len(aps)), blocks).reshape(2 * heard.shape[2:])
        own = estimate[:, ue, aps].reshape(draws, -1, 1)
        return np.linalg.solve(heard.mT @ heard.conj() + noise, own).reshape(draws, -1, size)

    sinr = []
    for ue, aps in enumerate(map(np.flatnonzero, serving)):
        if processing == "p-mmse":
            v = combiner(ue, aps)
        else:
            v = np.concatenate([combiner(ue, [ap]) for ap in aps], axis=1)
            local = np.einsum("dma,dima->dim", v.conj(), first[:, :, aps])
            heard = local[:, serving[:, aps].any(axis=1)].reshape(-1, len(aps))
            noise = np.diag((abs(v) ** 2).sum(axis=(0, 2)))
            v = v * np.linalg.solve(heard.T @ heard.conj() + noise, local[:, ue].sum(0))[:, None]
        passed = np.einsum("dma,dima->di", v.conj(), later[:, :, aps])
        signal = abs(passed[:, ue].mean()) ** 2
        sinr.append(signal / (((abs(passed) ** 2).sum() + (abs(v) ** 2).sum()) / draws - signal))
    return np.array(sinr)
