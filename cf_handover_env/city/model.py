"""A city as plain arrays, in metres from the area's south-west corner."""

from dataclasses import dataclass
from typing import Any, NamedTuple, Self

import numpy as np

from cf_handover_env.arrays import Floats, Integers, Mask

SHORTEST_NETWORK_M = 1.0
"""Less than this is nowhere to walk."""


class Streets(NamedTuple):
    """A connected network of N nodes. Each straight piece is listed once from either end."""

    nodes_m: Floats
    """(N, 2)."""
    has_signal: Mask
    """(N,)."""
    starts: Integers
    """(N + 1,) where the pieces from each node begin in ``pieces``."""
    pieces: Integers
    """(P, 2) the node that each piece leaves, and the one that it reaches."""
    lengths_m: Floats
    """(P,)."""


@dataclass(frozen=True, eq=False)
class City:
    """One square of a city. Nothing changes it, so that all episodes share one."""

    outlines_m: Floats
    """(V, 2) closed rings, one after the other: blocks anticlockwise, courtyards clockwise."""
    outline_starts: Integers
    """Where each ring begins."""
    corners_m: Floats
    """The places for APs."""
    streets: Streets
    center: tuple[float, float] | None = None
    """Latitude and longitude. A generated town has none, nor has a map in local metres."""
    notes: tuple[str, ...] = ()
    """What the user is to be told about the map, at each load."""
    is_from_osm: bool = False
    """Whether pictures must credit OpenStreetMap."""
    has_streets: bool = True
    """If not, ``streets`` is a lattice of paths across the open space."""
    path_notes: tuple[str, ...] = ()
    """What the user is to be told if UEs walk that lattice."""

    def __deepcopy__(self, memo: dict[int, Any]) -> Self:
        return self


def joined_rings(rings_m: list[Floats]) -> tuple[Floats, Integers]:
    """``outlines_m`` and ``outline_starts`` for a list of rings."""
    starts = np.cumsum([0, *map(len, rings_m)])[:-1]
    return np.concatenate([np.empty((0, 2)), *rings_m]), starts
