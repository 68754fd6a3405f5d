"""APs as GeoJSON points: longitude and latitude (RFC 7946), unless an older ``crs`` says else."""

import json
import math
import re
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from cf_handover_env.errors import InputFileError
from cf_handover_env.files import read_text
from cf_handover_env.inputs.geo import Points, first_off_earth, points_from_xy
from cf_handover_env.inputs.hints import Hints
from cf_handover_env.inputs.messages import error_at, no_points, warn

_WGS_84 = re.compile(r".*(CRS:?84|EPSG\W[\d./:]*\b(4326|4979))", re.IGNORECASE)


def read_geojson(path: Path, hints: Hints) -> Points:
    """Every Point, and every point of a MultiPoint."""
    try:
        document = json.loads(read_text(path), parse_int=float)
    except json.JSONDecodeError as error:
        problem = f"the JSON is damaged or cut short ({error.msg}). Mend it or export it again."
        raise error_at(path, error.lineno, problem) from None
    except RecursionError:
        raise InputFileError(f"{path} nests too deep. Export it again.") from None
    features = document.get("features", [document])
    if "type" not in document or not isinstance(features, list):
        raise InputFileError(f"{path} is JSON, but not GeoJSON. Export the APs as GeoJSON or CSV.")
    if hints.columns:
        warn(path, "its points are the APs, so ap_columns is not used.")
    rows, others = [], []
    for number, feature in enumerate(features, 1):
        places = list(_places(feature))
        if not places:
            others.append(number)
        for place in places:
            xy = place[:2] if isinstance(place, list) else []
            if len(xy) != 2 or not all(isinstance(v, float) and math.isfinite(v) for v in xy):
                raise InputFileError(
                    f"{path}, feature {number}: {str(place)[:40]} is not a pair of numbers. Mend "
                    "it or remove it."
                )
            rows.append([*xy, number])
    if not rows:
        raise no_points(path)
    if others:
        problem = f"features that are no points ({len(others):,} in all) are left out."
        warn(f"{path}, feature {others[0]}", problem)
    values = np.array(rows)
    if hints.has_unit_or_crs:
        return points_from_xy(path, values[:, :2], hints)
    if crs := _legacy_crs(path, document.get("crs")):
        return points_from_xy(path, values[:, :2], replace(hints, crs=crs))
    points = Points(values[:, [1, 0]], in_degrees=True)
    remedy = "GeoJSON has the longitude first. For metres, set ap_crs, or ap_units='position=m'"
    for row, problem in first_off_earth(points, remedy):
        raise InputFileError(f"{path}, feature {values[row, 2]:.0f}: {problem}")
    return points


def _places(feature: Any) -> Iterator[Any]:
    waiting = [feature]
    while waiting:
        match waiting.pop():
            case {"geometry": geometry}:
                waiting.append(geometry)
            case {"geometries": list(parts)}:
                waiting += parts[::-1]
            case {"type": "Point", "coordinates": place} if place:
                yield place
            case {"type": "MultiPoint", "coordinates": list(places)}:
                yield from places


def _legacy_crs(path: Path, member: Any) -> str | None:
    """The system that a file of before 2016 names, unless it is the usual one."""
    match member:
        case None:
            return None
        case {"properties": {"name": str(name)}} | str(name):
            pass
        case {"properties": {"code": float(code) | str(code)}}:
            name = f"EPSG:{code}".removesuffix(".0")
        case _:
            name = ""
    # PROJ would also take a definition, and that can name other files.
    if not re.fullmatch(r"[\w:./-]{1,200}", name):
        raise InputFileError(f"{path}: its crs names no coordinate system. Set ap_crs.")
    return None if _WGS_84.fullmatch(name) else name
