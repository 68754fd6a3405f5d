"""APs as a layer of points in a GeoPackage or a shapefile."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from cf_handover_env.errors import InputFileError, import_extra
from cf_handover_env.inputs.geo import Points, points_from_xy
from cf_handover_env.inputs.hints import Hints
from cf_handover_env.inputs.messages import no_points, refuse_over, warn

MAX_FEATURES = 1_000_000


def read_layer(path: Path, suffix: str, hints: Hints) -> Points:
    """The points in a file whose head has shown that it is a ``.gpkg`` or a ``.shp``."""
    # With both the head and the name fixed, GDAL picks no driver that follows links to elsewhere.
    # It would also read a "!" as the way into an archive.
    local = str(path.absolute())
    if path.suffix.lower() != suffix or "!" in local:
        raise InputFileError(f"{path} must be unpacked, end in {suffix} and have no ! in its path.")
    pyogrio, shapely = import_extra("pyogrio", "formats"), import_extra("shapely", "formats")
    try:
        layer = _layer(path, dict(pyogrio.list_layers(local).tolist()), hints)
        about, _, shapes, _ = pyogrio.raw.read(
            local, layer=layer, columns=[], force_2d=True, max_features=MAX_FEATURES + 1
        )
        geometries = shapely.from_wkb(shapes)
    except (RuntimeError, UnicodeError, shapely.errors.ShapelyError) as error:
        remedy = "Keep its .shx, .dbf and .prj beside it" if suffix == ".shp" else "Export it again"
        raise InputFileError(f"{path} cannot be read ({error}). {remedy}.") from None
    refuse_over(path, len(geometries), MAX_FEATURES, "features")
    is_point = shapely.get_dimensions(geometries) == 0
    is_point &= np.isfinite(shapely.bounds(geometries)).all(axis=1)
    if not is_point.any():
        raise no_points(path)
    if not is_point.all():
        problem = f"features that are no points ({(~is_point).sum():,} in all) are left out."
        warn(f"{path}, feature {is_point.argmin() + 1}", problem)
    crs = about["crs"]
    # A GeoPackage marks a missing system with an "Undefined" one, and a site plan has a local one.
    is_placed = crs and "Undefined" not in crs[:40] and not crs.startswith(("LOCAL_CS", "ENGCRS"))
    if is_placed and not hints.has_unit_or_crs:
        hints = replace(hints, crs=crs)
    return points_from_xy(path, shapely.get_coordinates(geometries[is_point]), hints)


def _layer(path: Path, kinds: dict[str, str | None], hints: Hints) -> str:
    names = [name for name, kind in kinds.items() if kind and "Point" in kind]
    mixed = [name for name, kind in kinds.items() if kind == "Unknown"]
    if not names + mixed:
        raise no_points(path)
    if not hints.columns and len(names or mixed) == 1:
        return (names or mixed)[0]
    if hints.columns.get("layer") in names + mixed:
        return hints.columns["layer"]
    choices = " or ".join(repr(f"layer={name}") for name in names + mixed)
    raise InputFileError(f"{path}: choose the layer of the APs. Set ap_columns to {choices}.")
