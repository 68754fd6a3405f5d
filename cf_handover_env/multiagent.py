"""PettingZoo's parallel API: one agent per UE."""

from typing import TYPE_CHECKING, Any

import gymnasium as gym
import numpy as np

from cf_handover_env.arrays import Floats
from cf_handover_env.env import CFHandoverEnv
from cf_handover_env.errors import SettingsError, import_extra
from cf_handover_env.interop import is_setting
from cf_handover_env.settings import DEFAULT_SCENARIO
from cf_handover_env.simulation import Binary, Scenario, Select, build_rules

if TYPE_CHECKING:
    from pettingzoo import ParallelEnv
else:
    ParallelEnv = import_extra("pettingzoo", "multiagent").ParallelEnv


class CFHandoverParallelEnv(ParallelEnv):  # type: ignore[misc]
    """The agents are ``ue_0``, ``ue_1``, … Each sees its own part of the observation.

    Its action is ``Discrete(2)``, and its reward is its own part of the network's: its SE or its
    demand met, less ``ap_cost`` for its APs and ``power_cost`` for the watts that it causes.
    Under ``action="select"`` it sees its shortlist, and its action is a ``Box`` of scores.
    The arguments and the episodes are those of ``CFHandover-v0``.
    """

    metadata = CFHandoverEnv.metadata | {"name": "cf_handover_v0", "is_parallelizable": True}

    def __init__(
        self,
        scenario: Scenario = DEFAULT_SCENARIO,
        render_mode: str | None = None,
        **settings: Any,
    ) -> None:
        self.env = CFHandoverEnv(scenario, render_mode, **settings)
        self._is_flat = self.env.config.observation == "flat"
        if self._is_flat:  # Each agent's part is flattened on its own.
            self.env = CFHandoverEnv(self.env.scene, self.env.render_mode, observation="features")
        self.render_mode = self.env.render_mode
        self._ue_axis = getattr(build_rules(self.env.config).observation, "ue_axis", 0)
        if self.env.config.reward not in ("mean", "demand"):
            raise SettingsError(
                "Each agent's reward is its own SE or demand met. Leave the setting reward out, "
                "or make it 'demand'."
            )
        if not isinstance(self.env.action, Binary | Select):
            raise SettingsError(
                "Each agent's action is 'binary' or 'select', and no object of yours."
            )
        self.possible_agents = [f"ue_{ue}" for ue in range(self.env.config.n_ues)]
        self.agents: list[str] = []
        self.state_space = whole = self.env.observation_space
        assert isinstance(whole, gym.spaces.Box)
        if whole.shape[self._ue_axis] != len(self.possible_agents):
            raise SettingsError("Each agent sees its own part, so observation needs a row per UE.")
        bounds = self._by_ue(whole.low)[0], self._by_ue(whole.high)[0]
        self.observation_spaces = {agent: gym.spaces.Box(*bounds) for agent in self.possible_agents}
        self.action_spaces = {agent: self._new_action_space() for agent in self.possible_agents}
        self._observation: Floats | None = None

    def observation_space(self, agent: str) -> gym.Space[Any]:
        return self.observation_spaces[agent]

    def action_space(self, agent: str) -> gym.Space[Any]:
        return self.action_spaces[agent]

    def reset(
        self, seed: int | None = None, options: dict[str, Any] | None = None
    ) -> tuple[dict[str, Floats], dict[str, dict[str, float]]]:
        self.agents = list(self.possible_agents)
        observation, _ = self.env.reset(seed=seed, options=options)
        # Empty, since SuperSuit lays these infos over those of the episode's last step.
        return self._shared_out(observation), {agent: {} for agent in self.agents}

    def step(self, actions: dict[str, Any]) -> tuple[dict[str, Any], ...]:
        agents = self.agents
        if not agents:
            raise gym.error.ResetNeeded("No episode is running. Call reset() first.")
        if odd := sorted(actions.keys() ^ set(agents), key=str):
            raise SettingsError(f"actions needs one entry per agent. Missing or unknown: {odd}.")
        observation, _, _, truncated, info = self.env.step([actions[agent] for agent in agents])
        rewards = self.env.simulator.ue_rewards()
        if truncated:
            self.agents = []
        return (
            self._shared_out(observation),
            dict(zip(agents, rewards.tolist(), strict=True)),
            dict.fromkeys(agents, False),
            dict.fromkeys(agents, truncated),
            self._infos(info),
        )

    def state(self) -> Floats:
        """The whole observation."""
        if self._observation is None:
            raise gym.error.ResetNeeded("No episode has started. Call reset() first.")
        return self._observation.copy()

    def render(self) -> Any:
        return self.env.render()

    def close(self) -> None:
        self.env.close()

    def __setattr__(self, name: str, value: Any) -> None:
        if is_setting(name, value):
            setattr(self.env, name, value)
        super().__setattr__(name, value)

    def _infos(self, info: dict[str, Floats]) -> dict[str, dict[str, float]]:
        shape = len(self.possible_agents)
        rows = zip(*(np.full(shape, values).tolist() for values in info.values()), strict=True)
        return {agent: dict(zip(info, next(rows), strict=True)) for agent in self.possible_agents}

    def _shared_out(self, observation: Floats) -> dict[str, Floats]:
        self._observation = observation
        return dict(zip(self.possible_agents, self._by_ue(observation).copy(), strict=True))

    def _by_ue(self, whole: Floats) -> Floats:
        parts = np.moveaxis(whole, self._ue_axis, 0)
        return parts.reshape(len(parts), -1) if self._is_flat else parts

    def _new_action_space(self) -> gym.Space[Any]:
        if isinstance(self.env.action, Select):
            return gym.spaces.Box(-1, 1, (self.env.config.n_listed_aps,), np.float32)
        return gym.spaces.Discrete(2)


parallel_env = CFHandoverParallelEnv
"""The name that PettingZoo's own environments use."""
