"""The native vector environment as Stable-Baselines3 takes it."""

from collections.abc import Sequence
from typing import Any

import gymnasium as gym
import numpy as np
from stable_baselines3.common.vec_env import VecEnv
from stable_baselines3.common.vec_env.base_vec_env import VecEnvIndices, VecEnvStepReturn

from cf_handover_env.arrays import Floats
from cf_handover_env.interop import assign_to_all, is_setting
from cf_handover_env.settings import DEFAULT_SCENARIO
from cf_handover_env.simulation import INFO_KEYS, Scenario
from cf_handover_env.vector import CFHandoverVectorEnv


class AssignableVecEnv(VecEnv):
    """Passes an assigned setting, as in ``envs.speed_mps = 11``, on to every world."""

    def __setattr__(self, name: str, value: Any) -> None:
        if is_setting(name, value):
            self.set_attr(name, value)
        else:
            super().__setattr__(name, value)


class CFHandoverVecEnv(AssignableVecEnv):
    """``num_envs`` worlds on all cores. Other keywords are those of ``gym.make_vec``."""

    def __init__(
        self, num_envs: int = 1, scenario: Scenario = DEFAULT_SCENARIO, **settings: Any
    ) -> None:
        self.worlds = CFHandoverVectorEnv(num_envs, scenario, autoreset_mode="SameStep", **settings)
        super().__init__(
            num_envs, self.worlds.single_observation_space, self.worlds.single_action_space
        )

    def reset(self) -> Floats:
        observations = [
            env.reset(seed=seed, options=options)[0]
            for env, seed, options in zip(self.worlds.envs, self._seeds, self._options, strict=True)
        ]
        self._reset_seeds()
        self._reset_options()
        return np.stack(observations)

    def step_async(self, actions: Any) -> None:
        self._actions = actions

    def step_wait(self) -> VecEnvStepReturn:
        observations, rewards, _, truncated, batch = self.worlds.step(self._actions)
        infos = []
        for index, ended in enumerate(truncated):
            scores = batch["final_info"] if ended else batch
            held = (name for name in INFO_KEYS if name in scores and scores[f"_{name}"][index])
            info = {name: scores[name][index] for name in held}
            info["TimeLimit.truncated"] = bool(ended)
            if ended:
                info["terminal_observation"] = batch["final_obs"][index]
            infos.append(info)
        return observations, rewards.astype(np.float32), truncated, infos

    def close(self) -> None:
        self.worlds.close()

    def get_images(self) -> Sequence[Any]:
        return self.worlds.render()

    def get_attr(self, attr_name: str, indices: VecEnvIndices = None) -> list[Any]:
        return [getattr(self.worlds.envs[index], attr_name) for index in self._get_indices(indices)]

    def set_attr(self, attr_name: str, value: Any, indices: VecEnvIndices = None) -> None:
        envs = (self.worlds.envs[index] for index in self._get_indices(indices))
        assign_to_all(attr_name, dict.fromkeys(envs, value))

    def env_method(
        self, method_name: str, *args: Any, indices: VecEnvIndices = None, **kwargs: Any
    ) -> list[Any]:
        return [method(*args, **kwargs) for method in self.get_attr(method_name, indices)]

    def env_is_wrapped(
        self, wrapper_class: type[gym.Wrapper[Any, Any, Any, Any]], indices: VecEnvIndices = None
    ) -> list[bool]:
        return [False for _ in self._get_indices(indices)]
