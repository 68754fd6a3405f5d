"""Handover in mobile cell-free massive MIMO. Importing this registers the Gymnasium ids."""

import gymnasium

from cf_handover_env.config import Config
from cf_handover_env.env import CFHandoverEnv
from cf_handover_env.errors import (
    InputFileError,
    InputWarning,
    MissingExtraError,
    MissingMapError,
    SettingsError,
    UserError,
)
from cf_handover_env.evaluation import Policy, evaluate
from cf_handover_env.intervals import Estimate
from cf_handover_env.observation import OBSERVATION_COLUMNS, Column
from cf_handover_env.protocols import (
    ApLayout,
    CandidateSelector,
    Mobility,
    Motion,
    PathLoss,
    Shadowing,
)
from cf_handover_env.radio.se_model import spectral_efficiency
from cf_handover_env.result import Result
from cf_handover_env.world import World

__version__ = "0.1.0"
__all__ = [
    "OBSERVATION_COLUMNS",
    "ApLayout",
    "CFHandoverEnv",
    "CandidateSelector",
    "Column",
    "Config",
    "Estimate",
    "InputFileError",
    "InputWarning",
    "MissingExtraError",
    "MissingMapError",
    "Mobility",
    "Motion",
    "PathLoss",
    "Policy",
    "Result",
    "SettingsError",
    "Shadowing",
    "UserError",
    "World",
    "evaluate",
    "spectral_efficiency",
]

for _id, _settings in {
    "CFHandover-v0": {},
    "CFHandover-20ms-v0": {"block_interval_s": 0.02},
}.items():
    gymnasium.register(
        _id,
        "cf_handover_env.env:CFHandoverEnv",
        kwargs=_settings,
        vector_entry_point="cf_handover_env.vector:CFHandoverVectorEnv",
    )
