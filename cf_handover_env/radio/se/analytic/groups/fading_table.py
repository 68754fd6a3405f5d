"""Averages over the fading X of one dominant link, of mean 1 and ``shape`` degrees of freedom::

ψ = E 1/(1 + x·X)        φ = E 1/(1 + x·X)²
ε = (1/ψ − 1)/x          spread = φ/ψ² − 1          across = (ψ − φ)/(ψ²·x)
"""

import functools

import numpy as np

from cf_handover_env.arrays import Floats
from cf_handover_env.kernels import inlined, log2

LARGEST_SHAPE = 8
"""With more antennas than this, no link's fading matters."""
_LOWEST_OCTAVE, _HIGHEST_OCTAVE, _PER_OCTAVE = -12, 52, 8


@functools.cache
def fading_table() -> Floats:
    """(shapes, values of x, 3): ε, the spread over x², and across."""
    x = 2 ** np.arange(_LOWEST_OCTAVE, _HIGHEST_OCTAVE, 1 / _PER_OCTAVE)[:, None]
    fading, table = np.exp(np.arange(-55, 4, 0.2)), []
    passed = 1 / (1 + x * fading)
    for shape in range(1, LARGEST_SHAPE + 1):
        weights = fading**shape * np.exp(-shape * fading)
        relative = passed / np.average(passed, 1, weights, keepdims=True)
        terms = fading * relative, ((relative - 1) / x) ** 2, fading * relative**2
        table.append(np.average(terms, 2, weights).T)
    return np.array(table)


@inlined
def over_fading(table: Floats, shape: int, x: float) -> tuple[float, float, float]:
    """ε, spread and across."""
    octave = float(log2(np.float32(max(x, 1e-30))))
    at = min(max((octave - _LOWEST_OCTAVE) * _PER_OCTAVE, 0), table.shape[1] - 2)
    row, low, high = np.uintp(int(at)), int(at) + 1 - at, at - int(at)
    here, above = table[np.uintp(shape - 1), row], table[np.uintp(shape - 1), row + np.uintp(1)]
    return (
        low * here[0] + high * above[0],
        (low * here[1] + high * above[1]) * x * x,
        low * here[2] + high * above[2],
    )
