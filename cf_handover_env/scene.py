"""A scenario made ready to run: its files read and its models built."""

import os
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, TypeAlias

import numpy as np

from cf_handover_env import scenarios
from cf_handover_env.city.model import City
from cf_handover_env.config import Config
from cf_handover_env.errors import SettingsError
from cf_handover_env.mobility.random_waypoint import RandomWaypoint
from cf_handover_env.mobility.streets import StreetWalks
from cf_handover_env.network.layouts import CornerLayout, FixedLayout, UniformLayout
from cf_handover_env.placement import corner_aps, fixed_aps
from cf_handover_env.protocols import ApLayout, Mobility, PathLoss, Shadowing, build_model
from cf_handover_env.radio.path_loss import ThreeSlope
from cf_handover_env.radio.shadowing import Gudmundson
from cf_handover_env.radio.urban_micro import UrbanMicro

PATH_LOSS_MODELS: dict[str, Callable[[], PathLoss]] = {
    "three-slope": ThreeSlope,
    "umi": UrbanMicro,
    "umi-los": partial(UrbanMicro, line_of_sight=True),
}
SHADOWING_MODELS = {"gudmundson": Gudmundson}

# These settings change what is done in a world, and nothing that a scene has read or built.
_ABOVE_THE_SCENE = {"observation", "candidates", "reward", "ap_cost", "se_model", "fading_samples"}
_DECIDE_THE_CITY = ("map", "city", "town_seed", "center", "area_m")


@dataclass(frozen=True)
class Scene:
    """All that is needed to draw episodes. It pickles, and no longer depends on any file."""

    config: Config
    layout: ApLayout
    mobility: Mobility
    path_loss: PathLoss
    shadowing: Shadowing
    city: City | None = None
    asked: Config | None = None
    """The settings before anything was filled in from a file. Further ones go on top of these."""


Scenario: TypeAlias = str | os.PathLike[str] | Config | Scene


def load_scene(scenario: Scenario = scenarios.DEFAULT, **settings: Any) -> Scene:
    """Prepare a named scenario, a TOML file, a config or a scene, with ``settings`` on top."""
    if isinstance(scenario, Config):
        return _prepare(scenario.replace(**settings))
    if not isinstance(scenario, Scene):
        return _prepare(scenarios.load_config(scenario, **settings))
    asked = (scenario.asked or scenario.config).replace(**settings)
    if settings.keys() <= _ABOVE_THE_SCENE:
        return replace(scenario, config=scenario.config.replace(**settings), asked=asked)
    return _prepare(asked, scenario if settings.keys().isdisjoint(_DECIDE_THE_CITY) else None)


def _prepare(asked: Config, same_square: Scene | None = None) -> Scene:
    config, city = asked, None
    if same_square and same_square.city:
        city, filled = same_square.city, same_square.config
        center = same_square.city.center or config.center
        config = config.replace(map=filled.map, center=center, area_m=filled.area_m)
    elif config.has_city:
        from cf_handover_env.city.loading import load_city  # Loads SciPy's graphs.

        config, city = load_city(config)

    mobility: Mobility
    if config.traces is not None:
        from cf_handover_env.trace_placement import fit_traces

        config, mobility = fit_traces(config)
    else:
        if city and "mobility" not in config.model_fields_set:
            config = config.replace(mobility="streets")
        named: dict[str, Callable[[], Mobility]] = {
            "random-waypoint": RandomWaypoint,
            "streets": partial(_street_walks, city),
        }
        mobility = build_model("mobility", config.mobility, Mobility, named)

    config, layout = _layout(config, asked, city)
    path_loss = build_model("path_loss", config.path_loss, PathLoss, PATH_LOSS_MODELS)
    # A model that refuses these settings says so now, and not at the first reset.
    path_loss.loss_db(np.zeros((1, 2)), np.ones((1, 2)), config)
    shadowing = build_model("shadowing", config.shadowing, Shadowing, SHADOWING_MODELS)
    return Scene(config, layout, mobility, path_loss, shadowing, city, asked)


def _street_walks(city: City | None) -> Mobility:
    if city is None:
        raise SettingsError("mobility='streets' needs a city. Give map, or scenario='grid-city'.")
    return StreetWalks(city)


def _layout(config: Config, asked: Config, city: City | None) -> tuple[Config, ApLayout]:
    if config.aps is None and city:
        return corner_aps(config, len(city.corners_m)), CornerLayout(city)
    if config.aps is not None and not hasattr(config.aps, "place"):
        config, positions_m = fixed_aps(config, asked)
        return config, FixedLayout(positions_m)
    if config.all_corners:
        raise SettingsError("n_aps='all' needs the corners of a city. Give map, or a number.")
    if config.aps is None:
        return config, UniformLayout()
    return config, build_model("aps", config.aps, ApLayout, {})
