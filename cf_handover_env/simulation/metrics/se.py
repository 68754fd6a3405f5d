"""The spectral efficiency (SE), with and without the cost of handovers."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from cf_handover_env.arrays import Floats
from cf_handover_env.network import ServingSets
from cf_handover_env.settings import Config
from cf_handover_env.simulation.block import Blocks
from cf_handover_env.simulation.metrics.base import Mean, Metric, Statistic


class BaselineSe(Metric):
    """The mean SE before the delays, as if handovers took no time."""

    name, heading, unit, info_key = "baseline_se", "Baseline SE", "bit/s/Hz", "baseline_se"
    in_table = True

    def measure(self, blocks: Any) -> Any:
        return blocks.baseline_se.copy()  # Later blocks may show the same SE.

    def add(self, blocks: Blocks) -> None:
        self.mean.add_scored(blocks.baseline_se, blocks)

    @classmethod
    def statistics(cls) -> list[Statistic]:
        return [one._replace(name=f"{cls.name}_mean") for one in super().statistics()]


class Se(Metric):
    """A user's spectral efficiency in bit/s/Hz, after the handover delays.

    Over an episode it is the mean baseline SE times the share of time that the delays leave.
    """

    name, heading, unit, info_key = "se", "SE", "bit/s/Hz", "se"
    in_table = True

    def __init__(self, config: Config, sets: ServingSets) -> None:
        super().__init__(config, sets)
        self._time_left = Mean()

    def measure(self, blocks: Any) -> Any:
        return blocks.baseline_se * blocks.time_left

    def add(self, blocks: Blocks) -> None:
        self.mean.add_scored(blocks.baseline_se, blocks)
        self._time_left.add(blocks.time_left, blocks.present)

    def over_episode(self, earlier: Mapping[str, Floats]) -> Any:
        return self.mean.value * self.time_left

    @property
    def time_left(self) -> Floats:
        """(K,) the share of the episode that the delays leave."""
        share = self._time_left.value
        return np.maximum(share, 0) if self.config.floor_episode_se else share

    @classmethod
    def statistics(cls) -> list[Statistic]:
        middle = "The SE of the user in the middle."
        worst = "The SE that 95 % of the users exceed: that of the worst-served."
        return [
            Statistic(cls, "se_mean", "Mean SE", cls.meaning(), cls.label("Mean SE")),
            Statistic(cls, "se_median", "Median", middle, cls.label("Median SE"), 0.5),
            Statistic(cls, "se_p5", "5th pct.", worst, cls.label("5th-percentile SE"), 0.05),
        ]


class Outage(Metric):
    """The share of users whose SE over the whole episode is below `outage_se`."""

    name, heading = "outage", "Outage"

    def add(self, blocks: Blocks) -> None:
        """It follows from the episode's SE alone."""

    def over_episode(self, earlier: Mapping[str, Floats]) -> Any:
        return (earlier["se"] < self.config.outage_se).astype(float)
