"""A Stable-Baselines3 policy for one UE's shortlist: one small network scores every link."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import torch
from gymnasium import spaces
from stable_baselines3.common.policies import ActorCriticPolicy
from stable_baselines3.common.type_aliases import Schedule
from torch import Tensor, nn

from agents.links import LinkScorer, input_names, link_inputs, squashed
from agents.sb3.per_ue import Scores
from agents.sb3.per_ue_policy import RowNetwork
from agents.threads import one_thread
from cf_handover_env import SettingsError
from cf_handover_env.arrays import Floats

_GAIN = 4.0  # Logits must grow to about 10 in a few hundred updates.
_FIRST_LOGIT = 3.0  # A change at random is costly, so exploration starts near the sets in place.
_CRITIC_WIDTH = 64


def log_likelihood(logits: Tensor, drawn: Tensor, fewest: int, most: int) -> Tensor:
    """That of the sets which the scores ``drawn`` from logistic noise around ``logits`` choose.

    A set depends only on which scores lie above its edge. The edge is 0, or else the score of the
    last link that serves. The density of all the scores would give the same gradient on average,
    but with the noise of every link that was never in doubt.
    """
    ranked = drawn.sort(dim=-1, descending=True).values
    edge = torch.maximum(ranked[:, fewest - 1].clamp(max=0), ranked[:, most - 1])[:, None]
    # A link on the edge counts on both sides, whose product is the logistic density.
    above = nn.functional.logsigmoid(logits - edge)
    below = above - (logits - edge)
    return (above * (drawn >= edge) + below * (drawn <= edge)).sum(dim=-1)


class PerLinkPolicy(ActorCriticPolicy):
    """Chooses a UE's APs, and learns in ``PerUeVecEnv`` under ``action="select"``.

    No weight depends on the number of UEs or links, so ``predict`` takes whole observations.
    ``net_arch`` in ``policy_kwargs`` lists the widths of the actor's hidden layers.
    """

    fits_any_shortlist = True
    net_arch: list[int]
    action_space: Scores

    def __init__(
        self,
        observation_space: spaces.Space[Any],
        action_space: spaces.Space[Any],
        lr_schedule: Schedule,
        use_sde: bool = False,
        net_arch: Sequence[int] = (32,),
        optimizer_class: type[torch.optim.Optimizer] = torch.optim.Adam,
        optimizer_kwargs: dict[str, Any] | None = None,
    ) -> None:
        if not isinstance(action_space, Scores) or observation_space != action_space.shortlist:
            raise SettingsError(
                "PerLinkPolicy scores one UE's shortlist as it is. Train it on "
                "agents.PerUeVecEnv(scenario='select-308'), or on another scenario with "
                "action='select', and do not stack or flatten the observation."
            )
        if use_sde:
            raise SettingsError("PerLinkPolicy has noise of its own. Leave use_sde out.")
        if not isinstance(net_arch, Sequence):
            raise SettingsError(f"net_arch={net_arch!r} must be a list of widths, as [32].")
        super().__init__(
            observation_space,
            action_space,
            lr_schedule,
            net_arch=list(net_arch),
            optimizer_class=optimizer_class,
            optimizer_kwargs=optimizer_kwargs,
        )

    def _build(self, lr_schedule: Schedule) -> None:
        names = input_names(self.action_space.shortlist.shape[-1])
        self._serves = names.index("serves")
        self.linear = nn.Parameter(torch.zeros(len(names)))
        self.linear.data[self._serves] = _FIRST_LOGIT / _GAIN
        self.actor = RowNetwork([len(names), *self.net_arch], last_gain=0.01, last_bias=0)
        self.critic = RowNetwork([2 * len(names), _CRITIC_WIDTH], last_gain=0.1, last_bias=0)
        options = {"lr": lr_schedule(1), **self.optimizer_kwargs}
        self.optimizer = self.optimizer_class(self.parameters(), **options)

    def _get_constructor_parameters(self) -> dict[str, Any]:
        names = ("observation_space", "action_space", "net_arch")
        kept = {
            name: getattr(self, name) for name in (*names, "optimizer_class", "optimizer_kwargs")
        }
        return kept | {"lr_schedule": self._dummy_schedule}

    @property
    def env_settings(self) -> dict[str, Any]:
        """What it needs of an environment."""
        return self.to_numpy().env_settings

    def to_numpy(self) -> LinkScorer:
        """The agent that decides as this policy does when it is deterministic."""
        weights, biases = self.actor.arrays()
        weights[-1], biases[-1] = _GAIN * weights[-1], _GAIN * biases[-1]
        return LinkScorer(_GAIN * self.linear.numpy(force=True), weights, biases)

    def forward(self, obs: Tensor, deterministic: bool = False) -> tuple[Tensor, Tensor, Tensor]:
        """The actions, values and log probabilities of a rollout's step, without gradients."""
        inputs = link_inputs(obs.numpy(force=True))
        logits = self.to_numpy().logits_from(inputs)
        with one_thread():
            scores = obs.new_tensor(self._scores(logits, deterministic))
            values = obs.new_tensor(self.critic.in_numpy(self._pooled(inputs)))
            return scores, values[:, None], self._log_likelihood(obs.new_tensor(logits), scores)

    def predict(
        self,
        observation: Any,
        state: Any = None,
        episode_start: Any = None,
        deterministic: bool = False,
    ) -> tuple[Any, Any]:
        """The scores for the shortlists of one UE, one world or a batch."""
        return self._scores(self.to_numpy().logits(observation), deterministic), state

    def evaluate_actions(self, obs: Any, actions: Tensor) -> tuple[Tensor, Tensor, Tensor | None]:
        inputs = link_inputs(obs.numpy(force=True))
        rows = torch.as_tensor(inputs.reshape(-1, inputs.shape[-1]), device=obs.device)
        logits = _GAIN * (rows @ self.linear + self.actor(rows)).reshape(actions.shape)
        return self._values(inputs), self._log_likelihood(logits, actions), None

    def predict_values(self, obs: Any) -> Tensor:
        with one_thread():
            return self._values(link_inputs(obs.numpy(force=True)))

    def get_distribution(self, obs: Any) -> Any:
        raise NotImplementedError("PerLinkPolicy has no such object. Train it with PPO or A2C.")

    def _scores(self, logits: Floats, deterministic: bool) -> Floats:
        if deterministic:
            return squashed(logits)
        uniform = torch.rand(logits.shape).numpy().clip(1e-7)  # A model's seed reaches torch.
        return squashed(logits + np.log(uniform / (1 - uniform)))

    def _log_likelihood(self, logits: Tensor, scores: Tensor) -> Tensor:
        return log_likelihood(logits, 10 * scores / (1 - scores.abs()), *self.action_space.sizes)

    def _pooled(self, inputs: Floats) -> Floats:
        """The critic reads the means over the serving links and over the others."""
        serves = inputs[..., self._serves] > 0
        shares = np.stack([serves, ~serves], axis=1).astype(np.float32)
        shares /= np.maximum(shares.sum(axis=-1, keepdims=True), 1)
        pooled: Floats = shares @ inputs
        return pooled.reshape(len(inputs), -1)

    def _values(self, inputs: Floats) -> Tensor:
        values: Tensor = self.critic(torch.as_tensor(self._pooled(inputs), device=self.device))
        return values[:, None]
