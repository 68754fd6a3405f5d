"""A UE's moments, from the responses at its APs and a weight x_km for each.

With t the pilot of UE k, AP m passes UE i with this mean and variance::

    μ_kim = [i is on t]·√g_im·gain_tm        σ_kim = g_im·leak_{t, t_i, m} + c_im

The APs fade independently, so only the means add up coherently::

    S_k = (Σ x·μ_kk)²        A_ki = Σ x²·σ_ki + [i ≠ k]·(Σ x·μ_ki)²        B_ki = Σ x²·b_i
"""

import numpy as np
from numpy import float32 as f32

from cf_handover_env.arrays import Floats, Integers, Mask
from cf_handover_env.kernels import LANES, compiled, in_place, load, spread, store, total
from cf_handover_env.radio.se.estimates import Links
from cf_handover_env.radio.se.moments import Moments
from cf_handover_env.radio.se.power import ap_power, uplink_powers
from cf_handover_env.radio.se.processing.distributed.local import LocalView, Responses
from cf_handover_env.settings import Config


def joined_moments(
    links: Links, view: LocalView, responses: Responses, uplink: bool, config: Config
) -> Moments:
    """The weights are LSFD's in the uplink, and the roots of the APs' powers in the downlink."""
    sets = links.starts, links.serving, links.pilots
    moments = Moments(*_join(links.snr, *sets, *view[:3], *responses, uplink, ap_power(config)))
    if uplink:
        return moments.radiating(uplink_powers(links, config))
    return moments.radiating(ap_power(config) * _shares_of_power(links.snr, *sets[:2]))


@compiled
def _join(
    snr: Floats,
    starts: Integers,
    serving: Mask,
    pilots: Integers,
    estimate: Floats,
    error: Floats,
    place: Integers,
    gain: Floats,
    leak: Floats,
    uplink: bool,
    limit: float,
) -> tuple[Floats, Floats, Floats]:
    n_ues, n_aps = snr.shape
    estimate, error = _with_spare_vector(estimate), _with_spare_vector(error)
    signal = np.zeros(n_ues, f32)
    fresh, aged = np.zeros((n_ues, n_ues), f32), np.zeros((n_ues, n_ues), f32)
    roots = np.zeros(n_aps) if uplink else _summed_roots(snr, starts, serving)
    # A run is up to one vector of a unit's APs: its unit, first AP, length and place in the set.
    runs, is_partner = np.empty((n_aps, 4), np.int64), np.empty(n_ues, np.bool_)
    copilots, means = np.empty(n_ues, np.int64), np.empty((n_ues, n_aps))
    weights, gram = np.empty(n_aps), np.empty((n_ues, n_ues))
    noise, squares = np.empty(n_aps + LANES, f32), np.empty((n_aps, LANES), f32)
    for ue in range(n_ues):
        n_runs, size = _list_runs(ue, starts, serving, runs, is_partner)
        if size == 0:
            continue
        own = runs[:n_runs]
        n_partners, n_copilots = _list_copilots(ue, pilots, is_partner, copilots)
        for row in range(n_copilots):
            for run in range(n_runs):
                unit, first, length, at = own[run, 0], own[run, 1], own[run, 2], own[run, 3]
                heard, gains = estimate[copilots[row], first:], gain[place[unit, ue], first:]
                for lane in range(length):
                    means[row, at + lane] = np.sqrt(heard[lane]) * gains[lane]
        if uplink:
            _set_noise(ue, own, is_partner, estimate, error, place, leak, noise)
            _set_lsfd_weights(means, n_partners, size, noise, gram, weights)
        for run in range(n_runs):
            first, length, at = own[run, 1], own[run, 2], own[run, 3]
            store(squares, (run, 0), f32(0))
            for lane in range(length):
                if not uplink and snr[ue, first + lane] > 0:
                    share = np.sqrt(snr[ue, first + lane]) / roots[first + lane]
                    weights[at + lane] = np.sqrt(limit * share)
                elif not uplink:
                    weights[at + lane] = 0
                squares[run, lane] = weights[at + lane] ** 2
        _set_incoherent(ue, own, squares, estimate, error, place, leak, fresh, aged)
        for row in range(n_copilots):
            coherent = 0.0
            for at in range(size):
                coherent += weights[at] * means[row, at]
            if copilots[row] == ue:
                signal[ue] = coherent**2
            else:
                fresh[ue, copilots[row]] += coherent**2
    return signal, fresh, aged


@compiled
def _with_spare_vector(values: Floats) -> Floats:
    n_rows, length = values.shape
    wider = np.zeros((n_rows, length + LANES), f32)
    for row in range(n_rows):
        for column in range(length):
            wider[row, column] = values[row, column]
    return wider


@compiled
def _summed_roots(snr: Floats, starts: Integers, serving: Mask) -> Floats:
    """(M,) Σ √b over each AP's UEs."""
    sums = np.zeros(snr.shape[1])
    for ue in range(len(snr)):
        for unit in range(len(starts) - 1):
            if serving[ue, unit]:
                for ap in range(starts[unit], starts[unit + 1]):
                    sums[ap] += np.sqrt(snr[ue, ap])
    return sums


@compiled
def _shares_of_power(snr: Floats, starts: Integers, serving: Mask) -> Floats:
    """(K,) each UE's shares of its APs' downlink power, summed."""
    roots, shares = _summed_roots(snr, starts, serving), np.zeros(len(snr))
    for ue in range(len(snr)):
        for unit in range(len(starts) - 1):
            if serving[ue, unit]:
                for ap in range(starts[unit], starts[unit + 1]):
                    shares[ue] += np.sqrt(snr[ue, ap]) / max(roots[ap], 1e-300)
    return shares


@in_place
def _list_runs(
    ue: int, starts: Integers, serving: Mask, runs: Integers, is_partner: Mask
) -> tuple[int, int]:
    """Mark the UEs that share an AP with this one. Returns the numbers of its runs and its APs."""
    n_runs = size = 0
    is_partner[:] = False
    for unit in range(len(starts) - 1):
        if serving[ue, unit]:
            for first in range(starts[unit], starts[unit + 1], LANES):
                length = min(LANES, starts[unit + 1] - first)
                runs[n_runs, 0], runs[n_runs, 1] = unit, first
                runs[n_runs, 2], runs[n_runs, 3] = length, size
                n_runs, size = n_runs + 1, size + length
            if starts[unit + 1] > starts[unit]:
                for other in range(len(serving)):
                    is_partner[other] |= serving[other, unit]
    return n_runs, size


@in_place
def _list_copilots(
    ue: int, pilots: Integers, is_partner: Mask, copilots: Integers
) -> tuple[int, int]:
    """The UEs on its pilot: its partners, itself, the rest. Counts the first kind, and all."""
    count = 0
    for other in range(len(pilots)):
        if pilots[other] == pilots[ue] and is_partner[other] and other != ue:
            copilots[count], count = other, count + 1
    n_partners, copilots[count], count = count, ue, count + 1
    for other in range(len(pilots)):
        if pilots[other] == pilots[ue] and not is_partner[other]:
            copilots[count], count = other, count + 1
    return n_partners, count


@in_place
def _set_noise(
    ue: int,
    runs: Integers,
    is_partner: Mask,
    estimate: Floats,
    error: Floats,
    place: Integers,
    leak: Floats,
    noise: Floats,
) -> None:
    """1 + Σ σ_ki over the partners, at each AP of the set."""
    for run in range(len(runs)):
        unit, first, summed = runs[run, 0], runs[run, 1], spread(f32(1))
        for other in range(len(is_partner)):
            if is_partner[other]:
                passed = load(leak, (place[unit, ue], place[unit, other], first))
                summed += load(estimate, (other, first)) * passed + load(error, (other, first))
        store(noise, runs[run, 3], summed)


@in_place
def _set_lsfd_weights(
    means: Floats, rank: int, size: int, noise: Floats, gram: Floats, weights: Floats
) -> None:
    """x ∝ (D + UᵀU)⁻¹·μ = D⁻¹·(μ − Uᵀ·β), where (I + U·D⁻¹·Uᵀ)·β = U·D⁻¹·μ, and ‖x‖ = 1.

    D is the noise, U the first ``rank`` rows of the means, and μ the next. The UE's own μ·μᵀ in the
    matrix would only scale x.
    """
    for at in range(size):
        weights[at] = 1 / np.float64(noise[at])
    # Cholesky's factor, whose extra row comes out as the forward substitution for β.
    for i in range(rank + 1):
        for j in range(min(i + 1, rank)):
            value = 0.0
            for at in range(size):
                value += means[i, at] * weights[at] * means[j, at]
            for known in range(j):
                value -= gram[i, known] * gram[j, known]
            gram[i, j] = np.sqrt(1 + max(value, 0.0)) if i == j else value / gram[j, j]
    for i in range(rank - 1, -1, -1):
        for j in range(i + 1, rank):
            gram[rank, i] -= gram[j, i] * gram[rank, j]
        gram[rank, i] /= gram[i, i]
    norm = 0.0
    for at in range(size):
        rest = means[rank, at]
        for i in range(rank):
            rest -= gram[rank, i] * means[i, at]
        weights[at] *= rest
        norm += weights[at] ** 2
    scale = 1 / np.sqrt(norm) if norm > 0 else 0.0
    for at in range(size):
        weights[at] *= scale


@in_place
def _set_incoherent(
    ue: int,
    runs: Integers,
    squares: Floats,
    estimate: Floats,
    error: Floats,
    place: Integers,
    leak: Floats,
    fresh: Floats,
    aged: Floats,
) -> None:
    """Σ x²·σ_ki and Σ x²·b_i. Beyond a run's length x² is 0, which hides the next unit's APs."""
    for other in range(len(fresh)):
        leaked = known = unknown = spread(f32(0))
        for run in range(len(runs)):
            unit, first, square = runs[run, 0], runs[run, 1], load(squares, (run, 0))
            heard = square * load(estimate, (other, first))
            leaked += heard * load(leak, (place[unit, ue], place[unit, other], first))
            known += heard
            unknown += square * load(error, (other, first))
        fresh[ue, other], aged[ue, other] = total(leaked + unknown), total(known + unknown)
