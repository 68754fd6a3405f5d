"""Named coordinate systems. This is the only module that uses pyproj."""

import contextlib
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from cf_handover_env.arrays import Floats
from cf_handover_env.errors import SettingsError, import_extra
from cf_handover_env.inputs.hints import Hints

_MARGIN_DEG = 6.0  # Countries use a UTM zone well past its edge.


class CoordinateSystem:
    """Between x and y, east first as in every GIS format, and degrees on WGS 84."""

    def __init__(self, crs: Any, to_wgs84: Any) -> None:
        self.name: str = crs.name
        self.is_geographic: bool = crs.is_geographic
        self.unit_name: str = crs.axis_info[0].unit_name
        self.unit_m: float = crs.axis_info[0].unit_conversion_factor
        self._region = crs.area_of_use.bounds if crs.area_of_use else (-180, -90, 180, 90)
        self._transform = to_wgs84.transform

    def degrees(self, xy: Floats) -> Floats:
        """Latitudes and longitudes."""
        return np.stack(self._transform(xy[..., 0], xy[..., 1])[::-1], axis=-1)

    def xy(self, degrees: Floats) -> Floats:
        """The reverse of ``degrees``."""
        return np.stack(self._transform(degrees[..., 1], degrees[..., 0], direction="INVERSE"), -1)

    def is_used_near(self, latitude: float, longitude: float, margin_deg: float) -> bool:
        """Whether a place is within a margin of the region for which the system was made."""
        west, south, east, north = self._region
        width = (east - west) % 360 or 360
        return bool(
            south - margin_deg <= latitude <= north + margin_deg
            and (longitude - west + margin_deg) % 360 <= width + 2 * margin_deg
        )


def coordinate_system(name: str | None) -> CoordinateSystem | None:
    """The system with this code or definition, if it is one of a map of the Earth."""
    pyproj = import_extra("pyproj", "formats")
    with contextlib.suppress(pyproj.exceptions.ProjError):
        crs = pyproj.CRS(name)
        if crs.is_projected or crs.is_geographic:
            to_wgs84 = pyproj.Transformer.from_crs(crs, "EPSG:4326", always_xy=True)
            return CoordinateSystem(crs, to_wgs84)
    return None


@contextlib.contextmanager
def proj_offline() -> Iterator[type[Exception]]:
    """Keep PROJ from fetching grids, as it may be set up to. Yields the class of its errors."""
    pyproj = import_extra("pyproj", "formats")
    was_online = pyproj.network.is_network_enabled()
    pyproj.network.set_network_enabled(False)
    try:
        yield pyproj.exceptions.ProjError
    finally:
        pyproj.network.set_network_enabled(was_online)


def projected_to_degrees(
    source: Path | str, values: Floats, unit: str | float | None, hints: Hints
) -> Floats:
    """Rows of (east, north) as (latitude, longitude) on WGS 84.

    ``unit`` is ``deg``, or the metres in one unit of ``values``, or None for the system's own.
    """
    setting = f"{hints.prefix}_crs={hints.crs!r}"
    if (crs := coordinate_system(hints.crs)) is None:
        raise SettingsError(
            f"{setting} is no known coordinate system of a map. Give an EPSG code, such as "
            "EPSG:32632 for UTM zone 32N."
        )
    if unit is not None and (unit == "deg") != crs.is_geographic:
        raise SettingsError(
            f"{setting} counts in {crs.unit_name}, and the positions in {source} do "
            "not. Leave it out, or mend the unit or the columns."
        )
    # A survey foot is two millionths longer than a foot, which makes metres at these distances.
    if isinstance(unit, float) and not np.isclose(unit, crs.unit_m, rtol=1e-4):
        values = values * (unit / crs.unit_m)
    degrees = crs.degrees(values)
    latitude, longitude = np.median(degrees, axis=0)
    if not (np.isfinite(degrees).all() and crs.is_used_near(latitude, longitude, _MARGIN_DEG)):
        raise SettingsError(
            f"{source}: positions such as {tuple(values[0].tolist())} lie outside the region of "
            f"{setting} ({crs.name}). Check the system, and that x is east and y is north."
        )
    return degrees
