"""Fitting a user's grid of gains to the simulated square, and to the other settings."""

import math
from typing import Any

import numpy as np

from cf_handover_env.arrays import Floats
from cf_handover_env.errors import SettingsError
from cf_handover_env.inputs.gains.checks import Gains
from cf_handover_env.inputs.geo import inside_area
from cf_handover_env.inputs.messages import warn
from cf_handover_env.settings import Config

_ROUNDING_M = 0.002


def fit_gains(config: Config, gains: Gains) -> tuple[dict[str, Any], Gains]:
    """The settings that follow from the file, and the area's APs in the area's coordinates."""
    source, given = gains.source, config.model_fields_set
    if config.aps is not None:
        raise SettingsError(f"The gains in {source} hold for its own APs only. Leave aps out.")
    if "carrier_hz" in given and not math.isclose(
        config.carrier_hz, gains.carrier_hz, rel_tol=1e-6
    ):
        raise SettingsError(
            f"carrier_hz={config.carrier_hz:g}, but the gains in {source} hold at "
            f"{gains.carrier_hz:g} Hz. Leave carrier_hz out."
        )
    area_m, center_m = _square(config, gains)
    corner_m = center_m - area_m / 2
    aps_m = gains.ap_positions_m - corner_m
    inside = inside_area(aps_m + _ROUNDING_M, area_m + 2 * _ROUNDING_M)
    if not inside.any():
        raise SettingsError(
            f"{source}: no AP lies in the {area_m:g} m square around center_m={_pair(center_m)}. "
            "Check that ap_positions_m has the coordinates of x_m and y_m."
        )
    if config.all_corners or ("n_aps" in given and config.n_aps != inside.sum()):
        raise SettingsError(
            f"n_aps={'all' if config.all_corners else config.n_aps!r}, but {source} has "
            f"{inside.sum()} APs in the area. Leave n_aps out."
        )
    if not inside.all():
        warn(
            source,
            f"{(~inside).sum()} of {len(inside)} APs lie outside the {area_m:g} m square and are "
            "left out. center_m and area_m choose the square.",
        )
        gains = gains._replace(gain_db=gains.gain_db[inside])
    found = {
        "n_aps": len(gains.gain_db),
        "area_m": area_m,
        "center_m": _pair(center_m),
        "carrier_hz": gains.carrier_hz,
    }
    return found, gains._replace(
        x_m=gains.x_m - corner_m[0],
        y_m=gains.y_m - corner_m[1],
        ap_positions_m=aps_m[inside].clip(0, area_m),
    )


def _square(config: Config, gains: Gains) -> tuple[float, Floats]:
    """The side of the area, and its centre in the file's coordinates."""
    low_m, high_m = gains.edges_m
    spans = "x from {:.10g} to {:.10g} m and y from {:.10g} to {:.10g} m".format(
        *gains.edges_m.T.flat
    )

    def widest_m(center_m: Floats) -> float:
        return round(2 * float(np.minimum(center_m - low_m, high_m - center_m).min()), 3)

    center_m = (low_m + high_m) / 2 if config.center_m is None else np.array(config.center_m)
    if "area_m" not in config.model_fields_set and not config.has_city:
        if (area_m := widest_m(center_m)) < 1:
            raise SettingsError(
                f"center_m={_pair(center_m)} leaves no area on the grid of {gains.source}, which "
                f"spans {spans}. Check center_m, and that x_m and y_m are in metres."
            )
        if config.center_m is None and np.ptp(high_m - low_m) > 2 * gains.cell_m.max():
            warn(
                gains.source,
                f"the grid spans {spans}, and the area is the {area_m:g} m square in its middle. "
                "Set center_m to choose another.",
            )
        return area_m, center_m

    area_m = config.area_m
    own_center_m = np.full(2, area_m / 2)
    if config.center_m is None:
        holds_own_square = widest_m(own_center_m) >= area_m - _ROUNDING_M
        if holds_own_square and (
            (low_m >= -gains.cell_m).all() or inside_area(gains.ap_positions_m, area_m).all()
        ):
            return area_m, own_center_m
    if widest_m(center_m) < area_m - _ROUNDING_M:
        raise SettingsError(
            f"The grid of {gains.source} spans {spans}, which does not cover area_m={area_m:g} "
            f"around center_m={_pair(center_m)}. Lower area_m, move center_m, or widen the grid."
        )
    if config.center_m is None and config.has_city:
        warn(
            gains.source,
            f"the grid's point {_pair(center_m)} is put at the middle of the city. Set center_m "
            "to line it up with the streets.",
        )
    return area_m, center_m


def _pair(point_m: Floats) -> tuple[float, float]:
    return float(point_m[0]), float(point_m[1])
