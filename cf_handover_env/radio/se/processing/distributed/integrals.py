"""The exact responses of local MMSE combiners, as integrals over one variable s.

With y_r = 1/(1 + s·λ_r), let J be a Poisson(s) count plus one Bernoulli(1 − y_r) for each served
pilot. P_t and P_tr are the chances that J = N − 1 when those pilots are left out. For the combiner
v_t = (I + Σ λ_r·e_r·e_rᴴ)⁻¹·e_t, the product v_tᴴe_t is s·y_t, where s has the density p_t::

    p_t = P_t + Σ λ_r·y_r²·P_tr        E‖v_t‖² = ∫s·y_t²·P_t        E|v_tᴴe_r|² = ∫s·y_t²·y_r²·P_tr

Every sum has positive terms only, so strong links lose no digits.
"""

import functools
from typing import NamedTuple

import numpy as np
from scipy.special import gammainccinv, gammaincinv, gammaln

from cf_handover_env.arrays import Floats, Integers
from cf_handover_env.kernels import (
    DOUBLE_LANES,
    Vector,
    compiled,
    in_place,
    inlined,
    load,
    spread,
    store,
    total,
)
from cf_handover_env.radio.se.processing.distributed.local import (
    LocalView,
    Responses,
    matched_responses,
)

_TAIL = 1e-5  # The probability that the nodes may leave out at either end.
_TAIL_OF_EXPONENTIAL = 3e-4  # This one falls so slowly that a smaller one would cost many nodes.
_SMALLEST_NODE = 1e-30


class _Rule(NamedTuple):
    """The trapezoid rule in log s, from large s downwards."""

    nodes: Floats
    poisson: Floats
    """(terms, nodes) the chance of the count N − 1 − row, times the rule's step."""
    floors: Floats
    """By the number of served pilots, an s below which nothing counts, however strong they are."""


def integrated_responses(view: LocalView, antennas: int) -> Responses:
    """Within about 0.1 %, for any number of antennas."""
    responses, most = matched_responses(view, antennas), view.strength.shape[1]
    rule = _rule(antennas, min(antennas, 1 << most.bit_length()))
    _integrate(view.strength, view.n_served, *rule, *responses)
    return responses


@functools.lru_cache(maxsize=8)
def _rule(antennas: int, n_terms: int) -> _Rule:
    # s is at most a Gamma(N) variable, whose logarithm has a width of 1/√N.
    step, top = 1.2 / np.sqrt(antennas + 2), gammainccinv(antennas + 1, _TAIL)
    n_vectors = int(np.log(top / _SMALLEST_NODE) / step / DOUBLE_LANES)
    nodes = top * np.exp(-step * np.arange(n_vectors * DOUBLE_LANES))
    counts = antennas - 1 - np.arange(n_terms)[:, None]
    poisson = step * np.exp(counts * np.log(nodes) - nodes - gammaln(counts + 1))
    # n pilots leave s at least Gamma(N − n + 1), and the weight y² takes two more from that.
    shapes = np.append(antennas, antennas - 1 - np.arange(1, antennas + 1))
    floors = np.maximum(gammaincinv(shapes.clip(1), _TAIL), _TAIL_OF_EXPONENTIAL)
    return _Rule(nodes, poisson, np.where(shapes > 0, floors, 0))


@compiled
def _integrate(
    strength: Floats,
    n_served: Integers,
    nodes: Floats,
    poisson: Floats,
    floors: Floats,
    gain: Floats,
    leak: Floats,
) -> None:
    most, antennas = strength.shape[1], len(floors) - 1
    shares, density = np.empty((most, len(nodes))), np.empty((most, len(nodes)))
    products = np.empty((most, most, DOUBLE_LANES))
    chances = np.empty((most + 2, min(most, antennas) + 1, DOUBLE_LANES))
    for ap, count in enumerate(n_served):
        if count == 0:
            continue
        own, summed = strength[ap], 1.0
        for t in range(count):
            summed += own[t]
            for r in range(t, count):
                store(products, (t, r, 0), 0.0)
        floor, end = max(floors[0] / summed, floors[min(count, antennas)]), 0
        while end == 0 or (end < len(nodes) and nodes[end - 1] > floor):
            if antennas == 1:
                _add_nodes_of_one_antenna(
                    own, count, nodes, poisson, end, shares, density, products
                )
            else:
                _add_nodes(own, count, nodes, poisson, end, chances, shares, density, products)
            end += DOUBLE_LANES
        for t in range(count):
            mean, variance = _own_response(nodes, shares, density, t, end)
            inverse_norm = 1 / total(load(products, (t, t, 0)))
            gain[t, ap] = mean * np.sqrt(inverse_norm)
            for r in range(count):
                product = total(load(products, (min(t, r), max(t, r), 0)))
                leak[t, r, ap] = (variance if r == t else product) * inverse_norm


@in_place
def _add_nodes(
    strength: Floats,
    count: int,
    nodes: Floats,
    poisson: Floats,
    first: int,
    chances: Floats,
    shares: Floats,
    density: Floats,
    products: Floats,
) -> None:
    """For one vector of nodes, set y_t and p_t·ds, and add to E|v_tᴴe_r|² and, at r = t, E‖v_t‖².

    Row t of ``chances`` holds the chances that the pilots after t count 0, 1, …. Two more rows hold
    the chances that the Poisson count and earlier pilots fall 0, 1, … short of N − 1.
    """
    s, n_terms = load(nodes, first), min(count, len(poisson))
    before, between = count, count + 1
    for t in range(count):
        store(shares, (t, first), 1 / (1 + s * strength[t]))
        store(density, (t, first), 0.0)
    for term in range(n_terms):
        store(chances, (count - 1, term, 0), 1.0 if term == 0 else 0.0)
        store(chances, (before, term, 0), load(poisson, (term, first)))
    for t in range(count - 1, 0, -1):
        y, lower = load(shares, (t, first)), spread(0.0)
        for term in range(n_terms):
            chance = load(chances, (t, term, 0))
            store(chances, (t - 1, term, 0), y * (chance + s * strength[t] * lower))
            lower = chance

    for t in range(count):
        y = load(shares, (t, first))
        weight = s * y * y
        alone = s * _pass_pilot(chances, before, between, t, n_terms, spread(1.0), spread(0.0))
        store(products, (t, t, 0), load(products, (t, t, 0)) + weight * alone)
        own_density = load(density, (t, first)) + alone
        for r in range(t + 1, count):
            other = load(shares, (r, first))
            hit = s * strength[r] * other
            pair = s * _pass_pilot(chances, between, between, r, n_terms, other, hit)
            own_density += pair * other * other * strength[r]
            store(density, (r, first), load(density, (r, first)) + pair * y * y * strength[t])
            store(products, (t, r, 0), load(products, (t, r, 0)) + pair * other * other * weight)
        store(density, (t, first), own_density)
        _pass_pilot(chances, before, before, t, n_terms, y, s * strength[t] * y)


@in_place
def _add_nodes_of_one_antenna(
    strength: Floats,
    count: int,
    nodes: Floats,
    poisson: Floats,
    first: int,
    shares: Floats,
    density: Floats,
    products: Floats,
) -> None:
    """The same, but faster: with P the chance that J = 0, P_t = P/y_t and P_tr = P/(y_t·y_r)."""
    s, earlier, later = load(nodes, first), spread(1.0), spread(0.0)
    none = s * load(poisson, (0, first))
    for t in range(count):
        y = 1 / (1 + s * strength[t])
        store(shares, (t, first), y)
        store(density, (t, first), earlier)
        none, earlier = none * y, earlier + y * strength[t]
    for t in range(count - 1, -1, -1):
        y, others = load(shares, (t, first)), load(density, (t, first)) + later
        store(density, (t, first), none * (1 + s * strength[t]) * others)
        later, weight = later + y * strength[t], s * none * y
        store(products, (t, t, 0), load(products, (t, t, 0)) + weight)
        for r in range(t + 1, count):
            store(
                products, (t, r, 0), load(products, (t, r, 0)) + weight * load(shares, (r, first))
            )


@inlined
def _pass_pilot(
    chances: Floats, source: int, target: int, pilot: int, n_terms: int, miss: Vector, hit: Vector
) -> Vector:
    """The chance that row ``source`` and the pilots after ``pilot`` count N − 1 together.

    Row ``target`` becomes row ``source`` with one more Bernoulli variable in it.
    """
    together = shorter = spread(0.0)
    for term in range(n_terms - 1, -1, -1):
        chance = load(chances, (source, term, 0))
        together += chance * load(chances, (pilot, term, 0))
        store(chances, (target, term, 0), miss * chance + hit * shorter)
        shorter = chance
    return together


@inlined
def _own_response(
    nodes: Floats, shares: Floats, density: Floats, t: int, end: int
) -> tuple[float, float]:
    """The mean and the variance of s·y. Its deviation is y·(s·E y − E s·y), as y = 1 − λ·s·y."""
    mass = shared = passed = squares = spread(0.0)
    for first in range(0, end, DOUBLE_LANES):
        chance, y = load(density, (t, first)), load(shares, (t, first))
        mass += chance
        shared += chance * y
        passed += chance * y * load(nodes, first)
    scale = 1 / total(mass)
    mean_share, mean = total(shared) * scale, total(passed) * scale
    for first in range(0, end, DOUBLE_LANES):
        deviation = load(shares, (t, first)) * (load(nodes, first) * mean_share - mean)
        squares += load(density, (t, first)) * deviation * deviation
    return mean, total(squares) * scale
