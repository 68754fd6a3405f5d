"""The moments for one antenna and a pilot each: gather each UE's links, solve, spread."""

import threading
from typing import Any, TypeAlias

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
from cf_handover_env.radio.se.analytic.dominant import put_back_dominant
from cf_handover_env.radio.se.analytic.gathering import (
    Network,
    change_places,
    cut_into_pieces,
    describe_network,
    find_partners,
    gather,
    have_same_links,
    order_by_set,
    weigh_links,
)
from cf_handover_env.radio.se.analytic.interferers import (
    added_spread,
    play_first_round,
    solve_fixed_point,
    solve_response,
)
from cf_handover_env.radio.se.analytic.own_fading import N_NODES, average_own_fading
from cf_handover_env.radio.se.analytic.small_sets import (
    LARGEST_SAMPLED_SET,
    fixed_draws,
    new_sampler,
    sample_small_set,
)
from cf_handover_env.radio.se.analytic.workspace import Workspace, new_workspace
from cf_handover_env.radio.se.moments import Moments

_Arrays: TypeAlias = tuple[Floats, Floats, Floats]
_OF_THIS_THREAD = threading.local()


def analytic_moments(
    snr: Floats,
    starts: Integers,
    serving: Mask,
    gain: float,
    tried: Mask | None = None,
    stale: Floats | None = None,
    second_order: bool = False,
) -> Moments:
    """For (K, M) linear float32 SNRs sorted by cluster, the clusters' starts, and a (K, C) mask.

    With ``tried``, each UE's row is what it would be if that UE alone had its set from there.
    ``stale`` is the (K,) share of each channel that has changed since its pilot.
    """
    tried = serving if tried is None else tried
    stale = np.zeros(len(snr), f32) if stale is None else stale
    links = _room_for_links(snr.shape)
    moments, has_small_sets = moments_kernel(
        snr, starts, serving, tried, gain, stale, second_order, links
    )
    if has_small_sets:  # Most runs never have to compile this.
        _sampled_rows(moments, starts, serving, tried, links, fixed_draws())
    return Moments(*moments)


def _room_for_links(shape: tuple[int, ...]) -> Floats:
    """Room for the kernels. A district would spend a third of its step on new memory."""
    if getattr(_OF_THIS_THREAD, "shape", None) != shape:
        _OF_THIS_THREAD.links = aligned_zeros(3 * shape[0], shape[1] + LANES)
        _OF_THIS_THREAD.shape = shape
    return _OF_THIS_THREAD.links  # type: ignore[no-any-return]


@compiled
def moments_kernel(
    snr: Floats,
    starts: Integers,
    serving: Mask,
    tried: Mask,
    gain: float,
    stale: Floats,
    second_order: bool,
    links: Floats,
) -> tuple[_Arrays, bool]:
    """The moments of all but the small sets, and whether there are any of those."""
    n_ues, has_small_sets = len(snr), False
    moments = np.zeros(n_ues, f32), np.zeros((n_ues, n_ues), f32), np.zeros((n_ues, n_ues), f32)
    _split_links(snr, f32(gain), stale, links)
    sets, largest_set = describe_network(starts, serving, tried)
    work = new_workspace(n_ues, largest_set, N_NODES)
    gathered, n_pieces, n_aps, n_partners, n_dominant = -1, 0, 0, 0, 0
    for ue in order_by_set(sets.own_bitsets):
        if gathered >= 0 and have_same_links(sets, ue, gathered):
            put_back_dominant(work, n_dominant)
            change_places(work, sets.partners[:n_partners], n_aps, gathered, ue)
        else:
            gathered, (n_pieces, n_aps) = -1, cut_into_pieces(starts, tried[ue], sets.pieces)
            if n_aps == 0:
                continue
            n_partners = find_partners(sets.bitsets, sets.own_bitsets, ue, sets.partners, sets.rows)
            if n_aps <= LARGEST_SAMPLED_SET and n_partners > 0:
                has_small_sets = True
                continue
            gather(links, ue, sets.partners[:n_partners], sets.pieces[:n_pieces], work)
            play_first_round(work, n_partners, n_aps)
        gathered = ue
        n_dominant = solve_fixed_point(work, n_partners, n_aps)
        signal, variance, second_moment = average_own_fading(work, n_aps, None, 1.0)
        variance += solve_response(work, n_partners, n_aps, n_dominant)
        if second_order:
            signal /= 1 + added_spread(work, n_aps, second_moment)
        _write_row(moments, links, sets, work, ue, n_pieces, n_partners, signal, variance)
    return moments, has_small_sets


@compiled
def _sampled_rows(
    moments: _Arrays, starts: Integers, serving: Mask, tried: Mask, links: Floats, draws: Any
) -> None:
    n_ues = len(serving)
    sets, largest_set = describe_network(starts, serving, tried)
    work, sampler = new_workspace(n_ues, largest_set, N_NODES), new_sampler(n_ues)
    for ue in range(n_ues):
        n_pieces, n_aps = cut_into_pieces(starts, tried[ue], sets.pieces)
        if not 0 < n_aps <= LARGEST_SAMPLED_SET:
            continue
        n_partners = find_partners(sets.bitsets, sets.own_bitsets, ue, sets.partners, sets.rows)
        if n_partners > 0:
            gather(links, ue, sets.partners[:n_partners], sets.pieces[:n_pieces], work)
            signal, variance = sample_small_set(work, sampler, n_partners, n_aps, draws)
            _write_row(moments, links, sets, work, ue, n_pieces, n_partners, signal, variance)


@in_place
def _write_row(
    moments: _Arrays,
    links: Floats,
    sets: Network,
    work: Workspace,
    ue: int,
    n_pieces: int,
    n_partners: int,
    own_signal: float,
    variance: float,
) -> None:
    (signal, fresh, aged), pieces, through = moments, sets.pieces[:n_pieces], sets.through
    norm, own_received = weigh_links(links, sets.rows, pieces, work, sets.piece_power, through)
    scale = f32(1) / norm
    signal[ue] = own_signal * scale
    for other in range(len(signal)):
        fresh[ue, other] = aged[ue, other] = through[other] * scale
    fresh[ue, ue] += variance * scale
    aged[ue, ue] += own_received * scale
    for i in range(n_partners):
        fresh[ue, sets.partners[i]] += work.leak[i] * scale
        aged[ue, sets.partners[i]] += work.received[i] * scale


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
