"""Learned agents.

``PerUePolicy``, ``PerLinkPolicy``, their settings and ``PerUeVecEnv`` are for Stable-Baselines3.
They load it, and torch, when they are first named, so ``from agents import *`` leaves them out.
"""

from typing import TYPE_CHECKING, Any

from agents.handover import FeatureObservation
from agents.loading import load
from cf_handover_env.errors import import_extra

if TYPE_CHECKING:
    from agents.sb3 import LINK_PPO_SETTINGS as LINK_PPO_SETTINGS
    from agents.sb3 import PPO_SETTINGS as PPO_SETTINGS
    from agents.sb3 import PerLinkPolicy as PerLinkPolicy
    from agents.sb3 import PerUePolicy as PerUePolicy
    from agents.sb3 import PerUeVecEnv as PerUeVecEnv

__all__ = ["FeatureObservation", "load"]
_NEED_TORCH = ("PerUePolicy", "PPO_SETTINGS", "PerLinkPolicy", "LINK_PPO_SETTINGS", "PerUeVecEnv")


def __getattr__(name: str) -> Any:
    if name not in _NEED_TORCH:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_extra("agents.sb3", "train"), name)
