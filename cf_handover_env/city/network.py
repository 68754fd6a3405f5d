"""From loose pieces of street to the largest connected network in the square."""

import numpy as np

from cf_handover_env.arrays import Floats
from cf_handover_env.city.model import Streets

_DECIMALS = 3  # Ends that agree to the millimetre are one node. Pieces that cross do not join.


def clipped(segments_m: Floats, area_m: float) -> Floats:
    """The parts of (S, 2 ends, 2) segments that lie in the square."""
    for axis in range(2):
        along_m = segments_m[..., axis]
        segments_m = segments_m[(along_m.max(axis=1) >= 0) & (along_m.min(axis=1) <= area_m)]
        for end in range(2):
            here_m, other_m = segments_m[:, end], segments_m[:, 1 - end]
            border_m = here_m[:, axis].clip(0, area_m)
            out = border_m != here_m[:, axis]
            step_m = (other_m - here_m)[out]
            here_m[out] += step_m * ((border_m - here_m[:, axis])[out] / step_m[:, axis])[:, None]
            here_m[:, axis] = border_m
    return segments_m


def largest_network(segments_m: Floats, signals_m: Floats, area_m: float) -> Streets:
    """The connected part with the greatest length, of segments that lie in the square."""
    from scipy.sparse import coo_array, csgraph  # Slow to load, and only a new city needs it.

    places, ends = np.unique(_keys(segments_m.reshape(-1, 2), area_m), return_inverse=True)
    ends = ends.reshape(-1, 2)
    ends = ends[ends[:, 0] != ends[:, 1]]
    pieces = np.unique(np.concatenate([ends, ends[:, ::-1]]), axis=0)
    lengths_m = np.abs(places[pieces[:, 0]] - places[pieces[:, 1]])
    if len(pieces):
        graph = coo_array((lengths_m, tuple(pieces.T)), shape=(len(places),) * 2)
        part = csgraph.connected_components(graph, directed=False)[1][pieces[:, 0]]
        kept = part == np.bincount(part, lengths_m).argmax()
        pieces, lengths_m = pieces[kept], lengths_m[kept]
    used = np.unique(pieces)
    places, pieces = places[used], np.searchsorted(used, pieces)
    return Streets(
        nodes_m=np.stack([places.real, places.imag], axis=1),
        has_signal=np.isin(places, _keys(signals_m, area_m, clip=False)),
        starts=np.searchsorted(pieces[:, 0], np.arange(len(places) + 1)),
        pieces=pieces,
        lengths_m=lengths_m,
    )


def _keys(points_m: Floats, area_m: float, clip: bool = True) -> Floats:
    """Points as complex numbers, which NumPy can sort and look up."""
    rounded_m = points_m.round(_DECIMALS)
    if clip:
        rounded_m = rounded_m.clip(0, area_m)
    return np.asarray(rounded_m[:, 0] + 1j * rounded_m[:, 1])
