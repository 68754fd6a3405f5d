"""A user's Gymnasium wrappers, around an environment that the evaluation loop steps."""

import copy
from collections.abc import Callable
from typing import Any, TypeAlias

import gymnasium as gym
import numpy as np

from cf_handover_env.errors import SettingsError

Wrap: TypeAlias = Callable[[gym.Env[Any, Any]], gym.Env[Any, Any]]


class _Replay(gym.Wrapper[Any, Any, Any, Any]):
    """Reports the reset or the step that the environment has just made, and makes none."""

    def __init__(self, env: Any) -> None:
        super().__init__(env)
        self.actions: list[Any] = []

    def reset(self, *, seed: Any = None, options: Any = None) -> tuple[Any, dict[str, Any]]:
        return self.get_wrapper_attr("simulator").observation, self._info()

    def _info(self) -> dict[str, Any]:
        """A copy, since the scores must stay as they are whatever a wrapper does."""
        return copy.deepcopy(dict(self.get_wrapper_attr("simulator").info))

    def step(self, action: Any) -> tuple[Any, float, bool, bool, dict[str, Any]]:
        self.actions.append(action)
        simulator = self.get_wrapper_attr("simulator")
        if simulator.block is None:
            raise SettingsError("A wrapper in wrap steps the environment at reset. Leave it out.")
        return simulator.observation, simulator.reward(), False, False, self._info()


class WrapperChain:
    """One episode through ``wrap``. Call ``observe`` and ``act`` in turn.

    Attributes:
        outer: The outermost wrapper, whose spaces are the model's.
    """

    def __init__(self, env: gym.Env[Any, Any], wrap: Wrap) -> None:
        self._replay = _Replay(env)
        self.outer = layer = wrap(self._replay)
        self._layers: list[Any] = []
        while layer is not self._replay:
            if not isinstance(layer, gym.Wrapper):
                raise SettingsError(
                    "wrap must return the environment that it is given, inside Gymnasium wrappers."
                )
            if hasattr(layer, "obs_rms") and getattr(layer, "update_running_mean", False):
                raise SettingsError(
                    f"{type(layer).__name__} in wrap would learn new statistics. Give it the "
                    "obs_rms of the training wrapper, and set its update_running_mean to False."
                )
            self._layers.append(layer)
            layer = layer.env
        self._last: tuple[Any, Any] | None = None

    def observe(self) -> Any:
        """The current observation, as the wrappers pass it on."""
        if self._last is None:
            return self.outer.reset()[0]
        chosen, played = self._last
        self._replay.actions.clear()
        observation = self.outer.step(chosen)[0]
        if len(self._replay.actions) != 1 or not np.array_equal(self._replay.actions[0], played):
            raise SettingsError(
                "A wrapper in wrap skips blocks, or changes actions other than by a fixed "
                "ActionWrapper.action. Do that in the predict of a policy of your own."
            )
        return observation

    def act(self, chosen: Any) -> Any:
        """The action that reaches the environment."""
        played = chosen
        for layer in self._layers:
            if isinstance(layer, gym.ActionWrapper):
                played = layer.action(np.copy(played)[()])
        self._last = chosen, played
        return played
