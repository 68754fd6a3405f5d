"""A generated town: a warped grid of streets, and blocks that are finer near its centre."""

from itertools import pairwise, product

import numpy as np

from cf_handover_env.arrays import Floats
from cf_handover_env.city.model import City, joined_rings
from cf_handover_env.city.network import largest_network
from cf_handover_env.errors import SettingsError

SIDES_M = (100.0, 10_000.0)
STREET_SPACING_M = 85.0
SPACING_SPREAD = 0.3
"""Each row and column is up to this much wider or narrower."""
JUNCTION_SHIFT = 0.13
"""Each junction is moved by up to this share of the spacing."""
SETBACK_M = 6.0
"""From the middle of a street to the walls."""
ALLEY_M = 4.0
LOT_SIDES_M = (18.0, 60.0)
"""In the centre of the town, and on its outskirts."""
PARK_SHARE = 0.1
SIGNAL_SHARE = 0.3


def generate_town(area_m: float, seed: int) -> City:
    """The same town for the same side and seed."""
    if not SIDES_M[0] <= area_m <= SIDES_M[1]:
        raise SettingsError(
            f"area_m={area_m:g} does not suit a generated town. Choose from {SIDES_M[0]:g} to "
            f"{SIDES_M[1]:g}."
        )
    rng = np.random.default_rng(seed)
    count = max(2, round(area_m / STREET_SPACING_M))
    junctions_m = _junctions_m(rng, count, area_m)
    downtown_m = rng.uniform(0.3, 0.7, 2) * area_m
    rings_m = []
    for x, y in product(range(count), repeat=2):
        quad_m = junctions_m[x : x + 2, y : y + 2]
        remoteness = np.linalg.norm(quad_m.mean(axis=(0, 1)) - downtown_m) / (0.6 * area_m)
        if rng.random() >= PARK_SHARE:
            rings_m += _buildings_m(rng, quad_m, float(np.interp(remoteness, (0, 1), LOT_SIDES_M)))

    inner_m = junctions_m[1:-1, 1:-1].reshape(-1, 2)
    signals_m = rng.choice(inner_m, int(np.ceil(SIGNAL_SHARE * len(inner_m))), replace=False)
    segments_m = [
        np.stack([lines_m[:-1, 1:-1], lines_m[1:, 1:-1]], axis=2).reshape(-1, 2, 2)
        for lines_m in (junctions_m, junctions_m.swapaxes(0, 1))
    ]
    corners_m = np.concatenate([np.empty((0, 2)), *(ring_m[:-1] for ring_m in rings_m)])
    streets = largest_network(np.concatenate(segments_m), signals_m, area_m)
    return City(*joined_rings(rings_m), corners_m, streets)


def _junctions_m(rng: np.random.Generator, count: int, area_m: float) -> Floats:
    """(count + 1, count + 1, 2), with the outermost on the border."""
    widths = 1 + SPACING_SPREAD * rng.uniform(-1, 1, (2, count))
    lines_m = [np.cumsum([0, *row]) / row.sum() * area_m for row in widths]
    shifts_m = JUNCTION_SHIFT * area_m / count * rng.uniform(-1, 1, (count + 1, count + 1, 2))
    shifts_m[[0, -1], :, 0] = shifts_m[:, [0, -1], 1] = 0
    return np.asarray(np.stack(np.meshgrid(*lines_m, indexing="ij"), axis=-1) + shifts_m)


def _buildings_m(rng: np.random.Generator, quad_m: Floats, lot_m: float) -> list[Floats]:
    """Closed rings on the lots between the (2, 2) junctions of ``quad_m``."""
    spans = []
    for axis in range(2):
        side_m = np.linalg.norm(np.diff(quad_m, axis=axis), axis=-1).mean()
        lots = max(1, round((side_m - 2 * SETBACK_M) / lot_m))
        edge, gap = (SETBACK_M - ALLEY_M / 2) / side_m, ALLEY_M / 2 / side_m
        cuts = np.linspace(edge, 1 - edge, lots + 1)
        cuts[1:-1] += rng.uniform(-0.2, 0.2, lots - 1) / lots
        spans.append([(low + gap, high - gap) for low, high in pairwise(cuts)])
    rings_m = []
    for (west, east), (south, north) in product(*spans):
        u, v = (
            np.array([west, east, east, west, west]),
            np.array([south, south, north, north, south]),
        )
        rings_m.append(np.einsum("ip,jp,ijc->pc", [1 - u, u], [1 - v, v], quad_m))
    return rings_m
