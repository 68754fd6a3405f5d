"""Handover in mobile cell-free massive MIMO. Importing this registers the Gymnasium ids."""

import gymnasium

from cf_handover_env import aliases
from cf_handover_env.env import CFHandoverEnv
from cf_handover_env.errors import (
    InputFileError,
    InputWarning,
    MissingExtraError,
    MissingMapError,
    SettingsError,
    SettingsWarning,
    UserError,
)
from cf_handover_env.evaluation import Estimate, Policy, Result, TrainedModel, evaluate
from cf_handover_env.inputs import write_gains
from cf_handover_env.protocols import (
    Action,
    ApLayout,
    CandidateSelector,
    Measurement,
    Mobility,
    Motion,
    Observation,
    PathLoss,
    Processing,
    Shadowing,
)
from cf_handover_env.radio import spectral_efficiency
from cf_handover_env.settings import Config
from cf_handover_env.simulation import (
    OBSERVATION_COLUMNS,
    Column,
    DemandColumn,
    LinkColumn,
    Metric,
    World,
)

__version__ = "0.3.0"
__all__ = [
    "OBSERVATION_COLUMNS",
    "Action",
    "ApLayout",
    "CFHandoverEnv",
    "CandidateSelector",
    "Column",
    "Config",
    "DemandColumn",
    "Estimate",
    "InputFileError",
    "InputWarning",
    "LinkColumn",
    "Measurement",
    "Metric",
    "MissingExtraError",
    "MissingMapError",
    "Mobility",
    "Motion",
    "Observation",
    "PathLoss",
    "Policy",
    "Processing",
    "Result",
    "SettingsError",
    "SettingsWarning",
    "Shadowing",
    "TrainedModel",
    "UserError",
    "World",
    "evaluate",
    "spectral_efficiency",
    "write_gains",
]

_IDS: dict[str, dict[str, object]] = {
    "CFHandover-v0": {},
    "CFHandover-20ms-v0": {"block_interval_s": 0.02},
    "CFHandover-paper-v0": {"assumptions": "paper"},
    "CFHandover-paper-v1": {"assumptions": "paper-v1"},
    "CFHandover-select-v0": {
        "scenario": "select-308",
        "action": "select",
        "candidates": "strongest-aps",
    },
    "CFHandover-energy-v0": {"scenario": "energy"},
}
for _id, _settings in _IDS.items():
    gymnasium.register(
        _id,
        "cf_handover_env.env:CFHandoverEnv",
        kwargs=_settings,
        vector_entry_point="cf_handover_env.vector:CFHandoverVectorEnv",
    )

aliases.install()
