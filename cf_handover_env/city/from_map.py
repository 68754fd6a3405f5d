"""Preparing one square of a map."""

from pathlib import Path

import numpy as np

from cf_handover_env.arrays import Floats
from cf_handover_env.city.blocks import Blocks, footprint
from cf_handover_env.city.model import SHORTEST_NETWORK_M, City, joined_rings
from cf_handover_env.city.network import clipped, largest_network
from cf_handover_env.city.open_space import open_space_paths
from cf_handover_env.city.places import MARGIN_M
from cf_handover_env.errors import InputFileError, SettingsError
from cf_handover_env.files import refuse_lfs_pointer
from cf_handover_env.inputs import (
    LOCAL_CRS,
    FootprintMap,
    MapFeatures,
    OsmMap,
    densest_center,
    footprint_format,
    inside_area,
    open_footprints,
)

# A map or a network that spans less of the square's side than this is worth a warning.
_LEAST_SPAN = 0.75
# So are paths that reach less of the open space than this.
_LEAST_REACHED = 0.9


def prepare(
    path: Path,
    area_m: float,
    center: tuple[float, float] | None,
    center_is_fixed: bool,
    crs: str | None,
) -> City:
    """The square around ``center``, or the densest if there is none.

    A centre that is not fixed gives way to the densest square where the map does not cover it.
    """
    refuse_lfs_pointer(path)
    if footprint_format(path):
        with open_footprints(path, crs) as footprints:
            return _prepare(
                footprints, path, area_m, center, center_is_fixed, is_local=crs == LOCAL_CRS
            )
    if crs not in (None, "EPSG:4326"):
        raise SettingsError(
            f"map_crs={crs!r} is for files of footprints, and {path} is none. OpenStreetMap "
            "files are always in degrees: leave map_crs out."
        )
    return _prepare(OsmMap(path), path, area_m, center, center_is_fixed, is_local=False)


def _prepare(
    source: OsmMap | FootprintMap,
    path: Path,
    area_m: float,
    center: tuple[float, float] | None,
    center_is_fixed: bool,
    is_local: bool,
) -> City:
    reach_m, notes = area_m / 2 + MARGIN_M, []
    if is_local:
        center, center_is_fixed = (area_m / 2, area_m / 2), True
    features = source.features(center, reach_m) if center else MapFeatures()
    if center is None or not (center_is_fixed or _surrounds_center(features)):
        asked, center = center, _densest(source, path, area_m)
        features = source.features(center, reach_m)
        if asked:
            notes.append(
                f"it does not cover the scenario's centre {asked}, so the square with the most "
                f"buildings is used, around {center}. Set center to choose another."
            )

    outlines_m = [[line_m + area_m / 2 for line_m in lines_m] for lines_m in features.buildings]
    footprints = [footprint(lines_m) for lines_m in outlines_m]
    blocks = Blocks([shape for shape in footprints if shape is not None])
    corners_m = blocks.corners_m()
    corners_m = corners_m[inside_area(corners_m, area_m)]

    ways_m = [way_m + area_m / 2 for way_m in features.ways]
    pairs_m = [np.stack([way_m[:-1], way_m[1:]], axis=1) for way_m in ways_m]
    segments_m = np.concatenate([np.empty((0, 2, 2)), *pairs_m])
    segments_m = clipped(segments_m[~np.isnan(segments_m).any(axis=(1, 2))], area_m)
    signals_m = np.reshape(features.signals, (-1, 2)) + area_m / 2
    streets = largest_network(blocks.outside(segments_m), signals_m, area_m)

    mapped_m = np.concatenate([corners_m, segments_m.reshape(-1, 2)])
    if not len(mapped_m) and is_local:
        raise SettingsError(
            f"{path} has no building with x and y from 0 to {area_m:g} m. Check map_crs and area_m."
        )
    if not len(mapped_m):
        raise SettingsError(
            f"{path} has no building and no street in the {area_m:g} m square around center="
            f"{center}. Its buildings are densest around {_densest(source, path, area_m)}: check "
            "center (latitude first), or leave it out."
        )
    broken = [lines for lines, shape in zip(outlines_m, footprints, strict=True) if shape is None]
    lost = sum(inside_area(np.concatenate(lines_m), area_m).any() for lines_m in broken)
    cut = sum(np.isnan(way_m).any() and inside_area(way_m, area_m).any() for way_m in ways_m)
    if lost or cut:
        notes.append(
            f"the square has incomplete buildings ({lost}), which are left out, or ways that lack "
            f"nodes ({cut}), which are cut there. An extract with complete ways avoids that."
        )
    maybe_buried_m = np.reshape(features.maybe_buried, (-1, 2)) + area_m / 2
    if doubtful := inside_area(maybe_buried_m, area_m).sum():
        notes.append(
            f"buildings with a negative layer ({doubtful}) may be underground, or only lower than "
            "what crosses them. They are kept: the tag location=underground leaves one out."
        )
    notes += features.notes + _span_notes(mapped_m, streets.nodes_m, area_m)

    has_streets, path_notes = bool(streets.lengths_m.sum() / 2 >= SHORTEST_NETWORK_M), []
    if not has_streets:
        streets, reached = open_space_paths(blocks, area_m)
        if isinstance(source, OsmMap):
            path_notes.append(
                "The map has no walkable street in the square, so UEs walk the open space. "
                "Export it with its highways to have them walk those."
            )
        if reached < _LEAST_REACHED:
            path_notes.append(
                f"Buildings divide the open space, and UEs walk only its largest part, "
                f"{reached:.0%} of it. Another center or area_m may join the parts."
            )
    return City(
        *joined_rings(blocks.outlines_m()),
        corners_m,
        streets,
        center=None if is_local else center,
        notes=tuple(notes),
        is_from_osm=source.is_from_osm,
        has_streets=has_streets,
        path_notes=tuple(path_notes),
    )


def _densest(source: OsmMap | FootprintMap, path: Path, area_m: float) -> tuple[float, float]:
    places = source.building_places()
    if not len(places):
        raise InputFileError(
            f"{path} has no buildings. Export them with the streets and with all their nodes, or "
            "give aps and a center among its streets."
        )
    return densest_center(places, area_m)


def _surrounds_center(features: MapFeatures) -> bool:
    lines_m = [line_m for lines_m in features.buildings for line_m in lines_m] or features.ways
    points_m = np.concatenate([np.empty((0, 2)), *lines_m])
    return bool((points_m <= 0).any(axis=0).all() and (points_m >= 0).any(axis=0).all())


def _span_notes(mapped_m: Floats, nodes_m: Floats, area_m: float) -> list[str]:
    for what, points_m in (("it", mapped_m), ("its largest walkable network", nodes_m)):
        if len(points_m) and (span_m := np.ptp(points_m, axis=0)).min() < _LEAST_SPAN * area_m:
            return [
                f"{what} spans only {span_m[0]:.0f} m × {span_m[1]:.0f} m of the {area_m:g} m "
                "square. Check center and area_m against `cf-handover render`."
            ]
    return []
