"""A scenario made ready to run: its files read and its models built."""

import copy
import os
import warnings
from collections.abc import Collection, Mapping
from dataclasses import dataclass, replace
from typing import Any, TypeAlias

import numpy as np

from cf_handover_env.city import City, count_corners, load_city, map_path
from cf_handover_env.errors import SettingsError, SettingsWarning
from cf_handover_env.inputs import Square, fit_aps, fit_traces, read_aps
from cf_handover_env.mobility import MOBILITY_MODELS, Replay, Walks
from cf_handover_env.network import MEASUREMENTS, CornerLayout, FixedLayout, UniformLayout
from cf_handover_env.protocols import (
    ApLayout,
    Measurement,
    Mobility,
    PathLoss,
    Shadowing,
    build_model,
)
from cf_handover_env.radio import (
    PATH_LOSS_MODELS,
    SHADOWING_MODELS,
    Rays,
    check_processing,
    given_pilots,
)
from cf_handover_env.settings import (
    DEFAULT_SCENARIO,
    Config,
    Role,
    changed_by_user,
    decided_by,
    load_config,
    names_with,
    refuse_given_and_drawn,
    warn_of_idle,
    warn_of_times,
)
from cf_handover_env.simulation.scene.drawn import (
    SharedByEpisodes,
    drawn_config,
    of_draw,
    own_inputs,
    refuse_draws_of_inputs,
    warn_of_draws,
    with_cluster_size,
    within_corners,
)
from cf_handover_env.simulation.scene.own_gains import (
    check_indoors,
    check_moves,
    check_ways,
    load_gains,
)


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
    shared: SharedByEpisodes | None = None
    """Under ``randomize``, what its episodes share."""


Scenario: TypeAlias = str | os.PathLike[str] | Config | Scene


def load_scene(scenario: Scenario = DEFAULT_SCENARIO, **settings: Any) -> Scene:
    """Prepare a named scenario, a TOML file, a config or a scene, with ``settings`` on top."""
    return prepare_scene(scenario, settings)


def prepare_scene(
    scenario: Scenario, settings: Mapping[str, Any], in_use: Collection[str] = ()
) -> Scene:
    """``load_scene``, for a caller that itself gives the settings ``in_use`` an effect."""
    given = list(settings)
    if isinstance(scenario, Scene):
        refuse_given_and_drawn(settings, Config)
        asked = (scenario.asked or scenario.config).replace(**settings)
        if settings.keys() <= set(names_with(Role.PLAY)):
            scene = replace(scenario, config=scenario.config.replace(**settings), asked=asked)
        else:
            same_city = settings.keys().isdisjoint(names_with(Role.CITY))
            scene = _settle(asked, scenario.city if same_city else load_city(asked))
    else:
        asked = load_config(scenario, **settings)
        scene, given = _settle(asked, load_city(asked)), given + changed_by_user(asked)
    _check_radio(scene.config)
    doubtful = [key for key in dict.fromkeys(given) if key not in in_use]
    if not scene.config.randomize:
        warn_of_idle(scene.config, doubtful)
    elif not isinstance(scenario, Scene) or settings.keys() - names_with(Role.POLICY):
        refuse_draws_of_inputs(scene.config)
        extremes = [_with_draw(scene, one).config for one in scene.config.randomize.extremes()]
        warn_of_draws(scene.config, extremes, doubtful)
    warn_of_times(scene.config, given)
    return scene


def episode_scene(scene: Scene, seed: int, episode: int) -> Scene:
    """The scene with what ``randomize`` draws for one episode, and without ``randomize``."""
    draws = scene.config.randomize
    return _with_draw(scene, draws.draw(seed, episode)) if draws else scene


def _with_draw(scene: Scene, values: Mapping[str, Any]) -> Scene:
    assert scene.asked is not None and scene.shared is not None
    inputs = own_inputs(scene.config)
    try:
        config = drawn_config(scene.config if inputs else scene.asked, values)
        city = scene.city if inputs else scene.shared.city_of(config)
        config = within_corners(config, city) if "aps_per_km2" in values else config
        built = _with_new_models(scene, config, inputs) if inputs else _settle(config, city)
        config = with_cluster_size(built.config, values, scene.config)
        _check_radio(config)
    except SettingsError as error:
        raise of_draw(error, values) from None
    if isinstance(built.path_loss, Rays):
        scene.shared.hold(built.path_loss, config)
    return replace(built, config=config, asked=config, shared=None)


def _with_new_models(scene: Scene, config: Config, inputs: Collection[str]) -> Scene:
    """What came from a user's files stays, and they are not read again."""
    city, mobility, path_loss = scene.city, scene.mobility, scene.path_loss
    if city and isinstance(scene.layout, CornerLayout):
        config = config.replace(n_aps=count_corners(config, city))
    if "traces" not in inputs:
        mobility = build_model("mobility", config.mobility, Mobility, MOBILITY_MODELS, city)
    if "path_loss" not in inputs:
        path_loss = _build_path_loss(config, city)
    shadowing = build_model("shadowing", config.shadowing, Shadowing, SHADOWING_MODELS)
    return Scene(config, scene.layout, mobility, path_loss, shadowing, city)


def _check_radio(config: Config) -> None:
    """Refuse now what would fail at the first reset."""
    given_pilots(config)
    build_model("measurement", config.measurement, Measurement, MEASUREMENTS)
    check_processing(config)


def _settle(asked: Config, city: City | None) -> Scene:
    """Read the other files, fill in all that follows from them at once, and build the models."""
    found: dict[str, Any] = {}
    if asked.randomize and "n_aps" in decided_by(asked.randomize.always()):
        asked = within_corners(asked, city)  # No episode has this number, so it must not fail.
    gains = load_gains(asked)
    fixed = gains.config if gains else asked
    square = Square(fixed.area_m, (city and city.center) or asked.center, fixed.center_m)
    aps, walks = read_aps(asked), None
    if asked.traces is not None:
        square, found["n_ues"], found["duration_s"], walks = fit_traces(fixed, square, aps)
    elif city and "mobility" not in asked.model_fields_set:
        found["mobility"] = "streets"

    layout: ApLayout = UniformLayout()
    if gains:
        layout = FixedLayout(gains.ap_positions_m)
    elif aps:
        square, positions_m = fit_aps(asked, square, aps)
        layout, found["n_aps"] = FixedLayout(positions_m), len(positions_m)
    elif city and asked.aps is None:
        layout = CornerLayout(city)
        found |= {"n_aps": count_corners(asked, city), "all_corners": asked.all_corners}
    elif asked.all_corners:
        raise SettingsError("n_aps='all' needs the corners of a city. Give map, or a number.")
    elif asked.aps is not None:
        layout = build_model("aps", asked.aps, ApLayout, {})
    if city or walks:
        found["area_m"] = square.area_m
    found |= {"center": square.center, "center_m": square.center_m, "map": map_path(asked)}
    found = {key: value for key, value in found.items() if value is not None}
    config = fixed.replace(**found, randomize=asked.randomize)  # What was found is still drawn.

    if walks:
        mobility: Mobility = Replay(Walks.from_rows(*walks))
    else:
        mobility = build_model("mobility", config.mobility, Mobility, MOBILITY_MODELS, city)
    if gains:
        check_ways(gains, config, city, walks[2] if walks else None)
    path_loss = gains.path_loss if gains else _build_path_loss(config, city)
    if isinstance(path_loss, Rays):
        check_indoors(path_loss, config, city, walks[2] if walks else None)
        if isinstance(layout, FixedLayout):
            check_moves(path_loss, layout.positions_m)
    shadowing = build_model("shadowing", config.shadowing, Shadowing, SHADOWING_MODELS)
    shared = SharedByEpisodes(config, city) if config.randomize else None
    return Scene(config, layout, mobility, path_loss, shadowing, city, asked, shared)


def _build_path_loss(config: Config, city: City | None) -> PathLoss:
    path_loss = build_model("path_loss", config.path_loss, PathLoss, PATH_LOSS_MODELS)
    # A model that refuses these settings says so now, and not at the first reset.
    if isinstance(path_loss, Rays):
        path_loss.enter_city(city, config)
    else:
        copy.deepcopy(path_loss).loss_db(np.zeros((1, 2)), np.ones((1, 2)), config)
    for key, (lowest, highest) in getattr(path_loss, "valid_ranges", {}).items():
        if not lowest <= getattr(config, key) <= highest:
            warnings.warn(
                f"{key}={getattr(config, key):g} is outside the range of path_loss="
                f"{config.path_loss!r}, {lowest:g} to {highest:g}, so its losses may be far off. "
                "Choose a path_loss that holds there.",
                SettingsWarning,
                stacklevel=2,
            )
    return path_loss
