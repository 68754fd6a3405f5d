"""What walls and ground reflect: Fresnel's coefficients for a half-space of concrete."""

import numpy as np
from numpy import float32 as f32

from cf_handover_env.arrays import Floats
from cf_handover_env.kernels import inlined

VALID_HZ = (1e9, 100e9)


def permittivity(carrier_hz: float) -> complex:
    """Relative, by ITU-R P.2040: 5.24, with a conductivity of 0.0462·f^0.7822 S/m at f GHz."""
    carrier_ghz = carrier_hz / 1e9
    return complex(5.24, -17.98 * 0.0462 * carrier_ghz**0.7822 / carrier_ghz)


def off_ground(cosines: Floats, epsilon: complex) -> Floats:
    """|Γ_TM|², the power that the ground returns of a vertically polarised wave."""
    root = np.sqrt(epsilon - 1 + cosines**2)
    return np.asarray(np.abs((epsilon * cosines - root) / (epsilon * cosines + root)) ** 2)


@inlined
def off_wall(cosine: f32, epsilon: complex) -> tuple[f32, f32]:
    """Γ_TE = (c − w)/(c + w) with w = √(ε − 1 + c²), as two real numbers, which vectorise."""
    real, imag = f32(epsilon.real - 1) + cosine * cosine, f32(epsilon.imag)
    size = np.sqrt(real * real + imag * imag)
    root_real = np.sqrt(f32(0.5) * (size + real))
    scale = f32(1) / (cosine * cosine + f32(2) * cosine * root_real + size)
    return (cosine * cosine - size) * scale, -cosine * imag / root_real * scale
