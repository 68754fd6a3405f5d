"""The moments for one antenna and a pilot each: gather each UE's links, solve, spread."""

import threading

import numpy as np
from numpy import float32 as f32

from cf_handover_env.arrays import Floats, Integers, Mask
from cf_handover_env.kernels import (
    LANES,
    aligned_zeros,
    compiled,
    in_place,
    load,
    store,
)
from cf_handover_env.radio.analytic.gathering import (
    cut_into_pieces,
    describe_sets,
    find_partners,
    gather,
    weigh_links,
)
from cf_handover_env.radio.analytic.interferers import solve_fixed_point, solve_response
from cf_handover_env.radio.analytic.own_fading import N_NODES, average_own_fading
from cf_handover_env.radio.analytic.small_sets import (
    LARGEST_SAMPLED_SET,
    fixed_draws,
    new_sampler,
    sample_small_set,
)
from cf_handover_env.radio.analytic.workspace import new_workspace
from cf_handover_env.radio.moments import Moments

DRAWS = fixed_draws()
_OF_THIS_THREAD = threading.local()


def analytic_moments(
    snr: Floats,
    starts: Integers,
    serving: Mask,
    gain: float,
    tried: Mask | None = None,
    stale: Floats | None = None,
) -> Moments:
    """For (K, M) linear float32 SNRs sorted by cluster, the clusters' starts, and a (K, C) mask.

    With ``tried``, each UE's row is what it would be if that UE alone had its set from there.
    ``stale`` is the (K,) share of each channel that has changed since its pilot.
    """
    sets = serving, serving if tried is None else tried
    stale = np.zeros(len(snr), f32) if stale is None else stale
    return Moments(*moments_kernel(snr, starts, *sets, gain, stale, *kept_arrays(snr.shape)))


def kept_arrays(shape: tuple[int, ...]) -> tuple[Floats, Floats]:
    """The kernel's last two arguments. A district would spend a third of its step on new memory."""
    if getattr(_OF_THIS_THREAD, "shape", None) != shape:
        _OF_THIS_THREAD.links = aligned_zeros(3 * shape[0], shape[1] + LANES)
        _OF_THIS_THREAD.shape = shape
    return DRAWS, _OF_THIS_THREAD.links


@compiled
def moments_kernel(
    snr: Floats,
    starts: Integers,
    serving: Mask,
    tried: Mask,
    gain: float,
    stale: Floats,
    draws: Floats,
    links: Floats,
) -> tuple[Floats, Floats, Floats]:
    n_ues = len(snr)
    signal = np.zeros(n_ues, f32)
    fresh, aged = np.zeros((n_ues, n_ues), f32), np.zeros((n_ues, n_ues), f32)
    _split_links(snr, f32(gain), stale, links)
    bitsets, _ = describe_sets(starts, serving)
    own_bitsets, largest_set = describe_sets(starts, tried)
    work, sampler = new_workspace(n_ues, largest_set, N_NODES), new_sampler(n_ues)
    pieces = np.empty((largest_set + 1, 3), np.int64)
    piece_power = aligned_zeros(largest_set + 1, LANES)
    partners, rows = np.empty(n_ues, np.int64), np.zeros(n_ues + 3, np.int64)
    through = np.empty(n_ues + 3, f32)
    for ue in range(n_ues):
        n_pieces, n_aps = cut_into_pieces(starts, tried[ue], pieces)
        if n_aps == 0:
            continue
        n_partners = find_partners(bitsets, own_bitsets, ue, partners, rows)
        gather(links, ue, partners[:n_partners], pieces[:n_pieces], work)
        if n_aps <= LARGEST_SAMPLED_SET and n_partners > 0:
            own_signal, variance = sample_small_set(work, sampler, n_partners, n_aps, draws)
        else:
            n_dominant = solve_fixed_point(work, n_partners, n_aps)
            own_signal, variance, _ = average_own_fading(work, n_aps, None, 1.0)
            variance += solve_response(work, n_partners, n_aps, n_dominant)
        norm, own_received = weigh_links(links, rows, pieces[:n_pieces], work, piece_power, through)

        scale = f32(1) / norm
        signal[ue] = own_signal * scale
        for other in range(n_ues):
            fresh[ue, other] = aged[ue, other] = through[other] * scale
        fresh[ue, ue] += variance * scale
        aged[ue, ue] += own_received * scale
        for i in range(n_partners):
            fresh[ue, partners[i]] += work.leak[i] * scale
            aged[ue, partners[i]] += work.received[i] * scale
    return signal, fresh, aged


@in_place
def _split_links(snr: Floats, gain: f32, stale: Floats, links: Floats) -> None:
    """Fill padded rows: K of the SNR b, K of the estimate's error c, and K of its variance g."""
    n_ues, n_aps = snr.shape
    for ue in range(n_ues):
        for ap in range(n_aps):
            links[ue, ap] = snr[ue, ap]
        for ap in range(0, n_aps, LANES):
            values = load(links, (ue, ap))
            error = values / (gain * values + 1)
            estimate = gain * values * error
            store(links, (n_ues + ue, ap), error + estimate * stale[ue])
            store(links, (2 * n_ues + ue, ap), estimate * (f32(1) - stale[ue]))
