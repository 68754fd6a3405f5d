"""One number for a block, from each UE's SE."""

import copy
import math
from collections.abc import Callable, Mapping
from typing import Any, Protocol

import gymnasium as gym
import numpy as np

from cf_handover_env.arrays import Floats
from cf_handover_env.errors import SettingsError, unknown_name
from cf_handover_env.settings import Config


class Reward(Protocol):
    """A function of a block's info. One that ``keeps_state`` is called for every block."""

    keeps_state: bool

    def __call__(self, info: Mapping[str, Floats]) -> float: ...


def less_ap_cost(se: Any, serving_size: Any, config: Config) -> Any:
    """An SE less the charge for its serving APs, as numbers or as arrays."""
    return se - config.ap_cost * serving_size


def build_reward(config: Config) -> Reward:
    """The reward function of a new episode, before ``ap_cost`` and ``power_cost``."""
    if callable(config.reward):
        return _UsersReward(config.reward)
    if not isinstance(config.reward, str) or config.reward not in _REWARDS:
        raise unknown_name("reward", config.reward, _REWARDS)
    return _REWARDS[config.reward](config)


class _UsersReward:
    """An object starts each episode as a fresh copy, unless it watches an environment."""

    keeps_state = True

    def __init__(self, reward: Callable[[Any], Any]) -> None:
        if isinstance(reward, type):
            raise SettingsError(f"reward is a class. Pass an object: {reward.__name__}().")
        try:
            self._reward = copy.deepcopy(reward, _StopAtEnvironments())
        except (_HoldsEnvironment, TypeError):  # Nor can an open file or a lock be copied.
            self._reward = reward

    def __call__(self, info: Any) -> float:
        info |= {name: values.copy() for name, values in info.items()}  # Scores stay as they are.
        value = self._reward(info)
        if np.size(value) != 1 or value is None or not np.isfinite(value):
            raise SettingsError(
                f"Your reward returned {value!r:.60}, and it must be one finite number. Note that "
                "info['se'] is 0 or negative when a handover outlasts the block interval."
            )
        return float(np.ravel(value)[0])


class _HoldsEnvironment(Exception):
    pass


class _StopAtEnvironments(dict[int, Any]):
    """``deepcopy`` notes each new object here before it fills it in."""

    def __setitem__(self, key: int, value: Any) -> None:
        if isinstance(value, gym.Env | gym.vector.VectorEnv):
            raise _HoldsEnvironment
        super().__setitem__(key, value)


def mean_of_present(values: Floats, present: Any) -> float:
    """The mean over the UEs that are there. It is 0 if nobody is."""
    counted = (values if present is None else values[present]).tolist()
    return math.fsum(counted) / max(len(counted), 1)


class _MeanSe:
    keeps_state, mean_of = False, "se"

    def __call__(self, info: Mapping[str, Floats]) -> float:
        return mean_of_present(info[self.mean_of], info.get("present"))


class _MeanDemandMet(_MeanSe):
    mean_of = "demand_met"

    def __init__(self, config: Config) -> None:
        if not config.has_demands:
            raise SettingsError("reward='demand' needs ue_groups that have a demand_mbps.")


class _ProportionalFair:
    """The mean SE, with each UE weighted by the inverse of its mean over the earlier blocks.

    The weights sum to 1. Otherwise the reward would hover around 1 however good the policy is.
    """

    keeps_state = True

    def __init__(self, config: Config) -> None:
        self._total_se = np.zeros(config.n_ues)
        self._blocks = np.zeros(config.n_ues)
        # Handovers can make a running mean zero or negative.
        self._lowest_mean_se = config.outage_se

    def __call__(self, info: Mapping[str, Floats]) -> float:
        present = info.get("present", True)
        mean_se = self._total_se / np.maximum(self._blocks, 1)
        weights = present / np.maximum(mean_se, self._lowest_mean_se)
        self._total_se += info["se"]
        self._blocks += present
        return float(weights @ info["se"] / (weights.sum() or 1))


_REWARDS: dict[str, Callable[[Config], Reward]] = {
    "mean": lambda config: _MeanSe(),
    "proportional-fair": _ProportionalFair,
    "demand": _MeanDemandMet,
}
