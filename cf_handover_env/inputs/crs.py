"""Positions in a named coordinate system, as latitude and longitude."""

from pathlib import Path

import numpy as np

from cf_handover_env.arrays import Floats
from cf_handover_env.errors import SettingsError, import_extra
from cf_handover_env.inputs.hints import Hints

_MARGIN_DEG = 6.0  # Countries use a UTM zone well past its edge.


def in_degrees(
    source: Path | str, values: Floats, unit: str | float | None, hints: Hints
) -> Floats:
    """Rows of (east, north) as (latitude, longitude) on WGS 84.

    ``unit`` is ``deg``, or the metres in one unit of ``values``, or None for the system's own.
    """
    pyproj = import_extra("pyproj", "formats")
    setting = f"{hints.prefix}_crs={hints.crs!r}"
    try:
        crs = pyproj.CRS.from_user_input(hints.crs)
        if not (crs.is_projected or crs.is_geographic):
            raise pyproj.exceptions.CRSError
        to_wgs84 = pyproj.Transformer.from_crs(crs, "EPSG:4326", always_xy=True)
    except pyproj.exceptions.ProjError:
        raise SettingsError(
            f"{setting} is no known coordinate system of a map. Give an EPSG code, such as "
            "EPSG:32632 for UTM zone 32N."
        ) from None
    if unit is not None and (unit == "deg") != crs.is_geographic:
        raise SettingsError(
            f"{setting} counts in {crs.axis_info[0].unit_name}, and the positions in {source} do "
            "not. Leave it out, or mend the unit or the columns."
        )
    own_m = crs.axis_info[0].unit_conversion_factor
    # A survey foot is two millionths longer than a foot, which makes metres at these distances.
    if isinstance(unit, float) and not np.isclose(unit, own_m, rtol=1e-4):
        values = values * (unit / own_m)
    longitude, latitude = to_wgs84.transform(values[:, 0], values[:, 1])
    degrees = np.column_stack([latitude, longitude])
    west, south, east, north = crs.area_of_use.bounds if crs.area_of_use else (-180, -90, 180, 90)
    middle = np.median(degrees, axis=0)
    width = (east - west) % 360 or 360
    if not (
        np.isfinite(degrees).all()
        and south - _MARGIN_DEG <= middle[0] <= north + _MARGIN_DEG
        and (middle[1] - west + _MARGIN_DEG) % 360 <= width + 2 * _MARGIN_DEG
    ):
        raise SettingsError(
            f"{source}: positions such as {tuple(values[0].tolist())} lie outside the region of "
            f"{setting} ({crs.name}). Check the system, and that x is east and y is north."
        )
    return degrees
