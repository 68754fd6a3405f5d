"""The coordinate system of a file of footprints: which it is, and whether it can be right."""

from pathlib import Path

import numpy as np

from cf_handover_env.arrays import Floats
from cf_handover_env.errors import InputFileError, SettingsError
from cf_handover_env.inputs.geo import CoordinateSystem, coordinate_system, offsets_m

LOCAL_CRS = "local"
"""As ``map_crs``: metres from the square's south-west corner, at no place on Earth."""

_BUILDING_SIZES_M = (0.5, 2000.0)
_BEYOND_AREA_OF_USE_DEG = 15.0


def checked_crs(
    path: Path, declared: str | None, asked: str | None, boxes: Floats
) -> CoordinateSystem:
    """The system of a file. ``boxes`` are (N, 2 corners, 2) around some of its buildings."""
    crs = coordinate_system(asked or declared)
    # A GeoPackage without a system has the "Undefined geographic SRS".
    if crs is None or "undefined" in crs.name.lower():
        if asked:
            raise SettingsError(
                f"map_crs={asked!r} is no coordinate system of a map. Give one as in "
                f"'EPSG:25832', or {LOCAL_CRS!r} for metres from the square's south-west corner."
            )
        raise InputFileError(
            f"{path} names no coordinate system (a shapefile has it in its .prj file). "
            + _possible_systems(boxes)
        )
    if fault := _fault(crs.degrees(boxes), None if asked else crs):
        says = f"map_crs={asked!r} says" if asked else "its format or its header says"
        raise InputFileError(
            f"{path} is in {crs.name}, as {says}, but then {fault}. " + _possible_systems(boxes)
        )
    return crs


def _fault(boxes: Floats, declared: CoordinateSystem | None) -> str | None:
    """Why boxes in degrees cannot be those of buildings."""
    boxes = boxes[(np.abs(boxes) <= (90, 360)).all(axis=(1, 2))]
    if not len(boxes):
        return "its buildings are not on Earth"
    latitude, longitude = np.quantile(boxes[:, 0], 0.5, axis=0, method="lower").tolist()
    sides_m = np.diff(offsets_m(boxes, (latitude, longitude)), axis=1)
    size_m = np.median(np.abs(sides_m).max(axis=-1))
    if not _BUILDING_SIZES_M[0] <= size_m <= _BUILDING_SIZES_M[1]:
        return f"its typical building is {size_m:.2g} m long"
    if declared and not declared.is_used_near(latitude, longitude, _BEYOND_AREA_OF_USE_DEG):
        return f"it lies at ({latitude:.2f}, {longitude:.2f}), far from where that is used"
    return None


def _possible_systems(boxes: Floats) -> str:
    (west, south), (east, north) = boxes.min(axis=(0, 1)), boxes.max(axis=(0, 1))
    readings = [
        "in a projected system (as in map_crs='EPSG:25832')",
        f"metres from the square's south-west corner (map_crs={LOCAL_CRS!r})",
    ]
    if (np.abs(boxes) <= (360, 90)).all():
        readings[0] = "longitudes and latitudes (map_crs='EPSG:4326')"
    elif (np.abs(boxes) <= (90, 180)).all():
        readings[0] = "latitudes and longitudes in the wrong order (swap them in the file)"
    return (
        f"Its x from {west:.8g} to {east:.8g} and y from {south:.8g} to {north:.8g} may be "
        f"{' or '.join(readings)}. Say which."
    )
