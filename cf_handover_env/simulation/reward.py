"""One number for a block, from each UE's SE."""

import copy
import math
from collections.abc import Callable, Mapping
from typing import Any, TypeAlias

import numpy as np

from cf_handover_env.arrays import Floats
from cf_handover_env.errors import unknown_name
from cf_handover_env.settings import Config

Reward: TypeAlias = Callable[[Mapping[str, Floats]], float]


def less_ap_cost(se: Any, serving_size: Any, config: Config) -> Any:
    """An SE less the charge for its serving APs, as numbers or as arrays."""
    return se - config.ap_cost * serving_size


def build_reward(config: Config) -> Reward:
    """The reward function of a new episode, before ``ap_cost``."""
    if callable(config.reward):
        own: Reward = copy.deepcopy(config.reward)
        return own
    if config.reward == "mean":
        return _mean_se
    if config.reward == "proportional-fair":
        return _ProportionalFair(config)
    raise unknown_name("reward", config.reward, ["mean", "proportional-fair"])


def _mean_se(info: Mapping[str, Floats]) -> float:
    return math.fsum(info["se"].tolist()) / len(info["se"])


class _ProportionalFair:
    """The mean SE, with each UE weighted by the inverse of its mean over the earlier blocks.

    The weights sum to 1. Otherwise the reward would hover around 1 however good the policy is.
    """

    def __init__(self, config: Config) -> None:
        self._total_se = np.zeros(config.n_ues)
        self._blocks = 0
        # Handovers can make a running mean zero or negative.
        self._lowest_mean_se = config.outage_se

    def __call__(self, info: Mapping[str, Floats]) -> float:
        weights = 1 / np.maximum(self._total_se / max(self._blocks, 1), self._lowest_mean_se)
        self._total_se += info["se"]
        self._blocks += 1
        return float(weights @ info["se"] / weights.sum())
