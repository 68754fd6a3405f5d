"""What is sampled: sets of APs that combine together, and the means that come of it."""

from collections.abc import Callable, Sequence
from typing import NamedTuple, Protocol

import numpy as np

from cf_handover_env.arrays import Complexes, Floats, Integers, Mask


class ServingSet(NamedTuple):
    """APs that combine together, for one or more UEs."""

    aps: Integers
    heard: Integers
    """The UEs whose estimates are drawn. They end with P, and P ends with the set's own UEs."""
    n_partners: int
    rows: Integers
    """Where the means of each of its own UEs go."""


def serving_set(
    aps: Integers, ues: Integers, partners: Mask, pilots: Integers, rows: Integers
) -> ServingSet:
    """Outside P, a UE's estimate is independent of v_k unless it shares a pilot with one inside."""
    is_in_use, others = np.zeros(len(pilots), bool), partners.copy()
    is_in_use[pilots[partners]], others[ues] = True, False
    outside = (is_in_use[pilots] & ~partners).nonzero()[0]
    heard = np.concatenate([outside, others.nonzero()[0], ues])
    return ServingSet(aps, heard, len(heard) - len(outside), rows)


class Means(NamedTuple):
    """Over the draws, with a row for each combiner v. UE i's channel is its known part plus an
    error that is independent of v."""

    gain: Floats | Complexes
    """(rows, K) E vᴴh_i. ``Independent`` fills in only each UE's own."""
    drawn: Floats
    """(rows, K) E|vᴴ·known_i|² for the UEs that were drawn."""
    power: Floats
    """(rows, APs) E‖v‖² at each AP, in any order."""
    through_error: Floats
    """(rows, K) E|vᴴ·error_i|²."""
    through_fresh: Floats
    """(rows, K) E|vᴴh_i|² for a channel that is independent of v."""


class Antennas(Protocol):
    """How the channels are drawn."""

    @property
    def pilots(self) -> Integers:
        """(K,) counted from 0."""

    def sampler(
        self, sets: Sequence[ServingSet], n_rows: int, rng: np.random.Generator
    ) -> tuple[Callable[[], None], Callable[[int], Means]]:
        """One function that adds a vector of draws, and one that gives the means of so many."""
