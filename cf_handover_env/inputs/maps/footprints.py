"""Building footprints from a shapefile, GeoJSON or GeoPackage, through pyogrio."""

import contextlib
import warnings
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from cf_handover_env.arrays import Floats
from cf_handover_env.errors import InputFileError, import_extra
from cf_handover_env.inputs.geo import degrees_at, offsets_m, proj_offline
from cf_handover_env.inputs.maps.features import MapFeatures
from cf_handover_env.inputs.maps.footprint_crs import LOCAL_CRS, checked_crs
from cf_handover_env.inputs.maps.footprint_files import buildings_among, gdal_source
from cf_handover_env.inputs.maps.osm_tags import (
    BUILDING_KEYS,
    has_walls,
    is_building,
    may_be_buried,
)

_OSM_ID_FIELDS = frozenset({"osm_id", "osm_way_id", "osmid", "@id"})
_SAMPLED_FEATURES = 10_000
_LONGEST_M = 2000.0


@contextlib.contextmanager
def open_footprints(path: Path, crs: str | None) -> Iterator["FootprintMap"]:
    """The buildings of a file. ``crs`` replaces the coordinate system that it names."""
    pyogrio, shapely = import_extra("pyogrio", "formats"), import_extra("shapely", "formats")
    with proj_offline() as proj_error:
        try:
            with gdal_source(path) as source, warnings.catch_warnings():
                # They tell of endings, ids and measures, none of which changes an outline.
                warnings.filterwarnings("ignore", module="pyogrio")
                yield FootprintMap(path, source, crs)
        except (
            pyogrio.errors.DataSourceError,
            pyogrio.errors.DataLayerError,
            proj_error,
            shapely.errors.GEOSException,
            UnicodeError,
        ) as error:
            raise InputFileError(
                f"{path} is damaged, or is no shapefile, GeoJSON or GeoPackage: "
                f"{str(error).partition(';')[0].rstrip('.')}. Export it again."
            ) from None


class FootprintMap:
    """One layer of polygons. Only the outlines near the square are held."""

    def __init__(self, path: Path, source: str, crs: str | None) -> None:
        self._pyogrio = import_extra("pyogrio", "formats")
        self._shapely = import_extra("shapely", "formats")
        layers = [
            name
            for name, kind in self._pyogrio.list_layers(source)
            if any(word in str(kind) for word in ("Polygon", "Surface", "Unknown"))
        ]
        self._source, self._layer = source, buildings_among(layers, path)
        info = self._pyogrio.read_info(source, layer=self._layer)
        self._fields = [name for name in info["fields"] if name in BUILDING_KEYS]
        self.is_from_osm = not _OSM_ID_FIELDS.isdisjoint(map(str.lower, info["fields"]))
        boxes = self._boxes(_SAMPLED_FEATURES)
        if not len(boxes) and not len(boxes := self._boxes()):
            raise InputFileError(f"{path} holds no polygons. Give the buildings' outlines.")
        self._crs = None if crs == LOCAL_CRS else checked_crs(path, info["crs"], crs, boxes)

    def building_places(self) -> Floats:
        """The latitude and longitude of the middle of every building."""
        assert self._crs
        places = self._crs.degrees(self._boxes().mean(axis=1))
        return places[(np.abs(places) <= (90, 360)).all(axis=1)]

    def features(self, center: tuple[float, float], reach_m: float) -> MapFeatures:
        """All that comes within ``reach_m`` of ``center`` along both axes.

        The centre is in degrees, or in the file's own metres if those are local.
        """
        shapely, crs = self._shapely, self._crs
        steps_m = np.linspace(-reach_m, reach_m, 5)
        grid_m = np.stack(np.meshgrid(steps_m, steps_m), axis=-1).reshape(-1, 2)
        grid = crs.xy(degrees_at(grid_m, center)) if crs else grid_m + center
        if not np.isfinite(grid).all():
            return MapFeatures()
        shapes, rows = self._read((*grid.min(axis=0), *grid.max(axis=0)))
        shapes = shapely.transform(
            shapes,
            lambda xy: offsets_m(crs.degrees(xy), center) if crs else xy - center,
        )
        found, left_out = MapFeatures(), 0
        # An export from OpenStreetMap may hold parks and squares too, which lack this tag.
        is_tagged = any(tags.get("building") == "yes" for tags in rows) or (
            self.is_from_osm and "building" in self._fields
        )
        for shape, tags in zip(shapes, rows, strict=True):
            polygons = [
                part
                for part in shapely.get_parts(shapely.get_parts(shape))
                if part.geom_type == "Polygon" and not part.is_empty
            ]
            if not polygons or (is_tagged and "building" not in tags):
                left_out += 1
            elif is_building({"building": "yes"} | tags) and has_walls(tags):
                for polygon in polygons:
                    rings = shapely.get_rings(polygon)
                    found.buildings.append([shapely.get_coordinates(ring) for ring in rings])
                if may_be_buried(tags):
                    found.maybe_buried.append(found.buildings[-1][0][0])
        if left_out:
            found.notes.append(
                f"features that are no polygons, or have an empty `building` field ({left_out}), "
                "are left out. Only the outlines of buildings are read."
            )
        if huge := sum(np.ptp(rings[0], axis=0).max() > _LONGEST_M for rings in found.buildings):
            found.notes.append(
                f"outlines over {_LONGEST_M:g} m long ({huge}) may have a stray vertex, or be no "
                "buildings. They are kept: check them against `cf-handover render`."
            )
        return found

    def _read(self, bbox: tuple[float, ...]) -> tuple[Any, list[dict[str, str]]]:
        """The shapes in a box, and the fields of each that are named like OpenStreetMap's tags."""
        meta, _, wkb, columns = self._pyogrio.raw.read(
            self._source, layer=self._layer, bbox=bbox, columns=self._fields, force_2d=True
        )
        rows: list[dict[str, str]] = [{} for _ in wkb]
        for key, column in zip(meta["fields"], columns, strict=True):
            for tags, text in zip(rows, map(str, column), strict=True):
                if text not in ("", "None", "nan"):
                    tags[key] = text
        # Outlines that were written by hand may not be closed. Shapely mends that from 2.1 on.
        on_invalid = "raise" if self._shapely.__version__.startswith("2.0.") else "fix"
        return self._shapely.from_wkb(wkb, on_invalid=on_invalid), rows

    def _boxes(self, most: int | None = None) -> Floats:
        """(N, 2 corners, 2) around all that is more than a point."""
        bounds = self._pyogrio.read_bounds(self._source, layer=self._layer, max_features=most)[1]
        boxes: Floats = np.reshape([] if bounds is None else bounds.T, (-1, 2, 2))
        return boxes[(boxes[:, 1] > boxes[:, 0]).all(axis=1)]
