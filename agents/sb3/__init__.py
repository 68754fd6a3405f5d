"""What builds on Stable-Baselines3, and so loads torch: environments, policies and trainers."""

from agents.sb3.per_link_policy import PerLinkPolicy
from agents.sb3.per_ue import PerUeVecEnv
from agents.sb3.per_ue_policy import PerUePolicy
from agents.sb3.ppo_settings import LINK_PPO_SETTINGS, PPO_SETTINGS
from agents.sb3.training import LinkTrainer, Sb3Trainer
from agents.sb3.vec_env import CFHandoverVecEnv

__all__ = [
    "LINK_PPO_SETTINGS",
    "PPO_SETTINGS",
    "CFHandoverVecEnv",
    "LinkTrainer",
    "PerLinkPolicy",
    "PerUePolicy",
    "PerUeVecEnv",
    "Sb3Trainer",
]
