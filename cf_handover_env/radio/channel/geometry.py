"""From the directions of the links to what an AP's array sees of them.

Each array is a line along y, with half a wavelength between its antennas.
"""

from collections.abc import Callable
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.special import jv

from cf_handover_env.arrays import Complexes, Floats, Integers, Mask
from cf_handover_env.kernels import shortest
from cf_handover_env.settings import Config


class Signatures(NamedTuple):
    """Each is (K, M, N), for a link of mean gain 1 per antenna."""

    scattering: Complexes
    """The first row of R, which is Hermitian and Toeplitz."""
    sight: Complexes
    """l, the line of sight but for its phase."""


class Directions(NamedTuple):
    """Each is (K, M)."""

    azimuth_rad: Floats
    """The UE's direction from the AP, anticlockwise from the x axis."""
    elevation_rad: Floats
    rician_k: Floats
    """The power of the line of sight over that of the scattering, linear."""

    def signatures(self, config: Config) -> Signatures:
        """With κ the factor, and δ and ε normal with the deviation ``angular_spread_deg``::

        R[0, n] = E exp(jπn·sin(φ + δ)·cos(θ + ε))/(1 + κ)
        l[n] = √(κ/(1 + κ))·exp(−jπn·sin φ·cos θ)
        """
        azimuth, elevation, factor = (np.asarray(values, float)[..., None] for values in self)
        lags = np.arange(config.ap_antennas)
        rows = (lags == 0).astype(complex)
        if config.has_correlation:
            # sin a·cos b = (sin(a + b) + sin(a − b))/2, and δ + ε is independent of δ − ε.
            spread = np.radians(config.angular_spread_deg or 0) * np.sqrt(2)
            rows = _mean_phasors(azimuth + elevation, spread, lags)
            rows *= _mean_phasors(azimuth - elevation, spread, lags)
        sight = np.zeros((*factor.shape[:2], len(lags)), complex)
        if factor.any():
            steering = np.exp(-1j * np.pi * lags * (np.sin(azimuth) * np.cos(elevation)))
            sight = np.sqrt(factor / (1 + factor)) * steering
        return Signatures(rows / (1 + factor), sight)


def _mean_phasors(angle: Floats, spread: float, lags: Integers) -> Complexes:
    """E exp(j·z·sin(angle + η)) = Σ J_q(z)·exp(j·q·angle − q²·spread²/2), for each z = π·lag/2."""
    largest = np.pi / 2 * lags[-1]
    orders = np.arange(int(largest + 12 * largest ** (1 / 3)) + 4)  # The rest are below 1e-16.
    terms = jv(orders[:, None], np.pi / 2 * lags) * np.exp(-((orders[:, None] * spread) ** 2) / 2)
    turns = np.exp(1j * angle).repeat(len(orders) - 1, axis=-1).cumprod(axis=-1)
    # The orders q and −q add up to a cosine if they are even, and else to j times a sine.
    even, odd = turns[..., 1::2].real.copy(), turns[..., ::2].imag.copy()
    return np.asarray(terms[0] + 2 * (even @ terms[2::2] + 1j * (odd @ terms[1::2])))


class Geometry:
    """One block's links. Nothing is worked out until it is read, and then once for all policies.

    ``in_sight`` gives the (K, M) mask of the links that nothing blocks, from both positions.
    """

    def __init__(
        self,
        ue_positions_m: Floats,
        ap_positions_m: Floats,
        ap_order: Integers,
        config: Config,
        in_sight: Callable[[Floats, Floats], Mask] | None,
    ) -> None:
        self._ues_m, self._aps_m, self._ap_order = ue_positions_m, ap_positions_m, ap_order
        self._config, self._in_sight = config, in_sight

    def directions(self) -> Directions:
        """With κ = 10^(1.3 − 0.003·d/m) under ``fading="rician"``, for a distance d in space."""
        config = self._config
        east_m, north_m = shortest(self._ues_m[:, None] - self._aps_m, config.period_m).T
        ground_m, height_m = np.hypot(east_m, north_m).T, config.ap_height_m - config.ue_height_m
        factor = np.zeros_like(ground_m)
        if config.fading == "rician":
            factor = 10 ** (1.3 - 0.003 * np.hypot(ground_m, height_m))
            if self._in_sight:
                factor *= self._in_sight(self._ues_m, self._aps_m)
        return Directions(np.arctan2(north_m, east_m).T, np.arctan2(height_m, ground_m), factor)

    @cached_property
    def signatures(self) -> Signatures:
        """With the APs in ``ap_order``."""
        ordered = Directions(*(values.take(self._ap_order, 1) for values in self.directions()))
        return ordered.signatures(self._config)
