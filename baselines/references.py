"""The policies that decide nothing, between which the others lie."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from baselines.base import Baseline, Memory, Snrs
from cf_handover_env import CFHandoverEnv, SettingsError
from cf_handover_env.arrays import Mask


@dataclass
class Always(Baseline):
    """Hand over whenever the candidate set differs from the serving set."""

    figure_look = ("#555555", "--", ">")

    def decide(self, snr: Snrs, memory: Memory) -> Mask:
        return np.ones(snr.s_cur.shape, dtype=bool)


@dataclass
class Never(Baseline):
    """Keep the first serving set for the whole episode."""

    figure_look = ("#AAAAAA", "-.", "<")

    def decide(self, snr: Snrs, memory: Memory) -> Mask:
        return np.zeros(snr.s_cur.shape, dtype=bool)


@dataclass
class AllAps(Never):
    """Every AP serves every UE: cell-free massive MIMO as it was first proposed."""

    obeys_limit = False
    figure_look = ("#000000", ":", "X")

    @property
    def env_settings(self) -> Mapping[str, Any]:
        return {**super().env_settings, "candidates": "all-aps"}

    def bind(self, env: CFHandoverEnv) -> None:
        config = env.get_wrapper_attr("config")
        self._require_candidates(config, config.candidates == "all-aps")

    def decide(self, snr: Snrs, memory: Memory) -> Mask:
        if snr.outside_cur.max() > 1e-4 or snr.sets_differ.any():
            raise SettingsError(
                "AllAps needs an environment in which every AP serves every UE, and here some do "
                "not. Pass **policy.env_settings to gym.make."
            )
        return super().decide(snr, memory)
