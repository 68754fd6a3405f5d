"""Importance sampling for an AP that combines alone, and hears a strong UE from one direction.

Rare fades of that link then decide the moments, and plain draws would miss them. So in a quarter
of the draws, the link's depth of fade is spread evenly in dB, and such draws are weighted down.
"""

import numpy as np

from cf_handover_env.arrays import Floats, Mask
from cf_handover_env.kernels import DOUBLE_LANES
from cf_handover_env.radio.se.array_estimates import ArrayEstimates

_N_DEEP = DOUBLE_LANES // 4
_LEAST_DEPTH = 10.0


class DeepFades:
    """Along its main direction, the estimate of an AP's strongest UE is s·(x − x₀·phase).

    Here x ~ CN(0, 1) is one component of the white draws on that UE's pilot.
    """

    def __init__(self, links: ArrayEstimates, serving: Mask) -> None:
        aps, size = np.arange(serving.shape[1]), links.sight.shape[2]
        ues = (serving * np.trace(links.whole, axis1=2, axis2=3).real).argmax(axis=0)
        mixing, sight = links.mixing[ues, aps], links.sight[ues, aps, :, None]
        if blind := links.blind:
            estimator = blind.estimator[ues, aps]
            mixing = estimator @ blind.mixing[links.pilots[ues], aps]
            sight = estimator @ blind.sight[ues, aps, :, None]
        left, values, right = np.linalg.svd(mixing)
        centre = -(left[:, :, 0].conj() * sight[..., 0]).sum(axis=1) / values[:, 0].clip(1e-30)
        errors = (serving * np.trace(links.error, axis1=2, axis2=3).real).sum(axis=0)
        depth = values[:, 0] ** 2 / (1 + errors / size + (values[:, 1:] ** 2).sum(axis=1))
        chosen = serving.any(axis=0) & (depth * np.exp(-(abs(centre) ** 2)) > _LEAST_DEPTH)
        self._aps, self._ues, self._pilots = aps[chosen], ues[chosen], links.pilots[ues[chosen]]
        self._direction, self._centre = right[chosen, 0, :, None], centre[chosen, None]
        self._span = np.log(30 * depth[chosen, None])

    def deepen(self, white: Floats, phases: Floats, rng: np.random.Generator) -> Floats:
        """Change one vector of white draws, and give their (M, draws) weights."""
        by_ap = white.reshape(len(white), phases.shape[1], -1, 2, DOUBLE_LANES)
        parts, phase = by_ap[self._pilots, self._aps], phases[self._ues, self._aps]
        draws = parts[:, :, 0] + 1j * parts[:, :, 1]
        centre = self._centre * (phase[:, 0] + 1j * phase[:, 1])
        plain = (self._direction * draws).sum(axis=1)
        depths, turns = rng.random((2, len(plain), _N_DEEP))
        depths, x = (np.arange(_N_DEEP) + depths) / _N_DEEP, plain.copy()
        x[:, :_N_DEEP] = centre[:, :_N_DEEP] + np.exp(2j * np.pi * turns - self._span * depths / 2)
        draws += self._direction.conj() * (x - plain)[:, None]
        by_ap[self._pilots, self._aps] = np.stack([draws.real, draws.imag], axis=2)
        squares, share = abs(x - centre) ** 2, _N_DEEP / DOUBLE_LANES
        deep_density = ((squares >= np.exp(-self._span)) & (squares <= 1)) / (self._span * squares)
        weights = np.ones((phases.shape[1], DOUBLE_LANES))
        weights[self._aps] = 1 / (1 - share + share * deep_density * np.exp(abs(x) ** 2))
        return weights
