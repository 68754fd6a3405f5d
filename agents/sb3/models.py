"""From training settings to a Stable-Baselines3 model and its environment."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import cycle, islice
from typing import Any

import torch
from stable_baselines3 import A2C, DQN, PPO
from stable_baselines3.common.base_class import BaseAlgorithm
from stable_baselines3.common.vec_env import VecEnv, VecMonitor

from agents.sb3.per_link_policy import PerLinkPolicy
from agents.sb3.per_ue import PerUeVecEnv
from agents.sb3.ppo_settings import LINK_PPO_SETTINGS
from agents.sb3.shared_policy import MaskedPolicy, UeFeatures
from agents.sb3.vec_env import CFHandoverVecEnv
from agents.settings import LinkSettings, TrainingSettings
from cf_handover_env import OBSERVATION_COLUMNS, SettingsError
from cf_handover_env.simulation import Scene


@dataclass(frozen=True)
class FallingRate:
    """A learning rate that falls linearly to 0. Unlike a lambda, it loads in any Python."""

    first: float

    def __call__(self, share_left: float) -> float:
        return self.first * max(share_left, 0)


def training_env(scenes: Sequence[Scene], settings: TrainingSettings | LinkSettings) -> VecEnv:
    """The worlds to train in."""
    if settings.worlds < len(scenes):
        raise SettingsError(f"worlds={settings.worlds} is too few for {len(scenes)} scenarios.")
    if settings.agent == "shared":
        return VecMonitor(
            PerUeVecEnv(list(islice(cycle(scenes), settings.worlds)), settings.altruism)
        )
    if len(scenes) > 1:
        raise SettingsError("The central agent fits one size of network. Give it one scenario.")
    return VecMonitor(CFHandoverVecEnv(settings.worlds, scenes[0]))


def new_model(env: VecEnv, settings: TrainingSettings) -> BaseAlgorithm:
    """An untrained model."""
    network: dict[str, Any] = {"net_arch": [settings.hidden_units] * 2}
    if settings.agent == "shared":
        network |= {"features_extractor_class": UeFeatures, "activation_fn": torch.nn.ReLU}
    common: dict[str, Any] = {
        "env": env,
        "learning_rate": FallingRate(settings.learning_rate),
        "gamma": settings.gamma,
        "policy_kwargs": network,
        "seed": settings.first_world_seed,
        "device": "cpu",
    }
    policy = MaskedPolicy if settings.agent == "shared" else "MlpPolicy"
    advantages: dict[str, Any] = {
        "gae_lambda": settings.gae_lambda,
        "ent_coef": settings.entropy_weight,
    }
    model: BaseAlgorithm
    if settings.algorithm == "ppo":
        model = PPO(policy, **_ppo_sizes(env, settings), **advantages, **common)
    elif settings.algorithm == "a2c":
        model = A2C(policy, n_steps=16, normalize_advantage=True, **advantages, **common)
    else:
        # A random handover is costly and nearly always wrong, so exploration ends low.
        model = DQN(
            "MlpPolicy",
            buffer_size=200_000,
            batch_size=512,
            train_freq=1,
            target_update_interval=20 * env.num_envs,
            exploration_final_eps=0.02,
            **common,
        )
    # Stable-Baselines3 stores every attribute, and `agents.load` checks this one.
    vars(model)["observation_columns"] = list(OBSERVATION_COLUMNS)
    return model


def new_link_model(env: VecEnv, settings: LinkSettings) -> PPO:
    """An untrained model that chooses single APs."""
    own: dict[str, Any] = _ppo_sizes(env, settings) | {
        "learning_rate": FallingRate(settings.learning_rate),
        "gamma": settings.gamma,
        "gae_lambda": settings.gae_lambda,
        "policy_kwargs": {"net_arch": [settings.hidden_units] * 2},
        "seed": settings.first_world_seed,
    }
    return PPO(PerLinkPolicy, env, **LINK_PPO_SETTINGS | own)


def _ppo_sizes(env: VecEnv, settings: TrainingSettings | LinkSettings) -> dict[str, Any]:
    return {
        "n_steps": settings.rollout_blocks,
        "batch_size": max(settings.rollout_blocks * env.num_envs // settings.batches, 2),
        "n_epochs": settings.epochs,
    }
