"""The coordinate system of a file of footprints: which it is, and whether it can be right."""

from pathlib import Path
from typing import Any

import numpy as np

from cf_handover_env.arrays import Floats
from cf_handover_env.errors import InputFileError, SettingsError, import_extra
from cf_handover_env.inputs.projection import offsets_m

LOCAL = "local"
"""As ``map_crs``: metres from the square's south-west corner, at no place on Earth."""

_BUILDING_SIZES_M = (0.5, 2000.0)
_BEYOND_AREA_OF_USE_DEG = 15.0


class Placement:
    """Between a file's x and y, east first as in every GIS format, and degrees."""

    def __init__(self, path: Path, declared: str | None, asked: str | None, boxes: Floats) -> None:
        """``boxes`` are (N, 2 corners, 2) around some of the buildings."""
        pyproj = import_extra("pyproj", "formats")
        crs = _on_earth(pyproj, asked or declared)
        if crs is None and asked:
            raise SettingsError(
                f"map_crs={asked!r} is no coordinate system of a map. Give one as in "
                f"'EPSG:25832', or {LOCAL!r} for metres from the square's south-west corner."
            )
        if crs is None:
            raise InputFileError(
                f"{path} names no coordinate system (a shapefile has it in its .prj file). "
                + _readings(boxes)
            )
        self._transformer = pyproj.Transformer.from_crs(crs, "EPSG:4326", always_xy=True)
        if fault := _fault(self.degrees(boxes), None if asked else crs.area_of_use):
            says = f"map_crs={asked!r} says" if asked else "its format or its header says"
            raise InputFileError(
                f"{path} is in {crs.name}, as {says}, but then {fault}. " + _readings(boxes)
            )

    def degrees(self, points: Floats) -> Floats:
        """Latitudes and longitudes."""
        longitude, latitude = self._transformer.transform(points[..., 0], points[..., 1])
        return np.stack([latitude, longitude], axis=-1)

    def points(self, degrees: Floats) -> Floats:
        """The reverse of ``degrees``."""
        longitude, latitude = degrees[..., 1], degrees[..., 0]
        return np.stack(self._transformer.transform(longitude, latitude, direction="INVERSE"), -1)


def _on_earth(pyproj: Any, name: str | None) -> Any:
    try:
        crs = pyproj.CRS(name)
    except pyproj.exceptions.CRSError:
        return None
    # A GeoPackage without a system has the "Undefined geographic SRS".
    is_known = (crs.is_geographic or crs.is_projected) and "undefined" not in crs.name.lower()
    return crs if is_known else None


def _fault(boxes: Floats, area_of_use: Any) -> str | None:
    """Why boxes in degrees cannot be those of buildings."""
    boxes = boxes[(np.abs(boxes) <= (90, 360)).all(axis=(1, 2))]
    if not len(boxes):
        return "its buildings are not on Earth"
    latitude, longitude = np.quantile(boxes[:, 0], 0.5, axis=0, method="lower").tolist()
    sides_m = np.diff(offsets_m(boxes, (latitude, longitude)), axis=1)
    size_m = np.median(np.abs(sides_m).max(axis=-1))
    if not _BUILDING_SIZES_M[0] <= size_m <= _BUILDING_SIZES_M[1]:
        return f"its typical building is {size_m:.2g} m long"
    if area_of_use:
        west, south, east, north = area_of_use.bounds
        slack = _BEYOND_AREA_OF_USE_DEG
        width = (east - west if east > west else east - west + 360) + 2 * slack
        if (
            not south - slack <= latitude <= north + slack
            or (longitude - west + slack) % 360 > width
        ):
            return f"it lies at ({latitude:.2f}, {longitude:.2f}), far from where that is used"
    return None


def _readings(boxes: Floats) -> str:
    (west, south), (east, north) = boxes.min(axis=(0, 1)), boxes.max(axis=(0, 1))
    readings = [
        "in a projected system (as in map_crs='EPSG:25832')",
        f"metres from the square's south-west corner (map_crs={LOCAL!r})",
    ]
    if (np.abs(boxes) <= (360, 90)).all():
        readings[0] = "longitudes and latitudes (map_crs='EPSG:4326')"
    elif (np.abs(boxes) <= (90, 180)).all():
        readings[0] = "latitudes and longitudes in the wrong order (swap them in the file)"
    return (
        f"Its x from {west:.8g} to {east:.8g} and y from {south:.8g} to {north:.8g} may be "
        f"{' or '.join(readings)}. Say which."
    )
