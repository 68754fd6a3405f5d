"""What the network spends: power, fronthaul and APs, and the bits that it gets for a joule."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from cf_handover_env.arrays import Floats
from cf_handover_env.network import ServingSets
from cf_handover_env.settings import Config
from cf_handover_env.simulation.block import Blocks
from cf_handover_env.simulation.costs import PowerModel, ap_use, fronthaul_gbps
from cf_handover_env.simulation.metrics.base import Mean, Metric


class _Priced(Metric):
    @classmethod
    def matters_in(cls, config: Config) -> bool:
        return config.power_cost > 0


class Power(_Priced):
    """The watts that the APs, the fronthaul, the CPUs and the UEs draw together."""

    name, heading, title, unit = "power_w", "Watts", "Power", "W"
    per_ue, info_key, digits = False, "power_w", 1

    def __init__(self, config: Config, sets: ServingSets) -> None:
        super().__init__(config, sets)
        self._model = PowerModel(config, sets.units.sizes)
        self._data_w = self._weight = 0.0

    def measure(self, blocks: Any) -> Any:
        return self._model.watts(blocks)

    def add(self, blocks: Blocks) -> None:
        hardware_w, data_w = self._model.parts_w(blocks)
        self.mean.add(hardware_w)
        self._data_w += data_w @ blocks.se_weight
        self._weight += blocks.se_weight.sum()

    def over_episode(self, earlier: Mapping[str, Floats]) -> Any:
        return self.mean.value + self._data_w / max(self._weight, 1)


class ActiveAps(_Priced):
    """The access points that are awake, which are those that serve somebody."""

    name, heading, per_ue, digits = "active_aps", "APs awake", False, 1

    def measure(self, blocks: Any) -> Any:
        return ap_use(blocks.serving, self.sets.units.sizes)[0]


class ApLoad(Metric):
    """The users that an access point serves while it is awake."""

    name, heading, title, per_ue, digits = "ap_load", "AP load", "UEs per AP awake", False, 2

    def measure(self, blocks: Any) -> Any:
        return blocks.serving_size.sum(axis=1)

    def over_episode(self, earlier: Mapping[str, Floats]) -> Any:
        return self.mean.value / (earlier["active_aps"] or 1)


class PeakApLoad(Metric):
    """The users that a block's busiest access point serves."""

    name, heading, title = "peak_ap_load", "Peak load", "UEs of the busiest AP"
    per_ue, digits = False, 1

    def measure(self, blocks: Any) -> Any:
        return ap_use(blocks.serving, self.sets.units.sizes)[2]


class Fronthaul(Metric):
    """The Gbit/s that pass between all access points and the CPUs."""

    name, heading, title, unit = "fronthaul_gbps", "Fronthaul Gbit/s", "Fronthaul", "Gbit/s"
    per_ue, digits = False, 1

    def add(self, blocks: Blocks) -> None:
        """It follows from the APs that are awake, and from their load."""

    def over_episode(self, earlier: Mapping[str, Floats]) -> Any:
        awake = earlier["active_aps"]
        return fronthaul_gbps(awake, awake * earlier["ap_load"], self.config)


class EnergyEfficiency(Metric):
    """The megabits that all users get over an episode, for each joule that is drawn."""

    name, heading, title, unit = "mbit_per_joule", "Mbit/J", "Energy efficiency", "Mbit/J"
    per_ue = False

    def __init__(self, config: Config, sets: ServingSets) -> None:
        super().__init__(config, sets)
        self._there = Mean()

    def add(self, blocks: Blocks) -> None:
        if blocks.present is not None:
            self._there.add(blocks.present)

    def over_episode(self, earlier: Mapping[str, Floats]) -> Any:
        there = self._there.value if self._there.count else 1
        return np.sum(earlier["throughput_mbps"] * there) / earlier["power_w"]
