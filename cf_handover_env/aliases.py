"""The paths that earlier releases showed in their manuals or wrote into pickles."""

import importlib
import sys
from importlib.machinery import ModuleSpec
from types import ModuleType
from typing import Any

MOVED = {
    "agents.feature_observation": "agents.handover.feature_observation",
    "agents.network": "agents.handover.network",
    "agents.link_network": "agents.select.network",
    "agents.models": "agents.sb3.models",
    "agents.per_ue": "agents.sb3.per_ue",
    "agents.per_ue_policy": "agents.sb3.per_ue_policy",
    "agents.ppo_settings": "agents.sb3.ppo_settings",
    "agents.shared_policy": "agents.sb3.shared_policy",
    "agents.vec_env": "agents.sb3.vec_env",
    "cf_handover_env.config": "cf_handover_env.settings.config",
    "cf_handover_env.scenarios": "cf_handover_env.settings.scenarios",
    "cf_handover_env.readers": "cf_handover_env.inputs",
    "cf_handover_env.readers.osm_tags": "cf_handover_env.inputs.maps.osm_tags",
    "cf_handover_env.inputs.osm_tags": "cf_handover_env.inputs.maps.osm_tags",
    "cf_handover_env.scene": "cf_handover_env.simulation.scene",
    "cf_handover_env.world": "cf_handover_env.simulation.world",
    "cf_handover_env.simulator": "cf_handover_env.simulation.simulator",
    "cf_handover_env.radio.analytic": "cf_handover_env.radio.se.analytic",
    "cf_handover_env.radio.rays": "cf_handover_env.radio.channel.rays",
    "cf_handover_lab.figures": "cf_handover_lab.reporting.figures",
}
"""Each old module, and the one that it now is. Its sub-modules follow, unless they are listed."""


def install() -> None:
    """Make the old paths import. A module is loaded only when its old path is asked for."""
    sys.meta_path.insert(0, _OldPaths())
    for old, new in MOVED.items():
        if old.count(".") == 1 and new in sys.modules and old.startswith("cf_handover_env."):
            importlib.import_module(old)  # These were attributes of the package too.


class _OldPaths:
    def find_spec(self, name: str, path: Any = None, target: Any = None) -> ModuleSpec | None:
        old = name
        while old and old not in MOVED:
            old = old.rpartition(".")[0]
        loader: Any = self
        return ModuleSpec(name, loader, origin=MOVED[old] + name[len(old) :]) if old else None

    def create_module(self, spec: ModuleSpec) -> None:
        """The default stand-in will do, since ``exec_module`` replaces it."""

    def exec_module(self, stand_in: ModuleType) -> None:
        assert stand_in.__spec__ and stand_in.__spec__.origin
        sys.modules[stand_in.__name__] = importlib.import_module(stand_in.__spec__.origin)
