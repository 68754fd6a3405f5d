"""Diffraction at a vertical edge, by the uniform theory: once, and never with a reflection.

The edge's outer angle is nπ, and angles φ start at one face. Its *fan* holds, for each cell in its
sight, s = ΣΔθ·ℓ and the mean place (r₂, φ₂). An AP at (r₁, φ₁) adds to the cell's gain::

    (λ/4π)² · s/A · |D|²/(8π·k·n²·r₁·d)        d = √((r₁ + r₂)² + h²)
    D = T(π + δ) + T(π − δ) + R₀·T(π − σ) + Rₙ·T(π + σ)        δ = φ₂ − φ₁        σ = φ₂ + φ₁
    T(β) = cot(e/2n)·√(πX/(1 + πX))        e = β − 2πn·round(β/2πn)
    X = 2k·(r₁·r₂/d)·sin²(e/2)

R₀ and Rₙ are the faces' Γ_TE, at the cosines |sin min φ| and |sin(nπ − max φ)|.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy import float32 as f32

from cf_handover_env.arrays import Floats, Integers
from cf_handover_env.kernels import compiled, inlined
from cf_handover_env.radio.channel.rays.cells import cut_into_chords
from cf_handover_env.radio.channel.rays.concrete import off_wall
from cf_handover_env.radio.channel.rays.walls import Bins, first_wall

FAN_RAYS = 2048
"""To the full circle."""
_CLEAR_M = 1e-4  # A fan's rays start this far out, so as not to meet the edge's own faces.


class Fan(NamedTuple):
    """What an edge sees. It is the same for every AP."""

    cells: Integers
    shares_m: Floats
    distances_m: Floats
    angles: Floats


@compiled
def cast_fan(bins: Bins, side: int, edge_m: complex, face: float, opening: float) -> Fan:
    """Sweep anticlockwise through the angle ``opening``, from the heading ``face``."""
    sums = np.zeros((side * side, 3), f32)
    seen, n_seen = np.empty(side * side, np.uint32), 0
    cells, ends_m = np.empty(2 * side + 4, np.uint32), np.empty(2 * side + 5)
    rays = math.ceil(FAN_RAYS * opening / (2 * math.pi))
    for ray in range(rays):
        angle = (ray + 0.5) * opening / rays
        east, north = math.cos(face + angle), math.sin(face + angle)
        x_m, y_m = edge_m.real + _CLEAR_M * east, edge_m.imag + _CLEAR_M * north
        length_m, _ = first_wall(bins, x_m, y_m, east, north)
        for chord in range(cut_into_chords(side, x_m, y_m, east, north, length_m, cells, ends_m)):
            cell, chord_m = cells[chord], ends_m[chord + 1] - ends_m[chord]
            if chord_m < 1e-6:
                continue
            if sums[cell, 0] == 0:
                seen[n_seen], n_seen = cell, n_seen + 1
            sums[cell, 0] += chord_m
            sums[cell, 1] += chord_m * (ends_m[chord] + 0.5 * chord_m)
            sums[cell, 2] += chord_m * angle
    fan = Fan(
        seen[:n_seen].copy(), np.empty(n_seen, f32), np.empty(n_seen, f32), np.empty(n_seen, f32)
    )
    for at in range(n_seen):
        chords_m = sums[seen[at], 0]
        fan.shares_m[at] = chords_m * opening / rays
        fan.distances_m[at] = sums[seen[at], 1] / chords_m
        fan.angles[at] = sums[seen[at], 2] / chords_m
    return fan


@compiled
def add_diffracted(
    sums: Floats,
    fan: Fan,
    opening: float,
    ap_distance_m: float,
    ap_angle: float,
    height_m: float,
    wavenumber: float,
    epsilon: complex,
) -> None:
    """Add one edge's part to each cell's gain times A/(λ/4π)²."""
    cells, shares_m, distances_m, angles = fan
    wedge, r1_m, phi1, pi = f32(opening), f32(ap_distance_m), f32(ap_angle), f32(math.pi)
    scale = f32(math.pi / (8 * wavenumber * opening**2 * ap_distance_m))
    parts = np.empty(len(cells), f32)
    for at in range(len(cells)):
        r2_m, phi2 = distances_m[at], angles[at]
        per_m = f32(1) / np.sqrt((r1_m + r2_m) * (r1_m + r2_m) + f32(height_m * height_m))
        sharpness = f32(2 * math.pi * wavenumber) * r1_m * r2_m * per_m
        incident = _term(pi + (phi2 - phi1), wedge, sharpness)
        incident += _term(pi - (phi2 - phi1), wedge, sharpness)
        first = _term(pi - (phi2 + phi1), wedge, sharpness)
        last = _term(pi + (phi2 + phi1), wedge, sharpness)
        first_real, first_imag = off_wall(_abs_sine(min(phi1, phi2)), epsilon)
        last_real, last_imag = off_wall(_abs_sine(wedge - max(phi1, phi2)), epsilon)
        real = incident + first_real * first + last_real * last
        imag = first_imag * first + last_imag * last
        parts[at] = scale * shares_m[at] * (real * real + imag * imag) * per_m
    for at in range(len(cells)):
        sums[cells[at]] += parts[at]


@inlined
def _term(beta: f32, wedge: f32, sharpness: f32) -> f32:
    """T(β), with ``sharpness`` = πX/sin²(e/2)."""
    off = beta - f32(2) * wedge * np.rint(beta / (f32(2) * wedge))
    size = max(abs(off), f32(1e-7))
    turn, half = size * f32(math.pi / 2) / wedge, _abs_sine(f32(0.5) * size)
    x = sharpness * half * half
    value = _abs_sine(f32(math.pi / 2) - turn) / _abs_sine(turn) * np.sqrt(x / (f32(1) + x))
    return f32(-value if off < 0 else value)


@inlined
def _abs_sine(angle: f32) -> f32:
    """Taylor's series, which vectorises, and keeps its relative precision near 0."""
    x = angle - f32(math.pi) * np.rint(angle * f32(1 / math.pi))
    square = x * x
    tail = f32(1 / 120) + square * (f32(-1 / 5040) + square * f32(1 / 362_880))
    return f32(abs(x + x * square * (f32(-1 / 6) + square * tail)))
