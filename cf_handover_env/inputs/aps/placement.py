"""Fitting a user's APs into the simulated square."""

from cf_handover_env.arrays import Floats
from cf_handover_env.errors import SettingsError
from cf_handover_env.inputs.aps.checks import signs_of_degrees, warn_of_huddle, without_copies
from cf_handover_env.inputs.geo import (
    Points,
    Square,
    central_position,
    degrees_or_metres,
    fullest_square,
    inside_area,
    nothing_inside,
    to_area,
)
from cf_handover_env.inputs.messages import warn
from cf_handover_env.settings import Config


def fit_aps(config: Config, square: Square, points: Points) -> tuple[Square, Floats]:
    """The square, centred on the APs if nothing has placed it yet, and the APs that lie in it."""
    source = config.files.get("aps", "aps")
    if evidence := signs_of_degrees(points, square):
        if "aps" in config.files:
            raise degrees_or_metres(source, evidence, "ap")
        warn(
            source,
            f"read as metres, {evidence}. They look like degrees, which need a CSV file with the "
            "columns lat and lon.",
        )
    if config.ap_crs and config.center_m and config.traces is None:
        warn(source, "ap_crs turns the positions into degrees, so set center and not center_m.")
    if points.in_degrees and square.center is None:
        square = square._replace(center=central_position(points, square.area_m))
    positions_m = to_area(points, square)
    inside = inside_area(positions_m, square.area_m)
    if not inside.any():
        raise nothing_inside(source, "AP", points, square)
    center_key = "center" if points.in_degrees else "center_m"
    if not inside.all() and getattr(config, center_key) is None:
        middle, count = fullest_square(points, square.area_m)
        better = f" {center_key}={middle} would hold {count}." * bool(count > inside.sum())
        warn(
            source,
            f"{(~inside).sum()} of {len(inside)} APs lie outside the area and are left out. Set "
            f"{center_key} and area_m to choose the square.{better}",
        )
    inside = without_copies(config, source, points, inside)
    if "n_aps" in config.model_fields_set and config.n_aps != inside.sum():
        raise SettingsError(
            f"n_aps={config.n_aps}, but {source} has {inside.sum()} APs in the area. Leave n_aps "
            "out."
        )
    if not evidence:
        warn_of_huddle(source, positions_m[inside], square.area_m)
    return square, positions_m[inside]
