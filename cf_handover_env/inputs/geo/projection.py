"""From degrees to the metres of the simulated square. All files share this projection."""

import numpy as np

from cf_handover_env.arrays import Floats, Mask

# WGS 84
_EQUATOR_RADIUS_M = 6_378_137.0
_ECCENTRICITY_SQUARED = 6.694_379_990_14e-3


def metres_per_degree(latitude: float) -> tuple[float, float]:
    """The length of a degree of latitude and of a degree of longitude."""
    angle = np.radians(latitude)
    flattening = 1 - _ECCENTRICITY_SQUARED * np.sin(angle) ** 2
    meridian_radius_m = _EQUATOR_RADIUS_M * (1 - _ECCENTRICITY_SQUARED) / flattening**1.5
    parallel_radius_m = _EQUATOR_RADIUS_M * np.cos(angle) / flattening**0.5
    return float(np.radians(meridian_radius_m)), float(np.radians(parallel_radius_m))


def offsets_m(degrees: Floats, center: tuple[float, float]) -> Floats:
    """Metres east and north of ``center`` for rows of (latitude, longitude).

    Equirectangular, with the ellipsoid's scale at the centre: within 5 cm over a 750 m square
    at mid-latitudes.
    """
    north_m, east_m = metres_per_degree(center[0])
    longitude_offset = (degrees[..., 1] - center[1] + 180) % 360 - 180
    return np.stack([longitude_offset * east_m, (degrees[..., 0] - center[0]) * north_m], axis=-1)


def degrees_at(points_m: Floats, center: tuple[float, float]) -> Floats:
    """The latitudes and longitudes that ``offsets_m`` turns into ``points_m``."""
    north_m, east_m = metres_per_degree(center[0])
    longitude = (center[1] + points_m[..., 0] / east_m + 180) % 360 - 180
    return np.stack([center[0] + points_m[..., 1] / north_m, longitude], axis=-1)


def inside_area(positions_m: Floats, area_m: float) -> Mask:
    """Which positions lie in the square from (0, 0) to (``area_m``, ``area_m``)."""
    return np.asarray(((positions_m >= 0) & (positions_m <= area_m)).all(axis=-1))
