"""Buildings, walkable ways and signals from an OpenStreetMap file."""

import contextlib
import math
from array import array
from collections.abc import Iterator
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np

from cf_handover_env.arrays import Floats
from cf_handover_env.errors import InputFileError, UserError, import_extra
from cf_handover_env.inputs.geo import metres_per_degree, offsets_m
from cf_handover_env.inputs.maps.features import MapFeatures
from cf_handover_env.inputs.maps.osm_file import checked_format
from cf_handover_env.inputs.maps.osm_tags import (
    has_signal,
    has_walls,
    is_building,
    is_walkable,
    may_be_buried,
)

# No outline is wider than this, so that one node tells whether a building is far away.
_WIDEST_BUILDING_M = 2000.0
_NOWHERE = (math.nan, math.nan)


class OsmMap:
    """A map file. Only the nodes' positions are held for all of it, at 16 bytes each."""

    is_from_osm = True

    def __init__(self, path: Path) -> None:
        self._path, self._osmium = path, import_extra("osmium", "city")
        with self._refusing_damage():
            self._format = checked_format(path)
        self._locator = self._osmium.NodeLocationsForWays(self._osmium.index.create_map("flex_mem"))
        self._locator.ignore_errors()
        # Each kind has a pass of its own, since not every file has its nodes first.
        with self._refusing_damage():
            keys = self._osmium.filter.KeyFilter("highway", "crossing", "crossing:signals")
            nodes = self._objects("NODE", self._locator, keys)
            signals = [_degrees(node.location) for node in nodes if has_signal(node.tags)]
            self._signals = np.reshape(signals, (-1, 2))
            self._multipolygons: list[list[int]] = []
            self._may_be_buried: list[bool] = []
            self._has_walls: list[bool] = []
            for relation in self._objects("RELATION", self._osmium.filter.KeyFilter("building")):
                tags, ways = relation.tags, [way.ref for way in relation.members if way.type == "w"]
                if ways and is_building(tags) and tags.get("type") == "multipolygon":
                    self._multipolygons.append(ways)
                    self._may_be_buried.append(may_be_buried(tags))
                    self._has_walls.append(has_walls(tags))

    def building_places(self) -> Floats:
        """The latitude and longitude of every building, midway between two opposite nodes."""
        degrees = array("d")
        with self._refusing_damage():
            for way in self._ways("building"):
                if is_building(way.tags):
                    nodes = way.nodes
                    degrees.extend(self._place(nodes[0]) + self._place(nodes[len(nodes) // 2]))
            for lines in self._multipolygon_lines:
                ring = lines[0]
                opposite = len(ring) // 2 if (ring[0] == ring[-1]).all() else -1
                degrees.extend([*ring[0], *ring[opposite]])
        first, second = np.reshape(degrees, (-1, 2, 2)).swapaxes(0, 1)
        places: Floats = first + ((second - first + 180) % 360 - 180) / 2
        return places[~np.isnan(places[:, 0])]

    def features(self, center: tuple[float, float], reach_m: float) -> MapFeatures:
        """All that comes within ``reach_m`` of ``center`` along both axes."""
        found = MapFeatures(signals=list(offsets_m(self._signals, center)))
        far = np.divide(reach_m + _WIDEST_BUILDING_M, metres_per_degree(center[0])).tolist()
        with self._refusing_damage():
            for way in self._ways("building", "highway"):
                if is_building(way.tags) and has_walls(way.tags):
                    latitude, longitude = self._place(way.nodes[0])
                    east = (longitude - center[1] + 180) % 360 - 180
                    if abs(latitude - center[0]) > far[0] or abs(east) > far[1]:
                        continue
                    if _is_near(line_m := offsets_m(self._line(way), center), reach_m):
                        found.buildings.append([line_m])
                        if may_be_buried(way.tags):
                            found.maybe_buried.append(line_m[0])
                elif is_walkable(way.tags):
                    line_m = offsets_m(self._line(way), center)
                    if _is_near(line_m, reach_m):
                        found.ways.append(line_m)
                        if has_signal(way.tags):
                            found.signals.append(line_m[len(line_m) // 2])
            for lines, is_low, is_walled in zip(
                self._multipolygon_lines, self._may_be_buried, self._has_walls, strict=True
            ):
                lines_m = [offsets_m(line, center) for line in lines]
                if is_walled and _is_near(np.concatenate(lines_m), reach_m):
                    found.buildings.append(lines_m)
                    if is_low:
                        found.maybe_buried.append(lines_m[0][0])
        return found

    @cached_property
    def _multipolygon_lines(self) -> list[list[Floats]]:
        wanted = {member for members in self._multipolygons for member in members}
        if not wanted:
            return []
        # Osmium's filter takes no negative ids, and its memory grows with the largest one.
        fits = 0 < min(wanted) <= max(wanted) < 2**36
        filters = [self._osmium.filter.IdFilter(wanted)] if fits else []
        ways = self._objects("WAY", *filters, self._locator)
        lines = {way.id: self._line(way) for way in ways if way.id in wanted and len(way.nodes) > 1}
        missing = np.array([_NOWHERE, _NOWHERE])
        return [
            [lines.get(member, missing) for member in dict.fromkeys(members)]
            for members in self._multipolygons
        ]

    @cached_property
    def _drawn_nodes(self) -> dict[int, tuple[float, float]]:
        """Editors give what they draw negative ids, which osmium's index leaves out."""
        return {node.id: _degrees(node.location) for node in self._objects("NODE") if node.id < 0}

    def _place(self, node: Any) -> tuple[float, float]:
        if node.ref < 0:
            return self._drawn_nodes.get(node.ref, _NOWHERE)
        return _degrees(node.location)

    def _line(self, way: Any) -> Floats:
        return np.array([self._place(node) for node in way.nodes])

    def _ways(self, *keys: str) -> Iterator[Any]:
        ways = self._objects("WAY", self._osmium.filter.KeyFilter(*keys), self._locator)
        return (way for way in ways if len(way.nodes) > 1)

    def _objects(self, kind: str, *filters: Any) -> Iterator[Any]:
        # An absolute path, since osmium would fetch a name that looks like a URL.
        file = self._osmium.io.File(str(self._path.absolute()), self._format)
        processor = self._osmium.FileProcessor(file, getattr(self._osmium.osm, kind))
        for chosen in filters:
            processor.with_filter(chosen)
        return (item for item in processor if item.visible)

    @contextlib.contextmanager
    def _refusing_damage(self) -> Iterator[None]:
        try:
            yield
        except UserError:
            raise
        except (RuntimeError, ValueError, IndexError, self._osmium.InvalidLocationError) as error:
            raise InputFileError(
                f"{self._path} is damaged, or is no OpenStreetMap file: {error}. Export it again "
                "as .osm in UTF-8, .osm.pbf, .osm.gz or .osm.bz2, or give building footprints "
                "as a shapefile (.shp or .zip), GeoJSON or GeoPackage."
            ) from None


def _degrees(location: Any) -> tuple[float, float]:
    return (location.lat, location.lon) if location.valid() else _NOWHERE


def _is_near(line_m: Floats, reach_m: float) -> bool:
    """Whether the box around a line's known nodes meets the square."""
    return bool((line_m <= reach_m).any(axis=0).all() and (line_m >= -reach_m).any(axis=0).all())
