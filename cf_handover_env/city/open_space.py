"""Paths across the open space, for a map without streets."""

import numpy as np

from cf_handover_env.city.blocks import Blocks
from cf_handover_env.city.model import Streets
from cf_handover_env.city.network import largest_network

STEPS_PER_SIDE = 200
SHORTEST_STEP_M = 2.0


def open_space_paths(blocks: Blocks, area_m: float) -> tuple[Streets, float]:
    """An even lattice around the blocks, and the share of the open space that it reaches.

    Each node is joined to its eight neighbours, wherever no block is in the way.
    """
    steps = int(np.clip(area_m / SHORTEST_STEP_M, 2, STEPS_PER_SIDE))
    along_m = (np.arange(steps) + 0.5) * area_m / steps
    nodes_m = np.stack(np.meshgrid(along_m, along_m), axis=-1)
    neighbours_m = [
        (nodes_m[:-1], nodes_m[1:]),
        (nodes_m[:, :-1], nodes_m[:, 1:]),
        (nodes_m[:-1, :-1], nodes_m[1:, 1:]),
        (nodes_m[:-1, 1:], nodes_m[1:, :-1]),
    ]
    segments_m = np.concatenate([np.stack(ends, 2).reshape(-1, 2, 2) for ends in neighbours_m])
    segments_m = segments_m[blocks.are_clear(segments_m)]
    paths = largest_network(segments_m, np.empty((0, 2)), area_m)
    return paths, len(paths.pieces) / 2 / max(len(segments_m), 1)
