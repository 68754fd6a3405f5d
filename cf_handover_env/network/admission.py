"""The stage between every request and the sets, which keeps each AP within ``ap_max_ues``.

1. Every UE gets one *anchor*: the strongest unit that it asks for and that is not full of other
   UEs' anchors. If there is none, its request is void, and it keeps what it had.
2. The places that are left go to the links that are there already, and then to new ones.
3. For each link that was refused, a UE keeps one that it meant to drop, if that still has room.

Among equal claims, a unit takes the UEs for which it is the largest share of their SNR.
"""

import numpy as np
from numpy import float32 as f32

from cf_handover_env.arrays import Floats, Integers, Mask
from cf_handover_env.errors import SettingsError
from cf_handover_env.kernels import aligned_zeros, compiled, first_largest, inlined, part
from cf_handover_env.network.clusters import Clusters

_NOBODY = -1


class Admission:
    """All masks are (K, units), and ``snr`` is the reported one. ``held`` obeys the limit."""

    def __init__(self, limit: int, n_ues: int, units: Clusters) -> None:
        if n_ues > limit * units.count:
            kind = "APs" if units.mean_size == 1 else "CPU clusters"
            more = "n_aps" if units.mean_size == 1 else "cluster_grid"
            raise SettingsError(
                f"ap_max_ues={limit} would leave UEs without an AP: the {units.count} {kind} have "
                f"room for {limit * units.count} of the {n_ues} UEs. Make it at least "
                f"{-(-n_ues // units.count)}, lower n_ues, or raise {more}."
            )
        self._limit, self._sizes = limit, units.sizes

    def grant(self, held: Mask, asks: Mask, wanted: Mask, connected: Mask, snr: Floats) -> Mask:
        """The new sets, if the (K,) UEs in ``asks`` ask for ``wanted`` and the others stay."""
        return _granted(held, asks, wanted, connected, snr, self._limit)

    def obtainable(self, held: Mask, offered: Mask, connected: Mask, snr: Floats) -> Mask:
        """The part of each UE's offer that it would get if it alone asked.

        If that is nothing, it is the strongest unit that would take the UE, or the set that it has.
        """
        return _obtainable(held, offered, connected, snr, self._limit)

    def setbacks(self, before: Mask, held: Mask, asks: Mask, wanted: Mask, after: Mask) -> Floats:
        """(2, K) the APs that each UE was refused, and those taken from it since ``before``."""
        return _setbacks(before, held, asks, wanted, after, self._sizes)


@compiled
def _granted(
    held: Mask, asks: Mask, wanted: Mask, connected: Mask, snr: Floats, limit: int
) -> Mask:
    n_ues, n_units = held.shape
    asked, all_have_one = np.empty_like(held), True
    for ue in range(n_ues):
        row, has_one = wanted[ue] if asks[ue] else held[ue], False
        for unit in range(n_units):
            asked[ue, unit] = row[unit] & connected[ue]
            has_one |= row[unit]
        all_have_one &= has_one or not connected[ue]
    if all_have_one and _loads(asked).max() <= limit:
        return asked
    totals = _totals(snr)
    anchors = _anchors(held, asked, connected, snr, totals, limit)
    granted, room = np.zeros_like(held), np.full(n_units, limit, np.int32)
    for ue in range(n_ues):
        if connected[ue]:
            if not asked[ue, anchors[ue]]:
                for unit in range(n_units):
                    asked[ue, unit] = held[ue, unit]
            granted[ue, anchors[ue]] = True
            room[anchors[ue]] -= 1
    claims = np.empty_like(held)
    for is_held in (True, False):
        for ue in range(n_ues):
            for unit in range(n_units):
                is_open = asked[ue, unit] > granted[ue, unit]
                claims[ue, unit] = is_open & (held[ue, unit] == is_held)
        _fill(granted, room, claims, snr, totals)
    _claim_back(claims, held, asked, granted, snr)
    _fill(granted, room, claims, snr, totals)
    return granted


@part
def _anchors(
    held: Mask, asked: Mask, connected: Mask, snr: Floats, totals: Floats, limit: int
) -> Integers:
    """Gale and Shapley's deferred acceptance, whose outcome does not depend on who goes first."""
    n_ues, n_units = held.shape
    anchors, loads = np.full(n_ues, _NOBODY), np.zeros(n_units, np.int32)
    untried, left = np.ones_like(held), np.empty(n_units, np.bool_)
    spare = aligned_zeros(1, n_units)[0]
    for first in range(n_ues):
        ue = first if connected[first] else _NOBODY
        while ue != _NOBODY:
            for choices in (asked, held, untried):
                for unit in range(n_units):
                    left[unit] = choices[ue, unit] & untried[ue, unit]
                best = _strongest(left, snr[ue], spare)
                if best != _NOBODY:
                    break
            anchors[ue], untried[ue, best], ue = best, False, _NOBODY
            if loads[best] < limit:
                loads[best] += 1
                continue
            weakest = np.inf
            for other in range(n_ues):  # The unit's own UEs come first, since no share exceeds 1.
                claim = 2.0 * held[other, best] + snr[other, best] / totals[other]
                if anchors[other] == best and claim <= weakest:
                    ue, weakest = other, claim
            anchors[ue] = _NOBODY
    return anchors


@part
def _fill(granted: Mask, room: Integers, claims: Mask, snr: Floats, totals: Floats) -> None:
    """Grant the claims that each unit has room for, and strike out the others."""
    (n_ues, n_units), counts = claims.shape, _loads(claims)
    for unit in range(n_units):
        if counts[unit] > room[unit]:
            for _ in range(room[unit]):
                best, largest = 0, 0.0
                for ue in range(n_ues):
                    share = claims[ue, unit] * snr[ue, unit] / totals[ue]
                    if share > largest:
                        best, largest = ue, share
                granted[best, unit], claims[best, unit] = True, False
            for ue in range(n_ues):
                claims[ue, unit] = False
        room[unit] = max(room[unit] - counts[unit], 0)
    for ue in range(n_ues):
        for unit in range(n_units):
            granted[ue, unit] |= claims[ue, unit]


@part
def _claim_back(claims: Mask, held: Mask, asked: Mask, granted: Mask, snr: Floats) -> None:
    """Each UE claims as many of the links that it meant to drop as it was refused new ones."""
    n_ues, n_units = held.shape
    dropped, spare = np.empty(n_units, np.bool_), aligned_zeros(1, n_units)[0]
    for ue in range(n_ues):
        refused = 0
        for unit in range(n_units):
            claims[ue, unit], dropped[unit] = False, held[ue, unit] > asked[ue, unit]
            refused += asked[ue, unit] > (held[ue, unit] | granted[ue, unit])
        for _ in range(refused):
            best = _strongest(dropped, snr[ue], spare)
            if best != _NOBODY:
                claims[ue, best], dropped[best] = True, False


@compiled
def _obtainable(held: Mask, offered: Mask, connected: Mask, snr: Floats, limit: int) -> Mask:
    (n_ues, n_units), loads = held.shape, _loads(held)
    anchored, takes = np.zeros(n_units, np.int32), np.empty(n_units, np.bool_)
    found, has_room, spare = np.zeros_like(held), loads < limit, aligned_zeros(1, n_units)[0]
    for ue in range(n_ues if loads.max() >= limit else 0):
        if connected[ue]:
            anchored[_strongest(held[ue], snr[ue], spare)] += 1
    may_anchor = anchored < limit
    for ue in range(n_ues):
        if not connected[ue]:
            continue
        row, offer, own = found[ue], offered[ue], held[ue]
        for unit in range(n_units):
            row[unit] = offer[unit] & (own[unit] | has_room[unit])
        if 0 < _count(row) == _count(offer):
            continue
        for unit in range(n_units):
            takes[unit] = offer[unit] & (own[unit] | may_anchor[unit])
        best = _strongest(takes, snr[ue], spare)
        if best == _NOBODY:
            for unit in range(n_units):
                takes[unit] = own[unit] | may_anchor[unit]
            best = _strongest(takes, snr[ue], spare)
            for unit in range(n_units if own[best] else 0):
                row[unit] = own[unit]
        row[best] = True
    return found


@compiled
def _setbacks(
    before: Mask, held: Mask, asks: Mask, wanted: Mask, after: Mask, sizes: Integers
) -> Floats:
    counts = np.empty((2, len(held)))
    for ue in range(len(held)):
        asked, refused, taken = wanted[ue] if asks[ue] else held[ue], np.int32(0), np.int32(0)
        for unit in range(len(sizes)):
            missing = np.int32(not after[ue, unit]) * np.int32(sizes[unit])
            is_taken = before[ue, unit] & (asked[unit] >= held[ue, unit])
            refused = np.int32(refused + missing * np.int32(asked[unit] > held[ue, unit]))
            taken = np.int32(taken + missing * np.int32(is_taken))
        counts[0, ue], counts[1, ue] = refused, taken
    return counts


@part
def _loads(links: Mask) -> Integers:
    loads = np.zeros(links.shape[1], np.int32)
    for ue in range(len(links)):
        for unit in range(len(loads)):
            loads[unit] += links[ue, unit]
    return loads


@part
def _totals(snr: Floats) -> Floats:
    totals = np.empty(len(snr))
    for ue in range(len(snr)):
        total = 0.0
        for unit in range(snr.shape[1]):
            total += snr[ue, unit]
        totals[ue] = total
    return totals


@inlined
def _count(row: Mask) -> np.int32:
    count = np.int32(0)
    for unit in range(len(row)):
        count = np.int32(count + np.int32(row[unit]))
    return count


@inlined
def _strongest(among: Mask, snr: Floats, spare: Floats) -> int:
    """The unit with the largest SNR among these. ``spare`` is a row of ``aligned_zeros``."""
    for unit in range(len(among)):
        spare[unit] = f32(among[unit]) * snr[unit]
    best: int = first_largest(spare)
    return best if among[best] else _NOBODY
