"""Local combiners under correlated or Rician fading, where each served link has one of its own.

Scaled to unit power, a link's combiner passes UE i with a complex mean μ and a variance σ. They
are joined by the equations of ``joining``.
"""

from typing import Any

import numpy as np

from cf_handover_env.arrays import Complexes, Floats, Mask
from cf_handover_env.radio.se.array_estimates import ArrayEstimates, array_estimates, traces
from cf_handover_env.radio.se.estimates import Links
from cf_handover_env.radio.se.moments import Moments
from cf_handover_env.radio.se.monte_carlo import Arrays, DeepFades, sampled_means, serving_set
from cf_handover_env.radio.se.power import ap_power, uplink_powers
from cf_handover_env.settings import Config

_Passed = tuple[Complexes, Floats, Floats]
"""μ, σ, and what passes of a channel that has changed entirely. Each is (served links, K), and the
links are sorted by AP."""


def array_moments(
    links: Links, uplink: bool, config: Config, seed: Any, suppresses: bool
) -> Moments:
    """Those of local partial MMSE if it ``suppresses``, and else those of maximum ratio."""
    serving, n_ues = links.serving_aps(), len(links.snr)
    signal, (fresh, aged) = np.zeros(n_ues, "f4"), np.zeros((2, n_ues, n_ues), "f4")
    if not serving.any():
        return Moments(signal, fresh, aged)
    power = uplink_powers(links, config) if uplink else None
    estimates = array_estimates(links, config, power)
    if config.se_model == "analytic":
        assert not suppresses, "The settings refuse this."
        passed = _matched(estimates, serving)
    else:
        passed = _drawn(estimates, serving, suppresses, config.fading_samples, seed)
    ap_of_link, ue_of_link = serving.T.nonzero()
    roots = np.sqrt(links.snr[ue_of_link, ap_of_link].astype(float))
    sent = np.sqrt(ap_power(config) * roots / np.bincount(ap_of_link, roots)[ap_of_link])
    for ue in np.flatnonzero(serving.any(axis=1)):
        own = np.flatnonzero(ue_of_link == ue)
        mean, variance, changed = passed[0][own], passed[1][own], passed[2][own]
        weights = sent[own]
        if uplink:
            partners = np.asarray(serving[:, serving[ue]].any(axis=1))
            noise = 1 + variance[:, partners].sum(axis=1)
            partners[ue] = False  # Its own mean would only scale the weights.
            copilots = mean[:, partners & (links.pilots == links.pilots[ue])]
            weights = _lsfd_weights(mean[:, ue], copilots, noise)
        coherent, squares = np.abs(weights.conj() @ mean) ** 2, np.abs(weights) ** 2
        signal[ue], coherent[ue] = coherent[ue], 0
        fresh[ue], aged[ue] = squares @ variance + coherent, squares @ changed
    radiated = power if uplink else np.bincount(ue_of_link, sent**2, n_ues).astype(float)
    return Moments(signal, fresh, aged).radiating(radiated)


def _lsfd_weights(own: Complexes, copilots: Complexes, noise: Floats) -> Any:
    """x ∝ (diag noise + U·Uᴴ)⁻¹·μ with ‖x‖ = 1, by Woodbury's identity."""
    weights, scaled = own / noise, copilots / noise[:, None]
    if rank := copilots.shape[1]:
        gram = np.eye(rank) + copilots.conj().T @ scaled
        weights -= scaled @ np.linalg.solve(gram, copilots.conj().T @ weights)
    return weights / (np.linalg.norm(weights) or 1)


def _drawn(
    estimates: ArrayEstimates, serving: Mask, suppresses: bool, samples: int, seed: Any
) -> _Passed:
    """An AP that combines alone is a serving set of one AP."""
    (ap_of_link, ue_of_link), pilots, sets = serving.T.nonzero(), estimates.pilots, []
    for ap in np.unique(ap_of_link):
        rows = np.flatnonzero(ap_of_link == ap)
        sets.append(serving_set(np.array([ap]), ue_of_link[rows], serving[:, ap], pilots, rows))
    antennas = Arrays(estimates, suppresses, DeepFades(estimates, serving) if suppresses else None)
    rng = np.random.default_rng(seed)
    means, passed = sampled_means(antennas, sets, len(ap_of_link), samples, rng)
    mean = means.gain * (pilots[ue_of_link, None] == pilots)  # On another pilot it is exactly 0.
    return _scaled(mean, passed - np.abs(mean) ** 2, means.through_fresh, means.power)


def _matched(estimates: ArrayEstimates, serving: Mask) -> _Passed:
    """The closed forms for v = ĥ_k = F·e + Σ u_i·a_i, on whose pilot h_i has G_i·e + u_i·l_i::

        μ_i = tr(Fᴴ·G_i) + a_iᴴ·l_i        σ_i = tr(E[v·vᴴ]·E[h_i·h_iᴴ]) − |a_iᴴ·l_i|²

    A line of sight has a constant amplitude, and so lacks that part of a Gaussian's variance.
    """
    pilots, blind, by_ap = estimates.pilots, estimates.blind, []
    for ap in np.flatnonzero(serving.any(axis=0)):
        ues, sight = np.flatnonzero(serving[:, ap]), estimates.sight[:, ap]
        shares_pilot = pilots[ues, None] == pilots
        if blind:
            estimator = blind.estimator[ues, ap]
            mixing = estimator @ blind.mixing[pilots[ues], ap]
            direct = traces(estimator, sight[:, :, None] * blind.sight[:, ap, None].conj())
            direct *= shares_pilot
            outer = estimator @ estimator.conj().swapaxes(1, 2)
        else:
            mixing, own = estimates.mixing[ues, ap], sight[ues]
            direct = traces(own, sight) * (ues[:, None] == np.arange(len(pilots)))
            outer = mixing @ mixing.conj().swapaxes(1, 2) + own[:, :, None] * own[:, None].conj()
        mean = traces(mixing, estimates.mixing[:, ap]) * shares_pilot + direct
        changed = traces(outer, estimates.whole[:, ap]).real
        power = np.trace(outer, axis1=1, axis2=2).real[:, None]
        by_ap.append((mean, changed - np.abs(direct) ** 2, changed, power))
    return _scaled(*map(np.concatenate, zip(*by_ap, strict=True)))


def _scaled(mean: Any, variance: Floats, changed: Floats, power: Floats) -> _Passed:
    power = np.where(power > 0, power, 1)
    return mean / np.sqrt(power), variance.clip(min=0) / power, changed / power
