"""Each UE as one sub-environment, so that one small network learns from all of them."""

from collections.abc import Sequence
from typing import Any

import gymnasium as gym
import numpy as np
from stable_baselines3.common.vec_env.base_vec_env import VecEnvIndices, VecEnvStepReturn

from agents.credit import harm_to_others
from agents.sb3.vec_env import AssignableVecEnv
from cf_handover_env import CFHandoverEnv, Column, SettingsError
from cf_handover_env.arrays import Floats, Mask
from cf_handover_env.interop import assign_to_all
from cf_handover_env.simulation import (
    Binary,
    Block,
    Scenario,
    Scene,
    Simulator,
    build_rules,
    less_ap_cost,
    load_scene,
    step,
)

_REWARD_SCALE = 0.5


class PerUeVecEnv(AssignableVecEnv):
    """The UEs of one world per scenario. Each sees its own row, and acts in ``Discrete(2)``.

    A UE is credited with its SE, less ``ap_cost`` per serving AP, less ``altruism`` times the SE
    that its interference takes from the others. Its reward is that credit less the one that it
    would have if everybody always handed over, for free. No action changes this last term, so the
    best policy stays the same, but it takes most of the channel's luck out of the reward.
    """

    def __init__(
        self, scenarios: Sequence[Scenario], altruism: float = 1.0, **settings: Any
    ) -> None:
        self._worlds = [
            _TwinnedWorld(load_scene(scenario, **settings), altruism) for scenario in scenarios
        ]
        self._first_ues = np.cumsum([0, *(world.env.config.n_ues for world in self._worlds)])
        row = gym.spaces.Box(-np.inf, np.inf, (len(Column),), np.float32)
        super().__init__(int(self._first_ues[-1]), row, gym.spaces.Discrete(2))

    def reset(self) -> Floats:
        starts = zip(self._worlds, self._seeds, self._options, strict=False)
        observations = [world.reset(seed, options) for world, seed, options in starts]
        self._reset_options()
        self._reset_seeds()
        return np.concatenate(observations)

    def step_async(self, actions: Any) -> None:
        self._decisions = np.asarray(actions, dtype=bool)

    def step_wait(self) -> VecEnvStepReturn:
        observations, rewards, infos = [], [], list[dict[str, Any]]()
        ended = np.zeros(self.num_envs, bool)
        for world, first, end in zip(
            self._worlds, self._first_ues, self._first_ues[1:], strict=False
        ):
            observation, reward = world.step(self._decisions[first:end])
            if world.env.has_ended:
                ended[first:end] = True
                infos += [
                    {"terminal_observation": row, "TimeLimit.truncated": True}
                    for row in observation
                ]
                observation = world.reset()
            else:
                infos += [{} for _ in range(first, end)]
            observations.append(observation)
            rewards.append(reward)
        return np.concatenate(observations), np.concatenate(rewards, dtype=np.float32), ended, infos

    def close(self) -> None:
        """There is nothing to release."""

    def get_attr(self, attr_name: str, indices: VecEnvIndices = None) -> list[Any]:
        return [getattr(env, attr_name) for env in self._envs_of(indices)]

    def set_attr(self, attr_name: str, value: Any, indices: VecEnvIndices = None) -> None:
        """A setting applies to the whole world of each of these UEs, from its next episode on."""
        assign_to_all(attr_name, dict.fromkeys(self._envs_of(indices), value))

    def env_method(
        self, method_name: str, *args: Any, indices: VecEnvIndices = None, **kwargs: Any
    ) -> list[Any]:
        raise NotImplementedError("UEs share their environment, so they cannot each call it.")

    def env_is_wrapped(self, wrapper_class: type, indices: VecEnvIndices = None) -> list[bool]:
        return [False] * len(self._envs_of(indices))

    def _envs_of(self, indices: VecEnvIndices) -> list[CFHandoverEnv]:
        worlds = (
            np.searchsorted(self._first_ues, list(self._get_indices(indices)), side="right") - 1
        )
        return [self._worlds[index].env for index in worlds]


class _TwinnedWorld:
    """An environment, and a second simulator in its world whose UEs always hand over."""

    def __init__(self, scene: Scene, altruism: float) -> None:
        self.env, self._altruism = CFHandoverEnv(scene), altruism
        self._check_settings()

    def _check_settings(self) -> None:
        config = self.env.config
        if not isinstance(build_rules(config).action, Binary):
            raise SettingsError(
                f"The shared agent cannot learn action={config.action!r}, since each UE only stays "
                "or hands over. Use action='binary', or train the central agent."
            )
        if (config.observation, config.reward) != ("features", "mean"):
            raise SettingsError(
                "The shared agent needs observation='features' and reward='mean', since each UE "
                "learns from its own row and its own SE. Train the central agent for the others."
            )

    def reset(self, seed: int | None = None, options: dict[str, Any] | None = None) -> Floats:
        observation, _ = self.env.reset(seed=seed, options=options)
        self._check_settings()  # One may have been assigned since.
        self._twin = Simulator(self.env.simulator.world, self.env.config, observes=False)
        return observation

    def step(self, decisions: Mask) -> tuple[Floats, Floats]:
        simulator = self.env.simulator
        own, twin = step([simulator, self._twin], [decisions, np.ones_like(decisions)])
        lead = self._credit(own, simulator.info["se"]) - self._credit(twin, twin.baseline_se)
        return simulator.observation, _REWARD_SCALE * lead

    def _credit(self, block: Block, se: Floats) -> Floats:
        config, channel = self.env.config, block.channel
        credit: Floats = less_ap_cost(se, block.serving_size, config)
        if self._altruism:
            aging = self._twin.se_model.aging(channel.speed_mps)
            credit -= self._altruism * harm_to_others(block.moments, aging, channel.uplink, config)
        return credit
