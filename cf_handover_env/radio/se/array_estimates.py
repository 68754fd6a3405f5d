"""What the APs learn from the pilots when the fading is correlated or has a line of sight.

On each pilot, an AP receives y = √τ·Σ u_i·l_i + L·e, where u is a line of sight's phase, e is white
and L·Lᴴ = Ψ = I + τ·Σ R_i. Given y and the phases, a channel is its *known part* u·l + G·e, with
G = √τ·R·L⁻ᴴ, plus an independent residual. The known part is the estimate if the AP knows u.
"""

from typing import NamedTuple

import numpy as np

from cf_handover_env.arrays import Complexes, Floats, Integers
from cf_handover_env.radio.se.estimates import Links
from cf_handover_env.settings import Config

_LOADING = 1e-14  # Per antenna. It keeps rounding from making a strong link's matrix indefinite.


class Blind(NamedTuple):
    """The linear estimator of an AP that knows no phase: ĥ = estimator·w.

    Here w = mixing·e + Σ u_i·sight_i is y, whitened by Ψ′ = I + τ·Σ (R_i + l_i·l_iᴴ).
    """

    mixing: Complexes
    """(pilots, M, N, N)."""
    sight: Complexes
    """(K, M, N)."""
    estimator: Complexes
    """(K, M, N, N)."""


class ArrayEstimates(NamedTuple):
    """At the first data slot, and times the UEs' powers. Each matrix is (K, M, N, N)."""

    pilots: Integers
    sight: Complexes
    """(K, M, N) l."""
    mixing: Complexes
    """G."""
    whole: Complexes
    """E h·hᴴ."""
    residual: Complexes
    """The covariance of what the known part lacks."""
    error: Complexes
    """That of what the estimate lacks, which the combiners take for noise."""
    blind: Blind | None


def array_estimates(links: Links, config: Config, power: Floats | None) -> ArrayEstimates:
    """For links that have ``signatures``."""
    assert links.signatures is not None
    snr, pilots, root_gain = links.snr.astype(float)[..., None], links.pilots, links.gain**0.5
    rows, sight = links.signatures.scattering * snr, links.signatures.sight * np.sqrt(snr)
    size = rows.shape[2]
    rows[..., :1] += _LOADING * size * snr
    lags = np.arange(size) - np.arange(size)[:, None]
    scattering = np.concatenate([rows, rows[..., :0:-1].conj()], axis=2).take(lags, axis=2)
    direct = sight[..., None] * sight[..., None, :].conj() if (has_sight := sight.any()) else 0
    whole = scattering + direct

    sent = np.ones((len(snr), 1, 1, 1)) if power is None else power.reshape(-1, 1, 1, 1)
    # The estimate of a channel that has aged since its pilot shrinks by the correlation.
    kept = np.sqrt(sent * (1 - links.stale.astype(float).reshape(-1, 1, 1, 1)))
    received = _received(scattering, links)
    mixing = scattering @ _adjoint(root_gain * inverse_root(received))[pilots] * kept
    whole_sent = sent * whole
    error = residual = whole_sent - mixing @ _adjoint(mixing) - kept**2 * direct
    blind = None
    if has_sight and config.los_phase == "unknown":
        whitening = inverse_root(_received(whole, links))
        own = root_gain * whitening[pilots]
        blind = Blind(
            whitening @ np.linalg.cholesky(received),
            (own @ sight[..., None])[..., 0],
            whole @ _adjoint(own) * kept,
        )
        error = whole_sent - blind.estimator @ _adjoint(blind.estimator)
    return ArrayEstimates(pilots, sight * kept[..., 0], mixing, whole_sent, residual, error, blind)


def inverse_root(matrices: Complexes) -> Complexes:
    """L⁻¹ for each L·Lᴴ, with L lower triangular."""
    return np.linalg.inv(np.linalg.cholesky(matrices))


def traces(left: Complexes, right: Complexes) -> Complexes:
    """[i, j] is the sum of conj(left[i])·right[j], which for matrices is tr(left[i]ᴴ·right[j])."""
    return left.reshape(len(left), -1).conj() @ right.reshape(len(right), -1).T


def _received(covariances: Complexes, links: Links) -> Complexes:
    """(pilots, M, N, N) Ψ."""
    summed = [covariances[links.pilots == pilot].sum(axis=0) for pilot in range(links.n_pilots)]
    return np.asarray(links.gain * np.array(summed) + np.eye(covariances.shape[2]))


def _adjoint(matrices: Complexes) -> Complexes:
    return np.ascontiguousarray(matrices.conj().swapaxes(-1, -2))
