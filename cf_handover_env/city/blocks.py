"""Building blocks: merged footprints, their outer corners, and the streets that they cut."""

from typing import Any

import numpy as np

from cf_handover_env.arrays import Floats, Mask
from cf_handover_env.errors import import_extra

TOUCHING_M = 0.5
"""Footprints closer than this are one block: shared walls are often drawn slightly apart."""
SMALLEST_DETAIL_M = 0.5
"""A vertex that stands out of its wall by less is no corner."""
SMALLEST_TURN_DEG = 30.0
"""Nor is one where the wall turns by less."""
WALL_CLEARANCE_M = 0.05
"""Streets end this far from a wall, so that rounding never puts a UE inside."""

shapely = import_extra("shapely", "city")


def footprint(lines_m: list[Floats]) -> Any:
    """The area that a building's lines enclose, or None if they are incomplete."""
    if not all(np.isfinite(line_m).all() for line_m in lines_m):
        return None
    ring_m = lines_m[0]
    is_ring = len(lines_m) == 1 and len(ring_m) > 3 and (ring_m[0] == ring_m[-1]).all()
    if is_ring and (polygon := shapely.Polygon(ring_m)).is_valid:
        return polygon
    # The union splits lines where they cross, which mends an outline that crosses itself.
    area = shapely.build_area(shapely.union_all([shapely.LineString(line) for line in lines_m]))
    return None if area.is_empty else area


class Blocks:
    """Footprints, merged where they touch."""

    def __init__(self, footprints: list[Any]) -> None:
        grown = shapely.union_all(shapely.buffer(footprints, TOUCHING_M / 2, join_style="mitre"))
        closed = shapely.buffer(grown, -TOUCHING_M / 2, join_style="mitre")
        self._blocks = _polygons(closed)
        # Filling the courtyards also swallows whatever stands in them.
        filled = shapely.polygons(shapely.get_exterior_ring(self._blocks))
        self._filled = _polygons(shapely.union_all(filled))
        # Closing the gaps blunts very sharp tips, and nobody may walk through those either.
        self._obstacles = np.array([*self._filled, *footprints], dtype=object)

    def outlines_m(self) -> list[Floats]:
        """The rings to draw: blocks anticlockwise, and courtyards clockwise."""
        return [
            _ring_m(ring, anticlockwise=number == 0)
            for block in self._blocks
            for number, ring in enumerate(shapely.get_rings(block))
        ]

    def corners_m(self) -> Floats:
        """The vertices where an outer wall turns outward, sorted by x and then y."""
        found_m: list[Floats] = [np.empty((0, 2))]
        for block in shapely.simplify(self._filled, SMALLEST_DETAIL_M):
            ring_m = _ring_m(block.exterior, anticlockwise=True)
            walls = np.diff(ring_m[:, 0] + 1j * ring_m[:, 1])
            turns_deg = np.angle(walls * np.roll(walls, 1).conj(), deg=True)
            found_m.append(ring_m[:-1][turns_deg >= SMALLEST_TURN_DEG])
        return np.unique(np.concatenate(found_m).round(3), axis=0)

    def are_clear(self, segments_m: Floats) -> Mask:
        """Which of (S, 2 ends, 2) segments touch no block."""
        is_clear = np.ones(len(segments_m), bool)
        lines = shapely.STRtree(shapely.linestrings(segments_m))
        is_clear[lines.query(self._walls(), predicate="intersects")[1]] = False
        return is_clear

    def outside(self, segments_m: Floats) -> Floats:
        """The parts of (S, 2 ends, 2) segments that are in no block."""
        lines = shapely.linestrings(segments_m)
        walls = self._walls()
        for line, wall in shapely.STRtree(walls).query(lines, predicate="intersects").T:
            lines[line] = shapely.difference(lines[line], walls[wall])
        parts = shapely.get_parts(lines)
        parts = parts[shapely.length(parts) > 0]
        ends_m = [shapely.get_coordinates(shapely.get_point(parts, end)) for end in (0, -1)]
        return np.stack(ends_m, axis=1)

    def _walls(self) -> Any:
        return shapely.buffer(self._obstacles, WALL_CLEARANCE_M, join_style="mitre")


def _polygons(geometry: Any) -> Any:
    parts = shapely.get_parts(geometry)
    return shapely.normalize(parts[shapely.area(parts) > 0])


def _ring_m(ring: Any, anticlockwise: bool) -> Floats:
    points_m: Floats = shapely.get_coordinates(ring)
    return points_m if ring.is_ccw == anticlockwise else points_m[::-1]
