"""Random numbers inside a kernel, from SplitMix64 (Steele, Lea and Flood, 2014).

Its whole state is one integer, which NumPy's generators seed. Calling those from a kernel would
cost more than the rest of the shadowing.
"""

import numpy as np
from numpy import float32 as f32
from numpy import uint64 as u64

from cf_handover_env.arrays import Floats, Integers
from cf_handover_env.kernels.compiling import compiled, inlined
from cf_handover_env.kernels.elementary import log2, sine

_INCREMENT = u64(0x9E3779B97F4A7C15)
_RIGHT_ANGLE = f32(np.pi / 2)


def new_streams(rng: np.random.Generator, count: int) -> Integers:
    """The states of ``count`` independent streams."""
    return rng.integers(2**64, size=count, dtype=u64)


@inlined
def _bits_of(state: u64) -> u64:
    mixed = (state ^ (state >> u64(30))) * u64(0xBF58476D1CE4E5B9)
    mixed = (mixed ^ (mixed >> u64(27))) * u64(0x94D049BB133111EB)
    return mixed ^ (mixed >> u64(31))


@inlined
def uniform(streams: Integers, index: int) -> float:
    """The next value of one stream, between 0 and 1, and never 0."""
    streams[index] += _INCREMENT
    return float(((_bits_of(streams[index]) >> u64(11)) + 0.5) * 2.0**-53)


@inlined
def normal(streams: Integers, index: int) -> float:
    """The next standard normal value of one stream, by Box and Muller's method."""
    radius = np.sqrt(-2 * np.log(uniform(streams, index)))
    return float(radius * np.cos(2 * np.pi * uniform(streams, index)))


@compiled
def normals(streams: Integers, count: int) -> Floats:
    """Many values of the first stream by the same method, in float32 and vectorised."""
    half, state = (count + 1) // 2, streams[0]
    values, words = np.empty(2 * half, f32), np.empty(half, u64)
    first, second = values[:half], values[half:]
    # Three short loops, since the processor cannot overlap the turns of one long one.
    for pair in range(half):
        state += _INCREMENT
        words[pair] = _bits_of(state)
    for pair in range(half):
        for_radius = np.int32(words[pair])
        share = (f32(np.int32(for_radius & 0x7FFFFFFF)) + f32(0.5)) * f32(2.0**-31)
        first[pair] = np.sqrt(abs(log2(share)) * f32(2 * np.log(2)))
    for pair in range(half):
        # The angle covers half a turn, and the spare sign bit picks the half.
        radius, angle = first[pair], f32(np.int32(words[pair] >> u64(32))) * f32(np.pi * 2.0**-32)
        signed = radius if np.int32(words[pair]) < 0 else -radius
        first[pair], second[pair] = radius * sine(angle), signed * sine(_RIGHT_ANGLE - abs(angle))
    streams[0] = state
    return values[:count]
