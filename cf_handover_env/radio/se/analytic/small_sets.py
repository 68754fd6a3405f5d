"""Small serving sets, where no sum has enough terms to settle: an average over fixed draws.

The draws go to APs and partners by their strength, so that their numbering does not matter.
"""

import functools
from typing import NamedTuple

import numpy as np
from numpy import float32 as f32

from cf_handover_env.arrays import Floats, Integers
from cf_handover_env.kernels import (
    LANES,
    Vector,
    aligned_zeros,
    in_place,
    inlined,
    load,
    part,
    short_loop,
    spread,
    store,
    total,
)
from cf_handover_env.radio.se.analytic.workspace import Workspace

LARGEST_SAMPLED_SET = 10
_LARGEST_FULLY_DRAWN_SET = 6
_MOST_PARTNERS = 15
_WEAKEST_PARTNER = 0.05
_OWN = 0  # The row of the draws and of the scales. The partners follow.


@functools.cache
def fixed_draws() -> tuple[Floats, Floats]:
    """For the smaller and the larger sets.

    A draw of the partners costs the square of the set's size. So larger sets, whose noise is also
    lower, take fewer of those, and several draws of the UE's own channel with each. All UEs share
    the draws, so their luck is a bias. The seed of the fewer draws is the one of 0 to 59 that came
    closest to Monte Carlo in networks of the tuning seed, which the accuracy table does not use.
    """
    return _evenly_spread(256, n_own=1, seed=0), _evenly_spread(96, n_own=2, seed=54)


def _evenly_spread(n_draws: int, n_own: int, seed: int) -> Floats:
    """Complex normal values of variance 2, as (vectors, rows, APs, 2, lanes).

    Each link takes every quantile of the power once, and every phase once. The UE's own further
    draws are the last rows.
    """
    shape = (_MOST_PARTNERS + n_own, LARGEST_SAMPLED_SET, 2, n_draws)
    order = np.random.PCG64(seed).random_raw(shape).argsort(axis=-1)
    quantile = (order + 0.5) / n_draws
    own = [_OWN, *range(_MOST_PARTNERS + 1, shape[0])]
    quantile[own] += ((np.arange(n_own) + 0.5) / n_own - 0.5)[:, None, None, None] / n_draws
    values = np.sqrt(-2 * np.log(quantile[:, :, 0])) * np.exp(2j * np.pi * quantile[:, :, 1])
    parts = np.stack([values.real, values.imag], axis=2).reshape(*shape[:3], -1, LANES)
    return np.ascontiguousarray(parts.transpose(3, 0, 1, 2, 4), np.float32)


class Sampler(NamedTuple):
    """Arrays that are reused from UE to UE. Complex ones end in (2, lanes)."""

    order: Integers
    """The partners and the APs, strongest first."""
    scale: Floats
    """(UEs, APs) √(g/2z), and then z."""
    lower: Floats
    """(APs, APs, 2, lanes) L of I + Σ h·hᴴ = L·D·Lᴴ, by columns, with D on the diagonal."""
    vector: Floats
    sums: Floats
    """Over the draws: each partner's leak, then each AP's power."""


@part
def new_sampler(n_ues: int) -> Sampler:
    """For up to so many partners."""
    aps = LARGEST_SAMPLED_SET
    return Sampler(
        np.zeros((2, n_ues + aps), np.int64),
        np.zeros((_MOST_PARTNERS + 2, aps), f32),
        aligned_zeros(2 * aps * aps, LANES).reshape(aps, aps, 2, LANES),
        aligned_zeros(2 * aps, LANES).reshape(aps, 2, LANES),
        aligned_zeros(_MOST_PARTNERS + aps, LANES),
    )


@in_place
def sample_small_set(
    work: Workspace, sampler: Sampler, n_partners: int, n_aps: int, tables: tuple[Floats, Floats]
) -> tuple[float, float]:
    """Fill in ``power``, ``received`` and ``leak``. Returns the signal and its variance."""
    draws = tables[0] if n_aps <= _LARGEST_FULLY_DRAWN_SET else tables[1]
    n_own = draws.shape[1] - _MOST_PARTNERS
    n_drawn = _rank(work, sampler, n_partners, n_aps)
    (partners, aps), sums = (sampler.order[0], sampler.order[1]), sampler.sums
    for row in range(len(sums)):
        store(sums, (row, 0), 0)
    # A combiner's size spans more than float32 can square, so it is scaled to about 1.
    strength = f32(1e-30)
    for column in range(n_aps):
        strength += sampler.scale[_OWN, column] ** 2
    size = (1 + strength) / np.sqrt(strength)
    passed = missed = passed_squares = missed_squares = 0.0
    for vector in range(len(draws)):
        _factorise(sampler, draws[vector], n_drawn, n_aps)
        for own in range(n_own):
            _draw(
                sampler, draws[vector], _MOST_PARTNERS + own if own else _OWN, np.int64(_OWN), n_aps
            )
            gain = _solve(sampler, n_aps)
            miss = 1 / (1 + gain)
            passed += total(gain * miss)
            passed_squares += total(gain * miss * gain * miss)
            missed, missed_squares = missed + total(miss), missed_squares + total(miss * miss)
            _add_combiner(sampler, draws[vector], n_drawn, n_aps, miss * size)

    count = len(draws) * LANES * n_own
    for m in range(LANES):
        work.power[m] = 0
    for column in range(n_aps):
        power = total(load(sums, (_MOST_PARTNERS + column, 0))) / sampler.scale[-1, column]
        work.power[aps[column]] = power
    for row in range(n_partners):
        received = total(load(work.heard, (partners[row], 0)) * load(work.power, 0))
        work.received[partners[row]] = received
        work.leak[partners[row]] = total(load(sums, (row, 0))) if row < n_drawn else received
    # Both give the variance. The smaller loses fewer digits.
    mean, squares = (passed, passed_squares) if passed < missed else (missed, missed_squares)
    rescale = float(size) ** 2
    return rescale * passed**2 / count, rescale * max(squares - mean**2 / count, 0.0)


@inlined
def _rank(work: Workspace, sampler: Sampler, n_partners: int, n_aps: int) -> int:
    """Fill in the order and the scales. Returns the partners drawn. The rest are noise."""
    partners, aps, scale = sampler.order[0], sampler.order[1], sampler.scale
    for i in range(n_partners):
        work.left[i] = 0
        for m in range(n_aps):
            short_loop()
            work.left[i] += work.heard[i, m] / work.noise[m]
    for m in range(n_aps):
        short_loop()
        work.source[m] = work.own[m] / work.noise[m]
    _sort_falling(work.left, n_partners, partners)
    _sort_falling(work.source, n_aps, aps)
    n_drawn = 0
    while (
        n_drawn < min(n_partners, _MOST_PARTNERS)
        and work.left[partners[n_drawn]] > _WEAKEST_PARTNER
    ):
        n_drawn += 1
    for column in range(n_aps):
        m, noise = aps[column], work.noise[aps[column]]
        for row in range(n_drawn, n_partners):
            short_loop()
            noise += work.heard[partners[row], m]
        scale[-1, column], scale[_OWN, column] = noise, np.sqrt(work.own[m] / (2 * noise))
        for row in range(n_drawn):
            short_loop()
            scale[1 + row, column] = np.sqrt(work.heard[partners[row], m] / (2 * noise))
    return n_drawn


@inlined
def _sort_falling(values: Floats, count: int, order: Integers) -> None:
    for index in range(count):
        at = index
        while at > 0 and values[order[at - 1]] < values[index]:
            order[at] = order[at - 1]
            at -= 1
        order[at] = index


@inlined
def _draw(sampler: Sampler, draws: Floats, row: int, ue: int | np.int64, n_aps: int) -> None:
    for m in range(n_aps):
        for axis in range(2):
            store(
                sampler.vector, (m, axis, 0), load(draws, (row, m, axis, 0)) * sampler.scale[ue, m]
            )


@inlined
def _factorise(sampler: Sampler, draws: Floats, n_drawn: int, n_aps: int) -> None:
    """Add one partner at a time. Unlike forming the matrix, that keeps float32's digits."""
    lower, rest = sampler.lower, sampler.vector
    for j in range(n_aps):
        for i in range(j, n_aps):
            store(lower, (j, i, 0, 0), f32(i == j))
            store(lower, (j, i, 1, 0), 0)
    for row in range(1, n_drawn + 1):
        _draw(sampler, draws, row, row, n_aps)
        weight = spread(f32(1))
        for j in range(n_aps):
            a, b, pivot = load(rest, (j, 0, 0)), load(rest, (j, 1, 0)), load(lower, (j, j, 0, 0))
            raised = pivot + weight * (a * a + b * b)
            store(lower, (j, j, 0, 0), raised)
            inverse = 1 / raised
            c, d, kept = a * weight * inverse, b * weight * inverse, pivot * inverse
            weight *= kept
            for i in range(j + 1, n_aps):
                x, y = load(rest, (i, 0, 0)), load(rest, (i, 1, 0))
                p, q = load(lower, (j, i, 0, 0)), load(lower, (j, i, 1, 0))
                store(rest, (i, 0, 0), x - a * p + b * q)
                store(rest, (i, 1, 0), y - a * q - b * p)
                store(lower, (j, i, 0, 0), kept * p + c * x + d * y)
                store(lower, (j, i, 1, 0), kept * q + c * y - d * x)


@inlined
def _solve(sampler: Sampler, n_aps: int) -> Vector:
    """Turn the UE's own h in ``vector`` into (L·D·Lᴴ)⁻¹·h, and return hᴴ times that."""
    lower, vector, gain = sampler.lower, sampler.vector, spread(f32(0))
    for j in range(n_aps):
        a, b, inverse = (
            load(vector, (j, 0, 0)),
            load(vector, (j, 1, 0)),
            1 / load(lower, (j, j, 0, 0)),
        )
        for i in range(j + 1, n_aps):
            p, q = load(lower, (j, i, 0, 0)), load(lower, (j, i, 1, 0))
            store(vector, (i, 0, 0), load(vector, (i, 0, 0)) - a * p + b * q)
            store(vector, (i, 1, 0), load(vector, (i, 1, 0)) - a * q - b * p)
        gain += (a * a + b * b) * inverse
        store(vector, (j, 0, 0), a * inverse)
        store(vector, (j, 1, 0), b * inverse)
    for j in range(n_aps - 1, -1, -1):
        a, b = load(vector, (j, 0, 0)), load(vector, (j, 1, 0))
        for i in range(j + 1, n_aps):
            p, q = load(lower, (j, i, 0, 0)), load(lower, (j, i, 1, 0))
            x, y = load(vector, (i, 0, 0)), load(vector, (i, 1, 0))
            a, b = a - p * x - q * y, b - p * y + q * x
        store(vector, (j, 0, 0), a)
        store(vector, (j, 1, 0), b)
    return gain


@inlined
def _add_combiner(
    sampler: Sampler, draws: Floats, n_drawn: int, n_aps: int, factor: Vector
) -> None:
    vector, sums = sampler.vector, sampler.sums
    for m in range(n_aps):
        a, b = load(vector, (m, 0, 0)) * factor, load(vector, (m, 1, 0)) * factor
        store(vector, (m, 0, 0), a)
        store(vector, (m, 1, 0), b)
        store(sums, (_MOST_PARTNERS + m, 0), load(sums, (_MOST_PARTNERS + m, 0)) + a * a + b * b)
    for row in range(n_drawn):
        real = imaginary = spread(f32(0))
        for m in range(n_aps):
            a, b, scale = (
                load(vector, (m, 0, 0)),
                load(vector, (m, 1, 0)),
                sampler.scale[1 + row, m],
            )
            x, y = load(draws, (1 + row, m, 0, 0)), load(draws, (1 + row, m, 1, 0))
            real, imaginary = real + (a * x + b * y) * scale, imaginary + (a * y - b * x) * scale
        store(sums, (row, 0), load(sums, (row, 0)) + real * real + imaginary * imaginary)
