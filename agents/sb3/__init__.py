"""What builds on Stable-Baselines3, and so loads torch: environments, policies and a trainer."""

from agents.sb3.per_ue import PerUeVecEnv
from agents.sb3.per_ue_policy import PerUePolicy
from agents.sb3.ppo_settings import PPO_SETTINGS
from agents.sb3.training import Sb3Trainer
from agents.sb3.vec_env import CFHandoverVecEnv

__all__ = ["PPO_SETTINGS", "CFHandoverVecEnv", "PerUePolicy", "PerUeVecEnv", "Sb3Trainer"]
