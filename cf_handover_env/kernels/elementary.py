"""Elementary functions in float32 that the compiler can vectorise, unlike the C library's.

Each is within about 3e-7 of the true value, relatively or absolutely, whichever is larger.
"""

from typing import Any

import numpy as np
from numba.extending import register_jitable
from numpy import float32 as f32

from cf_handover_env.kernels.compiling import inlined

_BITS_OF_ROOT_HALF = 0x3F3504F3
_MANTISSA_BITS = 23
_LN2 = np.log(2)


@inlined
def log2(x: f32) -> f32:
    """For a positive, normal ``x``: its exponent, plus the series of artanh for the mantissa."""
    bits = f32(x).view(np.int32)
    exponent = np.int32(np.int32(bits - _BITS_OF_ROOT_HALF) >> _MANTISSA_BITS)
    mantissa = np.int32(bits - (exponent << _MANTISSA_BITS)).view(f32)
    ratio = (mantissa - f32(1)) / (mantissa + f32(1))
    square = ratio * ratio
    series = f32(1) + square * (f32(1 / 3) + square * (f32(1 / 5) + square * f32(1 / 7)))
    return f32(f32(exponent) + f32(2 / _LN2) * ratio * series)


@inlined
def exp2(x: f32) -> f32:
    """For ``x`` from −126 to 127: a power of two, times the series of exp for the rest."""
    whole = np.rint(x)
    rest = (x - whole) * f32(_LN2)
    series = f32(1 / 24) + rest * (f32(1 / 120) + rest * f32(1 / 720))
    series = f32(1) + rest * (f32(1) + rest * (f32(1 / 2) + rest * (f32(1 / 6) + rest * series)))
    return f32(series * np.int32((np.int32(whole) + 127) << _MANTISSA_BITS).view(f32))


@inlined
def sine(x: f32) -> f32:
    """For ``x`` from −π/2 to π/2."""
    square = x * x
    series = f32(-1 / 5040) + square * (f32(1 / 362_880) + square * f32(-1 / 39_916_800))
    return f32(x + x * square * (f32(-1 / 6) + square * (f32(1 / 120) + square * series)))


@inlined
def clip(x: f32, low: f32, high: f32) -> f32:
    """NaN stays NaN."""
    raised = low if x < low else x
    return high if raised > high else raised


@register_jitable  # type: ignore[untyped-decorator]
def shortest(offset: Any, period: Any) -> Any:
    """An offset the short way round a torus, or as it is if ``period`` is 0. Python may call it."""
    return offset - period * np.rint(offset / period) if period else offset
