"""The Stable-Baselines3 networks of the shared agent, and their export to NumPy."""

from typing import Any

import gymnasium as gym
import numpy as np
import torch
from stable_baselines3.common.policies import ActorCriticPolicy
from stable_baselines3.common.torch_layers import BaseFeaturesExtractor
from stable_baselines3.dqn.policies import DQNPolicy

from agents.handover import NetworkAgent, feature_map
from cf_handover_env import Column


class UeFeatures(BaseFeaturesExtractor):
    """``feature_map``. It is stored with a model, and never trained."""

    matrix: torch.Tensor
    offset: torch.Tensor

    def __init__(self, observation_space: gym.Space[Any]) -> None:
        matrix, offset = feature_map()
        super().__init__(observation_space, len(offset))
        self.register_buffer("matrix", torch.tensor(matrix))
        self.register_buffer("offset", torch.tensor(offset))

    def forward(self, observations: torch.Tensor) -> torch.Tensor:
        return torch.addmm(self.offset, observations, self.matrix)


class MaskedPolicy(ActorCriticPolicy):
    """Learns nothing from steps at which both sets are equal, since they only add noise."""

    def evaluate_actions(
        self, obs: Any, actions: torch.Tensor
    ) -> tuple[torch.Tensor, torch.Tensor, torch.Tensor | None]:
        values, log_probability, entropy = super().evaluate_actions(obs, actions)
        matters = obs[:, Column.CLUSTERS_ADDED] + obs[:, Column.CLUSTERS_DROPPED] > 0
        matters |= obs[:, Column.S_NEW] != obs[:, Column.S_CUR]  # Single APs, in the same clusters.
        return values, torch.where(matters, log_probability, log_probability.detach()), entropy


def to_numpy(policy: Any) -> NetworkAgent:
    """The agent that decides as ``policy`` does when it is deterministic."""
    if isinstance(policy, DQNPolicy):
        features, modules = policy.q_net.features_extractor, [*policy.q_net.q_net]
    else:
        features = policy.pi_features_extractor
        modules = [*policy.mlp_extractor.policy_net, policy.action_net]
    assert isinstance(features, UeFeatures)
    linear = [module for module in modules if isinstance(module, torch.nn.Linear)]
    weights = [module.weight.numpy(force=True).T.astype(float) for module in linear]
    biases = [module.bias.numpy(force=True).astype(float) for module in linear]
    biases[0] += features.offset.numpy(force=True) @ weights[0]
    weights[0] = features.matrix.numpy(force=True) @ weights[0]
    # Only the lead of handing over on staying matters.
    weights[-1], biases[-1] = np.diff(weights[-1]), np.diff(biases[-1])
    return NetworkAgent(weights, biases)
