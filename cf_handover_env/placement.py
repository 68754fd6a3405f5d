"""Fitting the positions in a user's file or array into the simulated square."""

import warnings
from pathlib import Path
from typing import Any

import numpy as np

from cf_handover_env.arrays import Floats
from cf_handover_env.config import Config
from cf_handover_env.errors import InputFileError, InputWarning, SettingsError
from cf_handover_env.projection import inside_area, offsets_m
from cf_handover_env.readers.positions import Points, looks_like_degrees, read_ap_list


def corner_aps(config: Config, n_corners: int) -> Config:
    """The config whose ``n_aps`` fits on a city's corners."""
    source = config.map or "The generated town"
    if not n_corners:
        raise SettingsError(
            f"{source} has no building corner in the square. Choose another center, or give aps."
        )
    if config.all_corners:
        return config.replace(n_aps=n_corners, all_corners=True)
    if config.n_aps > n_corners:
        raise SettingsError(
            f"n_aps={config.n_aps}, but {source} has only {n_corners} building corners in the "
            "square. Lower n_aps, or set it to 'all'."
        )
    return config


def fixed_aps(config: Config, asked: Config | None = None) -> tuple[Config, Floats]:
    """The APs of ``config.aps`` that lie in the area, and the config that counts them.

    ``asked`` is the config before a map or traces chose the square.
    """
    if isinstance(config.aps, str):
        source, points = config.aps, read_ap_list(Path(config.aps).expanduser())
    else:
        source, points = "aps", Points(_array_of_positions(config.aps), in_degrees=False)
    if _aps_may_be_degrees(points, config):
        problem = f"{source}: read as metres, all APs lie within 1 m. They look like degrees"
        if isinstance(config.aps, str):
            raise InputFileError(f"{problem}: name the columns lat and lon.")
        warnings.warn(
            f"{problem}, which need a CSV file with the columns lat and lon.",
            InputWarning,
            stacklevel=2,
        )
    center_key = "center" if points.in_degrees else "center_m"
    center_was_given = getattr(asked or config, center_key) is not None
    if points.in_degrees and config.center is None:
        config = config.replace(center=middle(points))
    positions_m = to_area(points, config)
    inside = inside_area(positions_m, config.area_m)
    if not inside.any():
        raise nothing_inside(source, "AP", points, config)
    if not inside.all() and not center_was_given:
        warnings.warn(
            f"{source}: {(~inside).sum()} of {len(inside)} APs lie outside the area and are left "
            f"out. Set {center_key} and area_m to choose the square.",
            InputWarning,
            stacklevel=2,
        )
    if "n_aps" in config.model_fields_set and config.n_aps != inside.sum():
        raise SettingsError(
            f"n_aps={config.n_aps}, but {source} has {inside.sum()} APs in the area. Leave n_aps "
            "out."
        )
    return config.replace(n_aps=int(inside.sum())), positions_m[inside]


def to_area(points: Points, config: Config) -> Floats:
    """Positions in metres from the area's south-west corner."""
    if points.in_degrees:
        assert config.center is not None
        return offsets_m(points.values, config.center) + config.area_m / 2
    if config.center_m is None:
        return points.values
    return np.asarray(points.values - config.center_m + config.area_m / 2)


def middle(points: Points) -> tuple[float, float]:
    """The median of each coordinate."""
    first, second = np.median(points.values, axis=0).round(6).tolist()
    return first, second


def nothing_inside(source: str, thing: str, points: Points, config: Config) -> SettingsError:
    """The error for a file that has nothing in the area, with the likely cause."""
    problem = f"{source}: no {thing} lies in the {config.area_m:g} m square"
    if not points.in_degrees:
        return SettingsError(
            f"{problem}. The positions are read as metres, and lie around {middle(points)}: give "
            "that as center_m. If they are degrees, name the columns lat and lon."
        )
    swapped = to_area(Points(points.values[:, ::-1], in_degrees=True), config)
    remedy = f"The positions lie around {middle(points)}: check center"
    if inside_area(swapped, config.area_m).any():
        remedy = "Latitude and longitude are swapped, in center or in the file's header"
    return SettingsError(f"{problem} around center={config.center}. {remedy}.")


def _aps_may_be_degrees(points: Points, config: Config) -> bool:
    """GIS programs head degrees X and Y, and in much of the world those fall inside the area."""
    if points.in_degrees or not len(points.values) or config.area_m < 10:
        return False
    return looks_like_degrees(points.values)


def _array_of_positions(value: Any) -> Floats:
    try:
        positions_m = np.array(value, dtype=float)
    except (TypeError, ValueError):
        positions_m = np.empty(0)
    if positions_m.ndim != 2 or positions_m.shape[1] != 2 or not np.isfinite(positions_m).all():
        raise SettingsError(
            "aps must be an (M, 2) array of finite x and y in metres, the path of a CSV file, or "
            "an object with a place method."
        )
    return positions_m
