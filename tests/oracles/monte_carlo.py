"""The Monte Carlo model in plain NumPy, with one linear solve per draw."""

import numpy as np

from cf_handover_env.arrays import Floats, Integers, Mask
from cf_handover_env.radio.se.moments import Moments

_LINKS_PER_BATCH = 1_000_000


def sampled_moments(
    snr: Floats,
    serving: Mask,
    pilots: Integers,
    gain: float,
    samples: int,
    rng: np.random.Generator,
) -> Moments:
    """Average the partial MMSE combiners v_k = (Σ_{i∈P} ĥ_i·ĥ_iᴴ + diag z)⁻¹·ĥ_k over draws.

    ``snr`` (linear) and ``serving`` are (K, M), and ``pilots`` gives each UE's pilot. Only the
    estimates are drawn: their errors are independent of them and are averaged exactly.
    """
    snr = snr.astype(np.float64)
    n_ues = len(snr)
    same_pilot = pilots[:, None] == pilots
    others = gain * (same_pilot & ~np.eye(n_ues, dtype=bool)) @ snr + 1
    estimate, error = gain * snr**2 / (gain * snr + others), snr * others / (gain * snr + others)
    first_on_pilot = same_pilot.argmax(axis=1)
    sets, set_of_ue = np.unique(serving, axis=0, return_inverse=True)
    mean, leak, power = np.zeros(n_ues), np.zeros((n_ues, n_ues)), np.zeros(snr.shape)
    batch = max(1, _LINKS_PER_BATCH // snr.size)
    for done in range(0, samples, batch):
        draws = rng.standard_normal((min(batch, samples - done), *snr.shape, 2))
        channels = draws.view(complex)[..., 0][:, first_on_pilot] * np.sqrt(estimate / 2)
        for index, aps in enumerate(sets):
            ues, partners = np.flatnonzero(set_of_ue == index), serving[:, aps].any(axis=1)
            local = channels[:, :, aps]
            heard = local[:, partners]
            noise = np.diag(1 + error[partners][:, aps].sum(axis=0))
            combiners = np.linalg.solve(heard.mT @ heard.conj() + noise, local[:, ues].mT)
            outputs = (local.conj() @ combiners).mT
            mean[ues] += outputs[:, np.arange(len(ues)), ues].real.sum(axis=0) / samples
            leak[ues] += (np.abs(outputs) ** 2).sum(axis=0) / samples
            power[np.ix_(ues, aps)] += (np.abs(combiners) ** 2).sum(axis=0).T / samples
    norm = np.where(serving.any(axis=1), power.sum(axis=1), 1)[:, None]
    fresh = np.maximum(leak - np.diag(mean**2), 0) + power @ error.T
    return Moments(mean**2 / norm[:, 0], fresh / norm, power @ snr.T / norm)
