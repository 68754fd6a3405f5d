"""Many worlds in one process, scored on all cores."""

from collections.abc import Sequence
from typing import Any

import gymnasium as gym
import numpy as np
from gymnasium.vector.utils import batch_space

from cf_handover_env.arrays import Floats, Mask
from cf_handover_env.env import CFHandoverEnv
from cf_handover_env.errors import SettingsError, require_count, unknown_name
from cf_handover_env.interop import (
    Assignments,
    EpisodeLength,
    assign_to_all,
    checked_arguments,
    is_setting,
    wrappers_resetting,
)
from cf_handover_env.kernels import Helpers, available_cores
from cf_handover_env.settings import DEFAULT_SCENARIO, Config
from cf_handover_env.simulation import INFO_KEYS, Scenario, load_scene, step

_AUTORESET_MODES = ("NextStep", "SameStep", "Disabled")
_GYMNASIUM = tuple(map(int, gym.__version__.split(".")[:2]))


class CFHandoverVectorEnv(gym.vector.VectorEnv[Floats, Any, Any]):
    """What ``gym.make_vec`` builds. It equals single environments, seed for seed.

    Args:
        num_envs: The number of worlds. ``reset(seed=s)`` gives world i the seed s + i.
        autoreset_mode: A ``gymnasium.vector.AutoresetMode``, or its value as text.
        threads: Threads that share the work. By default one per core.
        max_episode_steps: Truncates the episodes early, as in ``gym.make``.
    """

    def __init__(
        self,
        num_envs: int = 1,
        scenario: Scenario = DEFAULT_SCENARIO,
        render_mode: str | None = None,
        autoreset_mode: Any = "NextStep",
        threads: int | None = None,
        max_episode_steps: int | None = None,
        disable_env_checker: bool = True,
        **settings: Any,
    ) -> None:
        self.envs: list[CFHandoverEnv] = []
        require_count("num_envs", num_envs)
        require_count("threads", threads := available_cores() if threads is None else threads)
        self._mode = getattr(autoreset_mode, "value", autoreset_mode)
        if self._mode not in _AUTORESET_MODES:
            raise unknown_name("autoreset_mode", autoreset_mode, _AUTORESET_MODES)
        given, render_mode, settings = checked_arguments(scenario, render_mode, settings)
        scene = load_scene(given, **settings)
        self.envs = [CFHandoverEnv(scene, render_mode) for _ in range(num_envs)]
        if not isinstance(max_episode_steps, EpisodeLength | None):
            require_count("max_episode_steps", max_episode_steps)
            for env in self.envs:
                env.most_steps = max_episode_steps
        self.num_envs, self.render_mode = num_envs, render_mode
        self._assignments = Assignments()
        self._seeded_by: np.random.Generator | None = None
        self.single_observation_space = self.envs[0].observation_space
        self.single_action_space = self.envs[0].action_space
        self.observation_space = batch_space(self.single_observation_space, num_envs)
        self.action_space = batch_space(self.single_action_space, num_envs)
        # Gymnasium 1.0 has no modes, and its wrappers take every environment for NextStep.
        self.autoreset_mode = getattr(gym.vector, "AutoresetMode", str)(self._mode)
        self.metadata = CFHandoverEnv.metadata | {"autoreset_mode": self.autoreset_mode}
        self._helpers = Helpers(count) if (count := min(threads, num_envs) - 1) else None
        self._observations = np.zeros(self.observation_space.shape or (), np.float32)

    def reset(
        self,
        *,
        seed: int | Sequence[int | None] | None = None,
        options: dict[str, Any] | None = None,
    ) -> tuple[Floats, dict[str, Any]]:
        self._refuse_miscounting_wrappers()
        for name, value in self._assignments.new_on_wrappers(self).items():
            setattr(self, name, value)
        if seed is None and self._np_random_seed == -1 and self._np_random is not self._seeded_by:
            seed = self.np_random.integers(2**63, size=self.num_envs).tolist()
            self._seeded_by = self.np_random
        if seed is None or isinstance(seed, int | np.integer):
            super().reset(seed=None if seed is None else int(seed))
            seed = [None if seed is None else int(seed) + index for index in range(self.num_envs)]
        chosen = (options or {}).get("reset_mask", np.ones(self.num_envs, bool))
        if not len(seed) == len(chosen) == self.num_envs:
            raise SettingsError(f"seed and reset_mask need {self.num_envs} values, one per world.")
        for index in np.flatnonzero(chosen).tolist():
            self._observations[index], _ = self.envs[index].reset(seed=seed[index], options=options)
        return self._observations.copy(), self._infos(np.asarray(chosen, bool))

    def step(self, actions: Any) -> tuple[Floats, Floats, Mask, Mask, dict[str, Any]]:
        actions = self.envs[0].action.checked(actions, self.action_space.shape or ())
        ended = np.array([env.has_ended for env in self.envs])
        if ended.any() and self._mode != "NextStep":
            raise gym.error.ResetNeeded("An episode has ended. Call reset() with a reset_mask.")
        rewards = self._play(actions, np.flatnonzero(~ended).tolist())
        truncated, final = ~ended & [env.has_ended for env in self.envs], {}
        if self._mode == "SameStep" and truncated.any():
            ended, last = truncated, np.full(self.num_envs, None)
            for index in np.flatnonzero(ended):
                last[index] = self._observations[index].copy()
            final = {"final_obs": last, "_final_obs": ended.copy()}
            final |= {"final_info": self._infos(ended), "_final_info": ended.copy()}
        for index in np.flatnonzero(ended):
            self._observations[index], _ = self.envs[index].reset()
        if self.render_mode == "human":
            self.render()
        infos = self._infos(np.ones(self.num_envs, bool)) | final
        return self._observations.copy(), rewards, np.zeros(self.num_envs, bool), truncated, infos

    def _play(self, actions: Any, playing: list[int]) -> Floats:
        rewards, simulators = np.zeros(self.num_envs), [self.envs[at].simulator for at in playing]
        step(simulators, actions[playing], self._helpers.map if self._helpers else None)
        for index, simulator in zip(playing, simulators, strict=True):
            rewards[index], self._observations[index] = simulator.reward(), simulator.observation
        return rewards

    def _infos(self, present: Mask) -> dict[str, Any]:
        """Gymnasium's form: each value comes with a mask of the worlds that have it."""
        shown = [
            env.simulator.info if is_in else {}
            for env, is_in in zip(self.envs, present.tolist(), strict=True)
        ]
        infos: dict[str, Any] = {}
        for name in INFO_KEYS:
            if values := [info[name] for info in shown if name in info]:
                first, has_it = np.asarray(values[0]), np.array([name in info for info in shown])
                infos[name] = np.zeros((self.num_envs, *first.shape), first.dtype)
                infos[name][has_it], infos[f"_{name}"] = values, has_it
        return infos

    def _refuse_miscounting_wrappers(self) -> None:
        if self._mode == "SameStep" and _GYMNASIUM < (1, 4):
            for wrapper in wrappers_resetting(self):
                if isinstance(wrapper, gym.wrappers.vector.RecordEpisodeStatistics):
                    raise SettingsError(
                        f"In Gymnasium {gym.__version__}, RecordEpisodeStatistics loses a step of "
                        "each episode under autoreset_mode='SameStep'. Use 'NextStep', or upgrade "
                        "to Gymnasium 1.4."
                    )

    @property
    def config(self) -> Config:
        """The settings of the first world."""
        return self.envs[0].config

    def render(self) -> tuple[Any, ...]:
        return tuple(env.render() for env in self.envs)

    def get_attr(self, name: str) -> tuple[Any, ...]:
        """An attribute of each world's environment, such as ``ue_positions``."""
        return tuple(getattr(env, name) for env in self.envs)

    def set_attr(self, name: str, values: Any) -> None:
        """Set an attribute or a setting. A list or a tuple holds one value per world."""
        if not isinstance(values, list | tuple):
            values = [values] * self.num_envs
        if len(values) != self.num_envs:
            raise SettingsError(f"set_attr needs one {name}, or a list of {self.num_envs}.")
        assign_to_all(name, dict(zip(self.envs, values, strict=True)))

    def __setattr__(self, name: str, value: Any) -> None:
        if is_setting(name, value):
            self.set_attr(name, [value] * self.num_envs)
        super().__setattr__(name, value)

    def call(self, name: str, *args: Any, **kwargs: Any) -> tuple[Any, ...]:
        """The same, called with these arguments if it is a method."""
        return tuple(one(*args, **kwargs) if callable(one) else one for one in self.get_attr(name))

    def close_extras(self, **kwargs: Any) -> None:
        self._helpers = None  # Their threads end with them.
        for env in self.envs:
            env.close()
