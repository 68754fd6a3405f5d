"""Trips along a city's streets, with waits at its signals."""

import math
import warnings
from typing import Any

import numpy as np

from cf_handover_env.arrays import Floats, Integers, Mask
from cf_handover_env.city import SHORTEST_NETWORK_M, City, Streets
from cf_handover_env.errors import InputWarning, SettingsError
from cf_handover_env.kernels import compiled, new_streams, uniform
from cf_handover_env.mobility.streets_routes import GOAL, find_route
from cf_handover_env.protocols import Motion
from cf_handover_env.settings import Config

JUNCTION_M = 30.0
"""After a signal, a UE heeds no other for this far: maps give one junction several."""

_WALKER = np.dtype(
    [
        ("at_m", float, 2),
        ("goal_m", float, 2),
        ("goal_piece", np.int64),
        ("next_node", np.int64),
        ("wait_s", float),
        ("since_signal_m", float),
    ]
)


class StreetWalks:
    """Shortest routes between places that are uniform along the network, at constant speed.

    Each signal is red for ``signal_red_s`` of every ``signal_cycle_s``, with a phase that is drawn
    for each episode.
    """

    def __init__(self, city: City | None) -> None:
        if city is None:
            raise SettingsError(
                "mobility='streets' needs a city. Give map, or scenario='grid-city'."
            )
        if city.streets.lengths_m.sum() / 2 < SHORTEST_NETWORK_M:
            raise SettingsError(
                "The map has no walkable street and no open space in the square. Choose another "
                "center, or set mobility='random-waypoint'."
            )
        if city.path_notes:
            warnings.warn(" ".join(city.path_notes), InputWarning, stacklevel=2)
        self._city = city

    def reset(self, config: Config, rng: np.random.Generator) -> Motion:
        streets, n_ues = self._city.streets, config.n_ues
        self._ends_m = np.cumsum(streets.lengths_m)
        # With a stream per UE, a seed gives the same routes at every speed and block interval.
        self._streams = new_streams(rng, n_ues)
        self._phases_s = rng.uniform(0, config.signal_cycle_s, len(streets.nodes_m))
        self._onward = np.empty((n_ues, len(streets.nodes_m)), np.int32)
        self._rules = (config.ue_speeds_mps, config.signal_cycle_s, config.signal_red_s)
        self._time_s = 0.0
        # Each UE starts as if it had just ended a trip.
        self._walkers = walkers = np.zeros(n_ues, _WALKER)
        for ue, walker in enumerate(walkers):
            piece = _draw_place(streets, self._ends_m, self._streams, ue, walker["goal_m"])
            walker["goal_piece"] = piece
        walkers["at_m"], walkers["next_node"] = walkers["goal_m"], GOAL
        walkers["since_signal_m"] = JUNCTION_M
        return Motion(walkers["at_m"].copy(), config.ue_speeds_mps)

    def move(self, interval_s: float) -> Motion:
        self._time_s += interval_s
        state = (self._walkers, self._onward, self._streams, self._ends_m, self._phases_s)
        return Motion(*_walk(*self._city.streets, *state, self._time_s, interval_s, *self._rules))


@compiled
def _walk(
    nodes_m: Floats,
    has_signal: Mask,
    starts: Integers,
    pieces: Integers,
    lengths_m: Floats,
    walkers: Any,
    onward: Integers,
    streams: Integers,
    ends_m: Floats,
    phases_s: Floats,
    until_s: float,
    interval_s: float,
    own_speeds_mps: Floats,
    cycle_s: float,
    red_s: float,
) -> tuple[Floats, Floats, Floats]:
    # Numba takes arrays from Python much faster than it takes a named tuple.
    streets = Streets(nodes_m, has_signal, starts, pieces, lengths_m)
    positions_m = np.empty((len(walkers), 2))
    speeds_mps, walked_m = np.zeros(len(walkers)), np.zeros(len(walkers))
    for ue in range(len(walkers)):
        walker, left_s, speed_mps = walkers[ue], interval_s, own_speeds_mps[ue]
        at_m, goal_m = walker["at_m"], walker["goal_m"]
        while speed_mps > 0:
            if walker["wait_s"] >= left_s:
                walker["wait_s"] -= left_s
                break
            left_s -= walker["wait_s"]
            walker["wait_s"], node = 0.0, walker["next_node"]
            x_m, y_m = (
                (goal_m[0], goal_m[1]) if node == GOAL else (nodes_m[node, 0], nodes_m[node, 1])
            )
            ahead_m = math.sqrt((x_m - at_m[0]) ** 2 + (y_m - at_m[1]) ** 2)
            step_m = min(ahead_m, speed_mps * left_s)
            walked_m[ue] += step_m
            walker["since_signal_m"] += step_m
            if step_m < ahead_m:
                at_m[0] += (x_m - at_m[0]) * (step_m / ahead_m)
                at_m[1] += (y_m - at_m[1]) * (step_m / ahead_m)
                speeds_mps[ue] = speed_mps
                break
            at_m[0], at_m[1] = x_m, y_m
            left_s = max(left_s - step_m / speed_mps, 1e-12)
            if node == GOAL:
                start = walker["goal_piece"]
                walker["goal_piece"] = goal = _draw_place(streets, ends_m, streams, ue, goal_m)
                walker["next_node"] = find_route(streets, at_m, start, goal_m, goal, onward[ue])
                continue
            walker["next_node"] = onward[ue, node]
            if has_signal[node] and walker["since_signal_m"] >= JUNCTION_M:
                walker["since_signal_m"] = 0.0
                walker["wait_s"] = max(red_s - (until_s - left_s + phases_s[node]) % cycle_s, 0.0)
        positions_m[ue, 0], positions_m[ue, 1] = at_m[0], at_m[1]
    return positions_m, speeds_mps, walked_m


@compiled
def _draw_place(
    streets: Streets, ends_m: Floats, streams: Integers, ue: int, place_m: Floats
) -> int:
    """Put a uniform place on the network into ``place_m``, and return its piece."""
    piece = np.searchsorted(ends_m, uniform(streams, ue) * ends_m[-1])
    first, second = streets.pieces[piece, 0], streets.pieces[piece, 1]
    share = uniform(streams, ue)
    for axis in range(2):
        from_m = streets.nodes_m[first, axis]
        place_m[axis] = from_m + share * (streets.nodes_m[second, axis] - from_m)
    return int(piece)
