"""The general agent as a policy."""

import warnings
from pathlib import Path
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from agents.files import Arrays
from agents.general.inputs import (
    N_OPERATOR_INPUTS,
    SMOOTHING,
    clusters_to_change,
    inputs_of,
    operator_inputs,
)
from agents.general.value import KIND, HandoverValue
from cf_handover_env import CFHandoverEnv, Config, SettingsError, SettingsWarning
from cf_handover_env.arrays import Floats
from cf_handover_env.simulation import checked_features, present_in


class GeneralAgent:
    """Hands over where its network says that this pays. It keeps no state between blocks.

    After ``bind`` it knows what an operator would know of each world. Without, it goes by the
    observation alone.
    """

    kind = KIND
    env_settings = {"action": "binary", "observation": "features"}  # noqa: RUF012

    _envs: list[CFHandoverEnv]
    _worlds: list[Any]

    def __init__(self, value: HandoverValue) -> None:
        self.value = value
        self.unbind()

    @classmethod
    def from_arrays(cls, path: Path, arrays: Arrays) -> Self:
        """From the content of the file at ``path``."""
        return cls(HandoverValue.from_arrays(path, arrays))

    def bind(self, env: Any) -> None:
        """Follow an environment, or all worlds of a vector environment, through their resets."""
        inner = getattr(env, "unwrapped", env)
        members = getattr(getattr(inner, "worlds", inner), "envs", [inner])
        envs = [getattr(one, "unwrapped", one) for one in members]
        if not all(isinstance(one, CFHandoverEnv) for one in envs):
            raise SettingsError(
                f"This agent cannot read the settings of {type(inner).__name__}. Bind it to an "
                "environment of gym.make or gym.make_vec in this process, or leave it unbound."
            )
        for one in envs:
            _warn_of_unseen(one.config)
        self._envs, self._worlds = envs, []

    def unbind(self) -> None:
        """The next observations may come from another environment."""
        self._envs, self._worlds = [], []
        self._of_operator = np.zeros(N_OPERATOR_INPUTS, np.float32)

    def predict(
        self,
        observation: ArrayLike,
        state: Any = None,
        episode_start: Any = None,
        deterministic: bool = True,
    ) -> tuple[NDArray[np.int8], None]:
        """The action for one observation or a batch, of any number of UEs."""
        given = checked_features(observation, "This agent")
        rows = given if given.ndim == 3 else given[None]
        inputs = inputs_of(rows, self._operator_inputs_for(len(rows)), present_in(rows))
        pays = (self.value(inputs, bool(self._envs)) > 0) & (clusters_to_change(rows) > 0)
        return pays.reshape(given.shape[:-1]).astype(np.int8), None

    def _operator_inputs_for(self, n_worlds: int) -> Floats:
        if len(self._envs) > 1 and len(self._envs) != n_worlds:
            raise SettingsError(
                f"This agent is bound to {len(self._envs)} worlds, and got the observations of "
                f"{n_worlds}. Pass them all, or call its bind(env) or unbind() first."
            )
        if (worlds := [env.simulator.world for env in self._envs]) != self._worlds:
            pairs = zip(self._envs, worlds, strict=True)
            of_operator = [
                operator_inputs(env.config, world.clusters.mean_size) for env, world in pairs
            ]
            self._worlds, self._of_operator = worlds, np.array(of_operator)
        return self._of_operator


def _warn_of_unseen(config: Config) -> None:
    if config.has_single_aps:
        warnings.warn(
            "This agent was trained on sets of whole clusters, and now plays a world of single "
            "APs. It does not see what changing those costs, and may never hand over. Use "
            "learned-practical there, or a policy for action='select'.",
            SettingsWarning,
            stacklevel=3,
        )
    for key in SMOOTHING:
        if getattr(config, key) != Config.model_fields[key].default:
            warnings.warn(
                f"This agent was trained with the default {key}, and misreads the smoothed SNRs "
                f"under {key}={getattr(config, key):g}. Leave that setting out.",
                SettingsWarning,
                stacklevel=3,
            )
