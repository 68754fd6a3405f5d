"""The keywords with which Stable-Baselines3's PPO trains ``PerUePolicy`` and ``PerLinkPolicy``."""

from collections.abc import Generator
from typing import Any

import numpy as np
import torch
from stable_baselines3.common.buffers import RolloutBuffer
from stable_baselines3.common.type_aliases import RolloutBufferSamples

from agents.threads import one_thread


class CentredRollouts(RolloutBuffer):
    """Takes each rollout's mean reward off its rewards.

    This is the same as adding mean reward / (1 − γ) to the critic, which then has to learn only
    how states differ. It leaves the best policy as it is, since no action ends an episode.
    """

    def compute_returns_and_advantage(self, last_values: torch.Tensor, dones: np.ndarray) -> None:
        # At an episode's end, Stable-Baselines3 has added the next state's value to the reward.
        plain = np.vstack([self.episode_starts[1:], dones]) == 0
        self.rewards -= self.rewards[plain].mean() if plain.any() else self.rewards.mean()
        super().compute_returns_and_advantage(last_values, dones)

    def get(self, batch_size: int | None = None) -> Generator[RolloutBufferSamples, None, None]:
        with one_thread():  # PPO's updates run while this loop is open.
            yield from super().get(batch_size)


PPO_SETTINGS: dict[str, Any] = {
    "n_steps": 256,
    "n_epochs": 4,
    "learning_rate": 0.003,
    "gamma": 0.97,
    "gae_lambda": 0.2,
    "rollout_buffer_class": CentredRollouts,
    "device": "cpu",
}

LINK_PPO_SETTINGS: dict[str, Any] = {
    "n_steps": 32,
    "batch_size": 400,
    "n_epochs": 2,
    "learning_rate": 0.003,
    "gamma": 0.9,
    "gae_lambda": 0.5,
    "rollout_buffer_class": CentredRollouts,
    "device": "cpu",
}
