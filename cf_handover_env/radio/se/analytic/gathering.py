"""From the whole network to one UE's links and back. ``links`` has K rows each of b, c and g."""

from typing import NamedTuple

import numpy as np
from numpy import float32 as f32

from cf_handover_env.arrays import Floats, Integers, Mask
from cf_handover_env.kernels import (
    LANES,
    aligned_zeros,
    first_lanes,
    in_place,
    inlined,
    load,
    part,
    spread,
    store,
    store_totals,
    total,
)
from cf_handover_env.radio.se.analytic.workspace import Workspace


class Network(NamedTuple):
    """All UEs' sets, and room for where one UE's links lie among them."""

    bitsets: Integers
    own_bitsets: Integers
    """The same for the sets that the UEs try."""
    pieces: Integers
    piece_power: Floats
    partners: Integers
    rows: Integers
    through: Floats


@part
def describe_network(starts: Integers, serving: Mask, tried: Mask) -> tuple[Network, int]:
    """Also returns the number of APs in the largest set that is tried."""
    n_ues, (own_bitsets, largest_set) = len(serving), describe_sets(starts, tried)
    network = Network(
        describe_sets(starts, serving)[0],
        own_bitsets,
        np.zeros((largest_set + 1, 3), np.int64),
        aligned_zeros(largest_set + 1, LANES),
        np.zeros(n_ues, np.int64),
        np.zeros(n_ues + 3, np.int64),
        np.zeros(n_ues + 3, f32),
    )
    return network, largest_set


@part
def describe_sets(starts: Integers, serving: Mask) -> tuple[Integers, int]:
    """The sets as (words, K) bits, and the number of APs in the largest."""
    n_ues, n_clusters = serving.shape
    bitsets, largest_set = np.zeros((n_clusters // 64 + 1, n_ues), np.int64), 0
    for ue in range(n_ues):
        size = 0
        for word in range(len(bitsets)):
            bits, first = np.int64(0), 64 * word
            for bit in range(np.uintp(min(n_clusters - first, 64))):
                cluster = np.uintp(first) + bit
                serves = np.int64(serving[ue, cluster])
                bits |= serves << np.int64(bit)
                size += -serves & (starts[cluster + np.uintp(1)] - starts[cluster])
            bitsets[word, ue] = bits
        largest_set = max(largest_set, size)
    return bitsets, largest_set


@part
def order_by_set(bitsets: Integers) -> Integers:
    """The UEs, with equal sets in a row. Similar ones are near, and find their links cached."""
    order = np.zeros(bitsets.shape[1], np.int64)
    for ue in range(len(order)):
        order[ue] = ue
    for word in range(len(bitsets)):
        before, keys = order.copy(), np.empty_like(order)
        for at in range(len(order)):
            keys[at] = bitsets[word, before[at]]
        for at in range(len(order)):  # Counting needs no branch, and keeps the order of equals.
            rank, key = 0, keys[at]
            for other in range(len(order)):
                rank += (keys[other] < key) | ((keys[other] == key) & (other < at))
            order[rank] = before[at]
    return order


@inlined
def have_same_links(sets: Network, ue: int, other: int) -> bool:
    """Whether both have and try one set. Their APs, their P and their z are then the same."""
    differences = 0
    for word in range(len(sets.bitsets)):
        had, tried = sets.bitsets[word], sets.own_bitsets[word]
        differences |= (had[ue] ^ had[other]) | (had[ue] ^ tried[ue]) | (had[ue] ^ tried[other])
    return differences == 0


@inlined
def change_places(work: Workspace, partners: Integers, n_aps: int, before: int, ue: int) -> None:
    """Turn the links that were gathered for ``before`` into those of its partner ``ue``."""
    row = 0
    for i in range(len(partners)):
        row += i * (partners[i] == ue)
    partners[row] = before
    for m in range(0, n_aps, LANES):
        own = load(work.heard, (row, m))
        store(work.heard, (row, m), load(work.own, m))
        store(work.own, m, own)


@inlined
def cut_into_pieces(starts: Integers, serving: Mask, pieces: Integers) -> tuple[int, int]:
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
def find_partners(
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
        partners[np.uintp(count)] = other
        count += int(shares & (other != ue))
    return count


@in_place
def gather(links: Floats, ue: int, partners: Integers, pieces: Integers, work: Workspace) -> None:
    """Copy the links of a serving set side by side. Each piece overwrites the last one's tail."""
    errors, estimates = links[len(links) // 3 :], links[2 * len(links) // 3 :]
    for piece in range(np.uintp(len(pieces))):
        ap, column = pieces[piece, 0], pieces[piece, 1]
        noise = 1 + load(errors, (ue, ap))
        for i in range(np.uintp(len(partners))):
            partner = partners[i]
            noise += load(errors, (partner, ap))
            store(work.heard, (i, column), load(estimates, (partner, ap)))
        store(work.noise, column, noise)
        store(work.own, column, load(estimates, (ue, ap)))


@in_place
def weigh_links(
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
        four = rows[np.uintp(first) :]
        row_a, row_b = links[np.uintp(four[0])], links[np.uintp(four[1])]
        row_c, row_d = links[np.uintp(four[2])], links[np.uintp(four[3])]
        for piece in range(np.uintp(len(pieces))):
            ap, power = pieces[piece, 0], load(piece_power, (piece, 0))
            a += load(row_a, ap) * power
            b += load(row_b, ap) * power
            c += load(row_c, ap) * power
            d += load(row_d, ap) * power
        store_totals(through, first, (a, b, c, d))
    return total(norm), total(own)
