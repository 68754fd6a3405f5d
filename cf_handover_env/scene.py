"""A scenario made ready to run: its files read and its models built."""

import os
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, TypeAlias

import numpy as np

from cf_handover_env import scenarios
from cf_handover_env.config import Config
from cf_handover_env.mobility.random_waypoint import RandomWaypoint
from cf_handover_env.network.layouts import FixedLayout, UniformLayout
from cf_handover_env.placement import fixed_aps
from cf_handover_env.protocols import ApLayout, Mobility, PathLoss, Shadowing, build_model
from cf_handover_env.radio.path_loss import ThreeSlope
from cf_handover_env.radio.shadowing import Gudmundson
from cf_handover_env.radio.urban_micro import UrbanMicro

MOBILITY_MODELS = {"random-waypoint": RandomWaypoint}
PATH_LOSS_MODELS: dict[str, Callable[[], PathLoss]] = {
    "three-slope": ThreeSlope,
    "umi": UrbanMicro,
    "umi-los": partial(UrbanMicro, line_of_sight=True),
}
SHADOWING_MODELS = {"gudmundson": Gudmundson}

# These settings change what is done in a world, and nothing that a scene has read or built.
_ABOVE_THE_SCENE = {"observation", "candidates", "reward", "ap_cost", "se_model", "fading_samples"}


@dataclass(frozen=True)
class Scene:
    """All that is needed to draw episodes. It pickles, and no longer depends on any file."""

    config: Config
    layout: ApLayout
    mobility: Mobility
    path_loss: PathLoss
    shadowing: Shadowing


Scenario: TypeAlias = str | os.PathLike[str] | Config | Scene


def load_scene(scenario: Scenario = scenarios.DEFAULT, **settings: Any) -> Scene:
    """Prepare a named scenario, a TOML file, a config or a scene, with ``settings`` on top."""
    if isinstance(scenario, Scene):
        if settings.keys() <= _ABOVE_THE_SCENE:
            return replace(scenario, config=scenario.config.replace(**settings))
        scenario = scenario.config
    if isinstance(scenario, Config):
        config = scenario.replace(**settings)
    else:
        config = scenarios.load_config(scenario, **settings)

    mobility: Mobility
    if config.traces is not None:
        from cf_handover_env.trace_placement import fit_traces

        config, mobility = fit_traces(config)
    else:
        mobility = build_model("mobility", config.mobility, Mobility, MOBILITY_MODELS)

    layout: ApLayout
    if config.aps is None:
        layout = UniformLayout()
    elif hasattr(config.aps, "place"):
        layout = build_model("aps", config.aps, ApLayout, {})
    else:
        config, positions_m = fixed_aps(config)
        layout = FixedLayout(positions_m)
    path_loss = build_model("path_loss", config.path_loss, PathLoss, PATH_LOSS_MODELS)
    # A model that refuses these settings says so now, and not at the first reset.
    path_loss.loss_db(np.zeros((1, 2)), np.ones((1, 2)), config)
    return Scene(
        config,
        layout,
        mobility,
        path_loss,
        build_model("shadowing", config.shadowing, Shadowing, SHADOWING_MODELS),
    )
