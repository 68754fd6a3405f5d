"""The responses of local combiners by drawing the fading: the ground truth.

Only the estimates are drawn. Whatever is independent of a combiner is averaged exactly.
"""

from typing import Any

import numpy as np
from scipy.special import gammaincinv

from cf_handover_env.arrays import Floats
from cf_handover_env.radio.se.processing.distributed.local import (
    LocalView,
    Responses,
    matched_responses,
)

_VALUES_PER_BATCH = 100_000


def drawn_responses(view: LocalView, antennas: int, samples: int, seed: Any) -> Responses:
    """Of the combiners (I + Σ λ_r·e_r·e_rᴴ)⁻¹·e_t, over ``samples`` draws at each AP."""
    rng, responses = np.random.default_rng(seed), matched_responses(view, antennas)
    for ap in np.flatnonzero(view.n_served):
        order = np.argsort(-view.strength[ap, : view.n_served[ap]], kind="stable")
        gain, leak = _one_ap(view.strength[ap, order], antennas, samples, rng)
        responses.gain[order, ap], responses.leak[order[:, None], order, ap] = gain, leak
    return responses


def _one_ap(
    strength: Floats, antennas: int, samples: int, rng: np.random.Generator
) -> tuple[Floats, Floats]:
    count = len(strength)
    batch = max(2, _VALUES_PER_BATCH // count**2)
    mass, (shifted, norm), squares = 0.0, np.zeros((2, count)), np.zeros((count, count))
    for done in range(0, samples, batch):
        fading, weights = _fading(strength, antennas, min(batch, samples - done), rng)
        combiners = fading
        if strength.any():
            heard = (fading * strength) @ fading.conj().swapaxes(1, 2)
            combiners = np.linalg.solve(heard + np.eye(fading.shape[1]), fading)
        through = combiners.conj().swapaxes(1, 2) @ fading
        if done == 0:  # A strong link hardly varies, so take out its mean before squaring.
            centre = np.average(through.diagonal(0, 1, 2).real, axis=0, weights=weights)
        through -= np.diag(centre)
        mass += weights.sum()
        shifted += weights @ through.diagonal(0, 1, 2).real
        squares += np.einsum("d,dtr->tr", weights, through.real**2 + through.imag**2)
        norm += np.einsum("d,dnt->t", weights, combiners.real**2 + combiners.imag**2)
    variance = np.maximum(squares - np.diag(shifted**2 / mass), 0)
    return (centre + shifted / mass) / np.sqrt(norm / mass), variance / norm[:, None]


def _fading(
    strength: Floats, antennas: int, samples: int, rng: np.random.Generator
) -> tuple[Any, Floats]:
    """Draws of the columns e_t, strongest first, and the weight of each draw.

    No response depends on the antennas' basis. In the one that Gram and Schmidt's method gives, the
    matrix is triangular, with squares of Gamma(N − row) on its diagonal. That bounds its size.
    """
    count, rows = len(strength), np.arange(min(len(strength), antennas))
    fading = np.zeros((samples, len(rows), count), complex)
    above = np.triu_indices(len(rows), 1, count)
    parts = rng.normal(0, 0.5**0.5, (samples, len(above[0]), 2))
    fading[:, above[0], above[1]] = parts.view(complex)[..., 0]
    fading[:, rows, rows] = np.sqrt(rng.gamma(antennas - rows, size=(samples, len(rows))))
    # A length is independent of the direction. One from each quantile lowers the sampling noise.
    lengths = np.sqrt(gammaincinv(antennas, (np.arange(samples) + rng.random(samples)) / samples))
    shuffled = rng.permuted(np.tile(lengths[:, None], count), axis=0)
    fading *= (shuffled / np.linalg.norm(fading, axis=1))[:, None]
    weights: Floats = np.ones(samples)
    for row in rows[max(antennas - 2, 0) :]:
        if strength[row] > 1:
            squares = fading[:, row, row].real ** 2
            squares, factors = _with_deep_fades(squares, antennas - row, strength[row], rng)
            fading[:, row, row], weights = np.sqrt(squares), weights * factors
    return fading, weights


def _with_deep_fades(
    squares: Floats, shape: int, strength: float, rng: np.random.Generator
) -> tuple[Floats, Floats]:
    """Importance sampling of Gamma(1) or Gamma(2) draws, for an AP with few antennas to spare.

    Rare fades, as deep as 1/λ, then decide the responses, and plain draws would miss them. So a
    quarter of the draws is spread evenly in dB, from well below that depth up to 1.
    """
    values, span, n_deep = squares.copy(), np.log(30 * strength), len(squares) // 4
    depths = (np.arange(n_deep) + rng.random(n_deep)) / max(n_deep, 1)
    values[rng.choice(len(values), n_deep, replace=False)] = np.exp(-span * depths)
    deep_density = ((values >= np.exp(-span)) & (values <= 1)) / (span * values)
    true_density, share = values ** (shape - 1) * np.exp(-values), n_deep / len(values)
    return values, 1 / (1 - share + share * deep_density / true_density)
