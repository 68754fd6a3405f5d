"""A Stable-Baselines3 policy for the plain environment: one small network for every UE's row."""

from collections.abc import Sequence
from itertools import pairwise
from typing import Any

import numpy as np
import torch
from gymnasium import spaces
from scipy.special import expit
from stable_baselines3.common.distributions import BernoulliDistribution
from stable_baselines3.common.policies import ActorCriticPolicy
from stable_baselines3.common.type_aliases import Schedule
from torch import Tensor, nn

from agents.handover import feature_map, require_plain_rows
from agents.threads import one_thread
from cf_handover_env import SettingsError
from cf_handover_env.arrays import Floats
from cf_handover_env.simulation import checked_features

_FIRST_LOGIT = -2.0  # A handover at random is costly, so exploration starts at 12 % of them.


class RowNetwork(nn.Module):
    """One number for each row of features, from layers with tanh between them."""

    def __init__(self, widths: Sequence[int], last_gain: float, last_bias: float) -> None:
        super().__init__()
        self._layers = [nn.Linear(*pair) for pair in pairwise([*widths, 1])]
        self.layers = nn.ModuleList(self._layers)  # It registers them, but is slow to go through.
        for layer in self._layers[:-1]:
            ActorCriticPolicy.init_weights(layer, gain=np.sqrt(2))
        ActorCriticPolicy.init_weights(self._layers[-1], gain=last_gain)
        nn.init.constant_(self._layers[-1].bias, last_bias)

    def forward(self, values: Tensor) -> Tensor:
        for layer in self._layers[:-1]:
            values = layer(values).tanh_()
        outputs: Tensor = self._layers[-1](values)
        return outputs[..., 0]

    def arrays(self) -> tuple[list[Floats], list[Floats]]:
        """Each layer's (inputs, outputs) weights, and its biases."""
        weights = [layer.weight.numpy(force=True).T for layer in self._layers]
        return weights, [layer.bias.numpy(force=True) for layer in self._layers]

    def in_numpy(self, values: Floats) -> Floats:
        """``forward`` without gradients. For a single step, torch's overhead exceeds the work."""
        for layer in self._layers:
            values = values @ layer.weight.numpy(force=True).T
            values += layer.bias.numpy(force=True)
            if layer is not self._layers[-1]:
                np.tanh(values, out=values)
        return values[..., 0]


class PerUePolicy(ActorCriticPolicy):
    """The actor gives each UE's logit of handing over, and the critic is averaged over the UEs.

    No weight depends on the number of UEs, so ``predict`` takes any. ``net_arch`` in
    ``policy_kwargs`` lists the widths of the hidden layers of both networks.
    """

    fits_any_n_ues = True
    net_arch: list[int]

    def __init__(
        self,
        observation_space: spaces.Space[Any],
        action_space: spaces.Space[Any],
        lr_schedule: Schedule,
        use_sde: bool = False,
        net_arch: Sequence[int] = (32, 32),
        optimizer_class: type[torch.optim.Optimizer] = torch.optim.Adam,
        optimizer_kwargs: dict[str, Any] | None = None,
    ) -> None:
        n_ues = require_plain_rows(observation_space, "PerUePolicy").shape[0]
        if action_space not in (spaces.MultiBinary(n_ues), spaces.MultiDiscrete([2] * n_ues)):
            raise SettingsError(
                f"PerUePolicy gives one 0 or 1 per UE, which does not fit {action_space}. "
                "Use action='binary' or 'multi-discrete'."
            )
        if not isinstance(net_arch, Sequence):
            raise SettingsError(f"net_arch={net_arch!r} must be a list of widths, as [32, 32].")
        super().__init__(
            observation_space,
            action_space,
            lr_schedule,
            net_arch=list(net_arch),
            use_sde=use_sde,
            optimizer_class=optimizer_class,
            optimizer_kwargs=optimizer_kwargs,
        )

    def _build(self, lr_schedule: Schedule) -> None:
        self._matrix, self._offset = feature_map()
        widths = [len(self._offset), *self.net_arch]
        self.actor = RowNetwork(widths, last_gain=0.01, last_bias=_FIRST_LOGIT)
        self.critic = RowNetwork(widths, last_gain=1, last_bias=0)
        options = {"lr": lr_schedule(1), **self.optimizer_kwargs}
        self.optimizer = self.optimizer_class(self.parameters(), **options)

    def _get_constructor_parameters(self) -> dict[str, Any]:
        names = [
            "observation_space",
            "action_space",
            "net_arch",
            "optimizer_class",
            "optimizer_kwargs",
        ]
        return {name: getattr(self, name) for name in names} | {"lr_schedule": self._dummy_schedule}

    def forward(self, obs: Tensor, deterministic: bool = False) -> tuple[Tensor, Tensor, Tensor]:
        """The actions, values and log probabilities of a rollout's step, without gradients."""
        features = self._features(obs.numpy(force=True))
        logits = self.actor.in_numpy(features)
        actions = self._decide(logits, deterministic)
        log_probability = -np.logaddexp(0, np.where(actions, -logits, logits)).sum(axis=-1)
        values = self.critic.in_numpy(features).mean(axis=-1, keepdims=True)
        return (
            torch.as_tensor(actions, device=obs.device),
            torch.as_tensor(values, device=obs.device),
            torch.as_tensor(log_probability, device=obs.device),
        )

    def predict(
        self,
        observation: Any,
        state: Any = None,
        episode_start: Any = None,
        deterministic: bool = False,
    ) -> tuple[Any, Any]:
        """The action for one observation or a batch, of any number of UEs."""
        logits = self.actor.in_numpy(self._features(observation))
        return self._decide(logits, deterministic), state

    def evaluate_actions(self, obs: Any, actions: Tensor) -> tuple[Tensor, Tensor, Tensor | None]:
        features = self._torch_features(obs)
        choice = self._distribution(features)
        return self._values(features), choice.log_prob(actions.float()), choice.entropy()

    def get_distribution(self, obs: Any) -> BernoulliDistribution:
        return self._distribution(self._torch_features(obs))

    def predict_values(self, obs: Any) -> Tensor:
        with one_thread():
            return self._values(self._torch_features(obs))

    def _features(self, observation: Any) -> Floats:
        features: Floats = checked_features(observation, "PerUePolicy") @ self._matrix
        features += self._offset
        return features

    def _torch_features(self, obs: Tensor) -> Tensor:
        obs = obs.float()
        return obs @ obs.new_tensor(self._matrix) + obs.new_tensor(self._offset)

    def _decide(self, logits: Floats, deterministic: bool) -> Any:
        # torch draws, since a model's seed reaches it. Its own sigmoid could wake other threads.
        hands_over = (
            logits > 0 if deterministic else torch.rand(logits.shape).numpy() < expit(logits)
        )
        return hands_over.astype(self.action_space.dtype)

    def _distribution(self, features: Tensor) -> BernoulliDistribution:
        return BernoulliDistribution(features.shape[-2]).proba_distribution(self.actor(features))

    def _values(self, features: Tensor) -> Tensor:
        values: Tensor = self.critic(features)
        return values.mean(dim=-1, keepdim=True)
