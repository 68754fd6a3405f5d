"""The analytic moments of all UEs: gather each one's links, solve, and spread the result."""

import threading

import numpy as np
from numpy import float32 as f32

from cf_handover_env.arrays import Floats, Integers, Mask
from cf_handover_env.kernels import (
    LANES,
    aligned_zeros,
    compiled,
    first_lanes,
    in_place,
    inlined,
    load,
    spread,
    store,
    store_totals,
    total,
)
from cf_handover_env.radio.analytic.interferers import solve_fixed_point, solve_response
from cf_handover_env.radio.analytic.own_fading import N_NODES, average_own_fading
from cf_handover_env.radio.analytic.small_sets import (
    LARGEST_SAMPLED_SET,
    fixed_draws,
    sample_small_set,
)
from cf_handover_env.radio.analytic.workspace import Workspace, new_workspace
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
    # Kept between calls, since a district would spend a third of its step on new memory pages.
    if getattr(_OF_THIS_THREAD, "shape", None) != snr.shape:
        _OF_THIS_THREAD.links = aligned_zeros(3 * len(snr), snr.shape[1] + LANES)
        _OF_THIS_THREAD.shape = snr.shape
    sets = serving, serving if tried is None else tried
    stale = np.zeros(len(snr), f32) if stale is None else stale
    return Moments(*_moments(snr, starts, *sets, gain, stale, DRAWS, _OF_THIS_THREAD.links))


@compiled
def _moments(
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
    bitsets, _ = _describe_sets(starts, serving)
    own_bitsets, largest_set = _describe_sets(starts, tried)
    work = new_workspace(n_ues, largest_set, N_NODES)
    pieces = np.empty((largest_set + 1, 3), np.int64)
    piece_power = aligned_zeros(largest_set + 1, LANES)
    partners, rows = np.empty(n_ues, np.int64), np.zeros(n_ues + 3, np.int64)
    through = np.empty(n_ues + 3, f32)
    for ue in range(n_ues):
        n_pieces, n_aps = _cut_into_pieces(starts, tried[ue], pieces)
        if n_aps == 0:
            continue
        n_partners = _find_partners(bitsets, own_bitsets, ue, partners, rows)
        _gather(links, ue, partners[:n_partners], pieces[:n_pieces], work)
        if n_aps <= LARGEST_SAMPLED_SET and n_partners > 0:
            own_signal, variance = sample_small_set(work, n_partners, n_aps, draws)
        else:
            n_dominant = solve_fixed_point(work, n_partners, n_aps)
            own_signal, variance = average_own_fading(work, n_aps)
            variance += solve_response(work, n_partners, n_aps, n_dominant)
        norm, own_received = _weigh_links(
            links, rows, pieces[:n_pieces], work, piece_power, through
        )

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


@compiled
def _describe_sets(starts: Integers, serving: Mask) -> tuple[Integers, int]:
    """The sets as (words, K) bits, and the number of APs in the largest."""
    n_ues, n_clusters = serving.shape
    bitsets, largest_set = np.zeros((n_clusters // 64 + 1, n_ues), np.int64), 0
    for ue in range(n_ues):
        size = 0
        for cluster in range(n_clusters):
            bitsets[cluster >> 6, ue] |= np.int64(serving[ue, cluster]) << (cluster & 63)
            size += serving[ue, cluster] * (starts[cluster + 1] - starts[cluster])
        largest_set = max(largest_set, size)
    return bitsets, largest_set


@inlined
def _cut_into_pieces(starts: Integers, serving: Mask, pieces: Integers) -> tuple[int, int]:
    """Up to a vector of neighbouring APs each: the first AP, its column, and their number."""
    n_pieces = n_aps = cluster = 0
    while cluster < len(serving):
        first = starts[cluster]
        while cluster < len(serving) and serving[cluster]:
            cluster += 1
        for ap in range(first, starts[cluster], LANES):
            count = min(starts[cluster] - ap, LANES)
            pieces[n_pieces, 0], pieces[n_pieces, 1], pieces[n_pieces, 2] = ap, n_aps, count
            n_pieces, n_aps = n_pieces + 1, n_aps + count
        cluster += 1
    return n_pieces, n_aps


@inlined
def _find_partners(
    bitsets: Integers, own_bitsets: Integers, ue: int, partners: Integers, rows: Integers
) -> int:
    """List the other UEs in P. ``rows`` gets each UE's row of links: c inside P, and b outside."""
    n_ues, count = len(partners), 0
    for other in range(n_ues):
        rows[other] = other == ue
    for word in range(len(bitsets)):
        own = own_bitsets[word, ue]
        if own != 0:
            for other in range(n_ues):
                rows[other] |= bitsets[word, other] & own
    for other in range(n_ues):
        shares = rows[other] != 0
        rows[other] = other + shares * n_ues
        partners[count] = other
        count += int(shares & (other != ue))
    return count


@in_place
def _gather(links: Floats, ue: int, partners: Integers, pieces: Integers, work: Workspace) -> None:
    """Copy the links of a serving set side by side. Each piece overwrites the last one's tail."""
    errors, estimates = len(links) // 3, 2 * len(links) // 3
    for piece in range(len(pieces)):
        ap, column = pieces[piece, 0], pieces[piece, 1]
        noise = 1 + load(links, (errors + ue, ap))
        for i in range(len(partners)):
            noise += load(links, (errors + partners[i], ap))
            store(work.heard, (i, column), load(links, (estimates + partners[i], ap)))
        store(work.noise, column, noise)
        store(work.own, column, load(links, (estimates + ue, ap)))


@in_place
def _weigh_links(
    links: Floats,
    rows: Integers,
    pieces: Integers,
    work: Workspace,
    piece_power: Floats,
    through: Floats,
) -> tuple[f32, f32]:
    """Fill ``through`` with Σ_m w_m·links[row, m] for each row. Returns Σw and Σw·g_k."""
    norm = own = spread(f32(0))
    for piece in range(len(pieces)):
        power = first_lanes(load(work.power, pieces[piece, 1]), pieces[piece, 2])
        store(piece_power, (piece, 0), power)
        norm, own = norm + power, own + power * load(work.own, pieces[piece, 1])
    for first in range(0, len(rows) - 3, 4):
        a = b = c = d = spread(f32(0))
        for piece in range(len(pieces)):
            ap, power = pieces[piece, 0], load(piece_power, (piece, 0))
            a += load(links, (rows[first], ap)) * power
            b += load(links, (rows[first + 1], ap)) * power
            c += load(links, (rows[first + 2], ap)) * power
            d += load(links, (rows[first + 3], ap)) * power
        store_totals(through, first, (a, b, c, d))
    return total(norm), total(own)
