"""Many worlds in one process, scored on all cores."""

from collections import deque
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import Any

import gymnasium as gym
import numpy as np
from gymnasium.vector.utils import batch_space

from cf_handover_env import scenarios
from cf_handover_env.actions import to_decisions
from cf_handover_env.arrays import Floats, Mask
from cf_handover_env.env import CFHandoverEnv
from cf_handover_env.errors import SettingsError, require_count, unknown_name
from cf_handover_env.parallel import available_cores
from cf_handover_env.radio.moments import Moments
from cf_handover_env.scene import Scenario, load_scene
from cf_handover_env.simulator import Block, BlockScore

_AUTORESET_MODES = ("NextStep", "SameStep", "Disabled")


class CFHandoverVectorEnv(gym.vector.VectorEnv[Floats, Any, Any]):
    """What ``gym.make_vec`` builds. It equals single environments, seed for seed.

    Args:
        num_envs: The number of worlds. ``reset(seed=s)`` gives world i the seed s + i.
        autoreset_mode: A ``gymnasium.vector.AutoresetMode``, or its value as text.
        threads: Threads that share the work. By default one per core.
        max_episode_steps: Shortens the episodes, as ``duration_s`` does.
    """

    def __init__(
        self,
        num_envs: int = 1,
        scenario: Scenario = scenarios.DEFAULT,
        render_mode: str | None = None,
        autoreset_mode: Any = "NextStep",
        threads: int | None = None,
        max_episode_steps: int | None = None,
        disable_env_checker: bool = True,
        **settings: Any,
    ) -> None:
        self._pool: ThreadPoolExecutor | None = None
        self.envs: list[CFHandoverEnv] = []
        require_count("num_envs", num_envs)
        require_count("threads", threads := available_cores() if threads is None else threads)
        self._mode = getattr(autoreset_mode, "value", autoreset_mode)
        if self._mode not in _AUTORESET_MODES:
            raise unknown_name("autoreset_mode", autoreset_mode, _AUTORESET_MODES)
        scene = load_scene(scenario, **settings)
        if max_episode_steps is not None:
            require_count("max_episode_steps", max_episode_steps)
            blocks = min(max_episode_steps, scene.config.n_blocks)
            scene = load_scene(scene, duration_s=blocks * scene.config.block_interval_s)
        self.envs = [CFHandoverEnv(scene, render_mode) for _ in range(num_envs)]
        self.num_envs, self.render_mode, self.config = num_envs, render_mode, scene.config
        self.single_observation_space = self.envs[0].observation_space
        self.single_action_space = self.envs[0].action_space
        self.observation_space = batch_space(self.single_observation_space, num_envs)
        self.action_space = batch_space(self.single_action_space, num_envs)
        # Gymnasium 1.0 has no modes, and its wrappers take every environment for NextStep.
        self.autoreset_mode = getattr(gym.vector, "AutoresetMode", str)(self._mode)
        self.metadata = CFHandoverEnv.metadata | {"autoreset_mode": self.autoreset_mode}
        self._n_helpers = min(threads, num_envs) - 1
        self._observations = np.zeros(self.observation_space.shape or (), np.float32)

    def reset(
        self,
        *,
        seed: int | Sequence[int | None] | None = None,
        options: dict[str, Any] | None = None,
    ) -> tuple[Floats, dict[str, Any]]:
        if seed is None or isinstance(seed, int | np.integer):
            super().reset(seed=None if seed is None else int(seed))
            seed = [None if seed is None else int(seed) + index for index in range(self.num_envs)]
        chosen = (options or {}).get("reset_mask", np.ones(self.num_envs, bool))
        if not len(seed) == len(chosen) == self.num_envs:
            raise SettingsError(f"seed and reset_mask need {self.num_envs} values, one per world.")
        for index in np.flatnonzero(chosen).tolist():
            self._observations[index], _ = self.envs[index].reset(seed=seed[index], options=options)
        return self._observations.copy(), {}

    def step(self, actions: Any) -> tuple[Floats, Floats, Mask, Mask, dict[str, Any]]:
        decisions = to_decisions(actions, (self.num_envs, self.config.n_ues))
        ended = np.array([env.has_ended for env in self.envs])
        if ended.any() and self._mode != "NextStep":
            raise gym.error.ResetNeeded("An episode has ended. Call reset() with a reset_mask.")
        rewards, scores = self._play(decisions, np.flatnonzero(~ended).tolist())
        truncated = ~ended & [env.has_ended for env in self.envs]
        infos = _as_infos(scores, ~ended)
        if self._mode == "SameStep" and truncated.any():
            ended, last = truncated, np.full(self.num_envs, None)
            for index in np.flatnonzero(ended):
                last[index] = self._observations[index].copy()
            infos = _as_infos(scores, ~ended) | {"final_obs": last, "_final_obs": ended.copy()}
            infos |= {"final_info": _as_infos(scores, ended), "_final_info": ended.copy()}
        for index in np.flatnonzero(ended):
            self._observations[index], _ = self.envs[index].reset()
        if self.render_mode == "human":
            self.render()
        return self._observations.copy(), rewards, np.zeros(self.num_envs, bool), truncated, infos

    def _play(self, decisions: Mask, playing: list[int]) -> tuple[Floats, Floats]:
        """Other threads work out the moments, without the GIL, while this one moves the worlds."""
        blocks = {index: self.envs[index].act(decisions[index]) for index in playing}
        waiting, moments = deque(blocks.items()), dict[int, Moments]()
        if self._n_helpers and self._pool is None:
            self._pool = ThreadPoolExecutor(self._n_helpers)
        helpers = [
            self._pool.submit(self._work_off, waiting, moments)
            for _ in range(self._n_helpers)
            if self._pool
        ]
        for index in playing:
            self.envs[index].simulator.world.advance()
            self._observations[index] = self.envs[index].observe()
        rewards = np.zeros(self.num_envs)
        scores = np.zeros((len(BlockScore._fields), self.num_envs, self.config.n_ues))
        for index, block in blocks.items():
            if index not in moments:  # Scoring has caught up with the other threads.
                self._work_off(waiting, moments)
                for helper in helpers:
                    helper.result()
            rewards[index], info = self.envs[index].score(block, moments[index])
            scores[:, index] = tuple(info.values())
        return rewards, scores

    def _work_off(self, waiting: deque[tuple[int, Block]], moments: dict[int, Moments]) -> None:
        while True:
            try:
                index, block = waiting.popleft()
            except IndexError:
                return
            moments[index] = self.envs[index].simulator.moments(block)

    def render(self) -> tuple[Any, ...]:
        return tuple(env.render() for env in self.envs)

    def get_attr(self, name: str) -> tuple[Any, ...]:
        """An attribute of each world's environment, such as ``ue_positions``."""
        return tuple(getattr(env, name) for env in self.envs)

    def call(self, name: str, *args: Any, **kwargs: Any) -> tuple[Any, ...]:
        """The same, called with these arguments if it is a method."""
        return tuple(one(*args, **kwargs) if callable(one) else one for one in self.get_attr(name))

    def close_extras(self, **kwargs: Any) -> None:
        if self._pool is not None:
            self._pool.shutdown(wait=False)
            self._pool = None
        for env in self.envs:
            env.close()

    def __getstate__(self) -> dict[str, Any]:
        return self.__dict__ | {"_pool": None}


def _as_infos(scores: Floats, present: Mask) -> dict[str, Any]:
    """Gymnasium's form: each value comes with a mask of the worlds that have it."""
    infos: dict[str, Any] = {}
    if present.any():
        for name, values in zip(BlockScore._fields, scores * present[:, None], strict=True):
            infos |= {name: values, f"_{name}": present.copy()}
    return infos
