"""Averages over the fading X of one dominant link, of mean 1 and ``shape`` degrees of freedom::

ψ = E 1/(1 + x·X)        φ = E 1/(1 + x·X)²
ε = (1/ψ − 1)/x          spread = φ/ψ² − 1          across = (ψ − φ)/(ψ²·x)
"""

import functools

import numpy as np

from cf_handover_env.arrays import Floats
from cf_handover_env.kernels import inlined

LARGEST_SHAPE = 8
"""With more antennas than this, no link's fading matters."""
# The leading bits of a float32 index the table, which gives it 16 entries per octave of x.
_SPARE_BITS = 19
_LEAST, _MOST = 2.0**-12, 2.0**52
_FIRST_ENTRY, _LAST_ENTRY = (
    int(np.float32(x).view(np.int32)) >> _SPARE_BITS for x in (_LEAST, _MOST)
)


@functools.cache
def fading_table() -> Floats:
    """(shapes, values of x, 3): ε, the spread over x², and across."""
    entries = np.arange(_FIRST_ENTRY, _LAST_ENTRY + 2, dtype=np.int32)
    x = (entries << _SPARE_BITS).view(np.float32).astype(float)[:, None]
    fading, table = np.exp(np.arange(-55, 4, 0.2)), []
    passed = 1 / (1 + x * fading)
    for shape in range(1, LARGEST_SHAPE + 1):
        weights = fading**shape * np.exp(-shape * fading)
        weights /= weights.sum()
        relative = passed / (passed @ weights)[:, None]
        terms = fading * relative, ((relative - 1) / x) ** 2, fading * relative**2
        table.append([term @ weights for term in terms])
    return np.ascontiguousarray(np.transpose(table, (0, 2, 1)))


@inlined
def over_fading(table: Floats, shape: int, x: float) -> tuple[float, float, float]:
    """ε, spread and across."""
    bits = np.float32(min(x, _MOST) if x > _LEAST else _LEAST).view(np.int32)
    row = np.uintp((bits >> _SPARE_BITS) - _FIRST_ENTRY)
    high = (bits & (2**_SPARE_BITS - 1)) * 2.0**-_SPARE_BITS
    low = 1 - high
    here, above = table[np.uintp(shape - 1), row], table[np.uintp(shape - 1), row + np.uintp(1)]
    return (
        low * here[0] + high * above[0],
        (low * here[1] + high * above[1]) * x * x,
        low * here[2] + high * above[2],
    )
