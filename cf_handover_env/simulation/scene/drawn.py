"""From an episode's drawn values to its settings and its city."""

import functools
import warnings
from collections.abc import Mapping, Sequence
from typing import Any

from cf_handover_env.city import City, load_city
from cf_handover_env.errors import SettingsError, SettingsWarning
from cf_handover_env.radio import Rays
from cf_handover_env.settings import DERIVED, Config, decided_by, finest_grid, grid_for, idle_need

_SHAPE_OF_AREA = {"area_m", "city", "town_seed"}
_HELD_BY = {
    "aps": {"n_aps"},
    "traces": {"mobility", "speed_mps", "block_interval_s"},
    "path_loss": {"n_aps", "path_loss", "carrier_hz", "mobility"},
}
_TRACED_FOR = {"area_m", "town_seed", "carrier_hz", "ap_height_m", "ue_height_m"}
_KEPT_TRACINGS = 4


def own_inputs(config: Config) -> list[str]:
    """The settings that hold a user's positions or gains, and so pin the area down."""
    held = {
        "aps": config.aps is not None and not hasattr(config.aps, "place"),
        "traces": config.traces is not None,
        "path_loss": "path_loss" in config.files,
    }
    return [key for key in held if held[key]]


def refuse_draws_of_inputs(config: Config) -> None:
    """What a user's file or array decides cannot be drawn."""
    assert config.randomize is not None
    drawn = decided_by(config.randomize.names())
    held = {key: _HELD_BY[key] | _SHAPE_OF_AREA for key in own_inputs(config)}
    for source, keys in (held | ({"map": _SHAPE_OF_AREA} if config.map else {})).items():
        if clash := sorted(drawn & keys):
            raise SettingsError(
                f"randomize cannot draw {' and '.join(clash)} beside {source}, which is fitted "
                "to the scenario once. Leave that out of randomize."
            )


def drawn_config(config: Config, values: Mapping[str, Any]) -> Config:
    """With all values but ``cluster_size``, which must wait until the APs have been counted."""
    changes = {key: value for key, value in values.items() if key not in DERIVED}
    if "block_interval_s" in changes:
        changes["duration_s"] = config.n_blocks * float(changes["block_interval_s"])
    if "aps_per_km2" in values:
        area_km2 = (float(changes.get("area_m", config.area_m)) / 1000) ** 2
        changes["n_aps"] = max(1, round(values["aps_per_km2"] * area_km2))
    return config.replace(**changes, randomize=None)


def with_cluster_size(config: Config, values: Mapping[str, Any], undrawn: Config) -> Config:
    """With the grid that a drawn ``cluster_size`` asks for."""
    if "cluster_size" not in values:
        return config
    grid = min(grid_for(config.n_aps, values["cluster_size"]), finest_grid(undrawn))
    return config.replace(cluster_grid=grid)


def extreme_configs(config: Config) -> list[Config]:
    """The settings at the ends of the ranges, without building any scene."""
    extremes = config.randomize.extremes() if config.randomize else []
    return [with_cluster_size(drawn_config(config, one), one, config) for one in extremes]


def within_corners(config: Config, city: City | None) -> Config:
    """With no more APs than the city has corners for."""
    if city is None or config.aps is not None or not 0 < len(city.corners_m) < config.n_aps:
        return config
    return config.replace(n_aps=len(city.corners_m), randomize=config.randomize)


class SharedByEpisodes:
    """What a scene's episodes share: the maps, so that none needs a file, and the traced rays."""

    def __init__(self, config: Config, city: City | None) -> None:
        assert config.randomize is not None
        self._area_has_range = "area_m" in config.randomize.ranged()
        self._maps = {(config.city, config.area_m): city} if config.has_map else {}
        self._rays: dict[tuple[Any, ...], Rays] = {}

    def hold(self, rays: Rays, config: Config) -> None:
        """Traced maps stay in memory as long as a model that uses them does."""
        key = tuple(getattr(config, name) for name in ("city", *sorted(_TRACED_FOR)))
        self._rays = dict([*(self._rays | {key: rays}).items()][-_KEPT_TRACINGS:])

    def city_of(self, config: Config) -> City | None:
        """The city of one episode."""
        if not config.has_map:
            return _town(config.area_m, config.town_seed) if config.has_city else None
        if (key := (config.city, config.area_m)) not in self._maps:
            if self._area_has_range:
                raise SettingsError(
                    f"The map of {config.city} would be prepared anew for each area_m. Draw "
                    "area_m by 'choice'."
                )
            self._maps[key] = load_city(config)
        return self._maps[key]


@functools.lru_cache(maxsize=16)
def _town(area_m: float, town_seed: int) -> City | None:
    return load_city(Config(city="generated", area_m=area_m, town_seed=town_seed))


def warn_of_draws(config: Config, extremes: Sequence[Config], given: Sequence[str]) -> None:
    """Name what has no effect in any episode, and what makes every episode slow."""
    assert config.randomize is not None
    for key in [*given, *sorted(config.randomize.names() - DERIVED.keys())]:
        needs = [idle_need(one, key) for one in extremes]
        if all(needs):
            message = f"{key} has no effect in any draw, since it needs {needs[0]}. Leave it out."
            warnings.warn(message, SettingsWarning, stacklevel=2)
    traced = [one for one in extremes if one.path_loss == "rays"]
    for key in sorted(config.randomize.ranged() & _TRACED_FOR):
        if len({getattr(one, key) for one in traced}) > 1:
            warnings.warn(
                f"randomize has a range for {key}, so path_loss='rays' traces and stores new maps "
                "for nearly every episode. Draw it by 'choice', from a few values.",
                SettingsWarning,
                stacklevel=2,
            )


def of_draw(error: SettingsError, values: Mapping[str, Any]) -> SettingsError:
    """The same error, which also names the draw that led to it."""
    return SettingsError(f"{error} It came from this draw of randomize: {values}")
