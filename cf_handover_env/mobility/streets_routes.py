"""Shortest routes between places on a network of streets."""

import heapq
import math

import numpy as np

from cf_handover_env.arrays import Floats, Integers
from cf_handover_env.city import Streets
from cf_handover_env.kernels import compiled, inlined

GOAL = -1
"""In place of a node: walk straight to the goal, which is on this piece."""


@inlined
def distance_m(first_m: Floats, second_m: Floats) -> float:
    """The straight line between two points."""
    return math.sqrt((first_m[0] - second_m[0]) ** 2 + (first_m[1] - second_m[1]) ** 2)


@compiled
def find_route(
    streets: Streets, start_m: Floats, start: int, goal_m: Floats, goal: int, onward: Integers
) -> int:
    """The first node from a place on piece ``start`` to one on piece ``goal``.

    ``onward`` receives the node that follows each node of the route. The search is A*, and runs
    backward from the goal.
    """
    nodes_m, pieces = streets.nodes_m, streets.pieces
    first, second = pieces[start, 0], pieces[start, 1]
    left, right = pieces[goal, 0], pieces[goal, 1]
    if min(first, second) == min(left, right) and max(first, second) == max(left, right):
        return GOAL
    to_goal_m = np.full(len(nodes_m), np.inf)
    frontier = [(np.inf, first)]  # Never reached. It tells Numba the type.
    for node in (left, right):
        to_goal_m[node], onward[node] = distance_m(nodes_m[node], goal_m), GOAL
        heapq.heappush(frontier, (to_goal_m[node] + distance_m(nodes_m[node], start_m), node))
    while True:
        node = heapq.heappop(frontier)[1]
        if node in (first, second):
            return int(node)
        for piece in range(streets.starts[node], streets.starts[node + 1]):
            other, through_m = pieces[piece, 1], to_goal_m[node] + streets.lengths_m[piece]
            if through_m < to_goal_m[other]:
                to_goal_m[other], onward[other] = through_m, node
                heapq.heappush(frontier, (through_m + distance_m(nodes_m[other], start_m), other))
