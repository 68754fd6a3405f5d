"""What each user gets in Mbit/s, and how much of its demand that is."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from cf_handover_env.arrays import Floats
from cf_handover_env.network import ServingSets
from cf_handover_env.settings import Config
from cf_handover_env.simulation.block import Blocks
from cf_handover_env.simulation.metrics.base import Metric


class Throughput(Metric):
    """A user's Mbit/s after the handover delays: its SE times the bandwidth."""

    name, heading, title, unit, digits = "throughput_mbps", "Mbit/s", "Throughput", "Mbit/s", 2

    @classmethod
    def matters_in(cls, config: Config) -> bool:
        return config.has_demands

    def add(self, blocks: Blocks) -> None:
        """It follows from the episode's SE alone."""

    def over_episode(self, earlier: Mapping[str, Floats]) -> Any:
        return earlier["se"] * self.config.bandwidth_hz / 1e6


class DemandMet(Metric):
    """The share of a user's demand that a block meets, after the delays. A surplus is lost.

    It is reported where `ue_groups` has demands. A delay that outlasts its block makes it
    negative, by what the next blocks lose.
    """

    name, heading, title, info_key = "demand_met", "Demand met", "Share of demand met", "demand_met"
    in_table = True

    def __init__(self, config: Config, sets: ServingSets) -> None:
        super().__init__(config, sets)
        if config.has_demands:
            self._demand_se = config.ue_demands_mbps * 1e6 / config.bandwidth_hz

    def applies(self) -> bool:
        return self.config.has_demands

    def measure(self, blocks: Any) -> Any:
        time_left = blocks.time_left
        share = blocks.baseline_se * time_left / self._demand_se
        return np.minimum(np.maximum(share, np.minimum(time_left, 0)), 1)

    def add(self, blocks: Blocks) -> None:
        self.mean.add_scored(self.measure(blocks), blocks)

    def over_episode(self, earlier: Mapping[str, Floats]) -> Any:
        return np.maximum(self.mean.value, 0) if self.config.floor_episode_se else self.mean.value
