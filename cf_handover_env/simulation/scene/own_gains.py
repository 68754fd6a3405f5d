"""What a scene takes from a file of gains, and whether gains or rays reach the UEs' ways."""

import warnings
from typing import NamedTuple

import numpy as np

from cf_handover_env.arrays import Floats
from cf_handover_env.city import City
from cf_handover_env.errors import InputWarning, SettingsError, SettingsWarning
from cf_handover_env.inputs import fit_gains, read_gains
from cf_handover_env.radio import GainGrid, Rays
from cf_handover_env.settings import Config, changed_by_user

_USUAL_SHARE_WITHOUT_PATH = 0.05
_USUAL_MOVE_M = 2.0  # A facade's AP that was surveyed a little off, and then its bracket.
_ANYWHERE = "the area"


class OwnGains(NamedTuple):
    """``config`` holds all that follows from the file, as if the user had given it."""

    config: Config
    path_loss: GainGrid
    ap_positions_m: Floats


def load_gains(asked: Config) -> OwnGains | None:
    """None unless ``path_loss`` names a file."""
    if "path_loss" not in asked.files:
        return None
    found, gains = fit_gains(asked, read_gains(asked.path_loss))
    heights = {"ap_height_m", "ue_height_m"}.intersection(changed_by_user(asked))
    for key in sorted(heights) if asked.shadowing == "gudmundson" else ():
        warnings.warn(
            f"{key}={getattr(asked, key):g} has no effect, since the gains in {gains.source} "
            "hold the heights. Leave it out.",
            SettingsWarning,
            stacklevel=2,
        )
    return OwnGains(asked.replace(**found), GainGrid(gains), gains.ap_positions_m)


def check_ways(gains: OwnGains, config: Config, city: City | None, rows_m: Floats | None) -> None:
    """Say so if UEs go where no AP reaches. ``rows_m`` are the positions in their traces."""
    if config.center and not (gains.config.center or (city and city.center)):
        raise SettingsError(
            f"The traces are in degrees, and the grid of {config.path_loss} is in metres. Set "
            f"center to the latitude and longitude of the grid's point {config.center_m}."
        )
    if not (ways := _ways(config, city, rows_m)):
        return
    remedy = "Check that center_m lines them up with the grid"
    if ways.name == _ANYWHERE:
        remedy = "Random waypoints lead through buildings, so give traces or a map"
    share = gains.path_loss.has_no_path(ways.places_m).mean()
    if share > _USUAL_SHARE_WITHOUT_PATH:
        warnings.warn(
            f"{config.path_loss}: no AP reaches {100 * share:.0f} % of {ways.name}. UEs there have "
            f"an SE of 0, which is scored too. {remedy}.",
            InputWarning,
            stacklevel=2,
        )


def check_indoors(rays: Rays, config: Config, city: City | None, rows_m: Floats | None) -> None:
    """Say so if UEs go through the buildings, which no ray enters."""
    if not (ways := _ways(config, city, rows_m)):
        return
    remedy = "Check that they line up with the map, as `cf-handover render` shows"
    if ways.name == _ANYWHERE:
        remedy = "Random waypoints lead through buildings, so choose mobility='streets'"
    if (share := rays.is_indoors(ways.places_m).mean()) > _USUAL_SHARE_WITHOUT_PATH:
        warnings.warn(
            f"path_loss='rays' finds {100 * share:.0f} % of {ways.name} to be indoors. UEs there "
            f"have an SE near 0, which is scored too. {remedy}.",
            InputWarning,
            stacklevel=2,
        )


def check_moves(rays: Rays, ap_positions_m: Floats) -> None:
    """Say so if the user's APs lie deep in buildings, and so end up far from where they were."""
    moves_m = np.linalg.norm(rays.mount_aps(ap_positions_m) - ap_positions_m, axis=1)
    if n_moved := (moves_m > _USUAL_MOVE_M).sum():
        warnings.warn(
            f"path_loss='rays' moves {n_moved} of your {len(moves_m)} aps out of buildings by over "
            f"{_USUAL_MOVE_M:g} m, and one by {moves_m.max():.0f} m, since it has no APs indoors "
            "or on roofs. Check that they line up with the map, as `cf-handover render` shows.",
            InputWarning,
            stacklevel=2,
        )


class _Ways(NamedTuple):
    name: str
    places_m: Floats


def _ways(config: Config, city: City | None, rows_m: Floats | None) -> _Ways | None:
    """Where the UEs go, unless a model of the user's moves them."""
    if rows_m is not None:
        return _Ways("the traces' positions", rows_m)
    if city and config.mobility == "streets":
        return _Ways("the streets", city.streets.nodes_m[city.streets.pieces].mean(axis=1))
    if config.mobility == "random-waypoint":
        side_m = np.linspace(0, config.area_m, 101)
        return _Ways(_ANYWHERE, np.stack(np.meshgrid(side_m, side_m), -1).reshape(-1, 2))
    return None
