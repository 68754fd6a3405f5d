"""Learned agents.

``PerUePolicy`` and ``PPO_SETTINGS`` are for Stable-Baselines3. They load it, and torch, when they
are first named, so ``from agents import *`` leaves them out.
"""

from typing import TYPE_CHECKING, Any

from agents.feature_observation import FeatureObservation
from agents.loading import load
from cf_handover_env.errors import import_extra

if TYPE_CHECKING:
    from agents.per_ue_policy import PerUePolicy as PerUePolicy
    from agents.ppo_settings import PPO_SETTINGS as PPO_SETTINGS

__all__ = ["FeatureObservation", "load"]
_NEED_TORCH = {"PerUePolicy": "agents.per_ue_policy", "PPO_SETTINGS": "agents.ppo_settings"}


def __getattr__(name: str) -> Any:
    if name not in _NEED_TORCH:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_extra(_NEED_TORCH[name], "train"), name)
