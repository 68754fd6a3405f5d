"""How large the serving sets are, and how often they change."""

from collections.abc import Mapping
from typing import Any

from cf_handover_env.arrays import Floats
from cf_handover_env.simulation.metrics.base import Metric


class Rate(Metric):
    """A count in each block, which is per second over an episode."""

    def over_episode(self, earlier: Mapping[str, Floats]) -> Any:
        return self.mean.value / self.config.block_interval_s


class HandoverRate(Rate):
    """Clusters that a user adds or drops per second. One handover can change several."""

    name, heading, unit = "handover_rate", "Cluster changes/s", "clusters/s"
    title = "Handover rate"
    info_key, in_table = "clusters_changed", True

    def measure(self, blocks: Any) -> Any:
        return blocks.clusters_changed


class EventRate(Rate):
    """Times per second that a user's serving set changes, by however much."""

    name, heading, title, unit = "event_rate", "Handover events/s", "Handover events", "1/s"

    def measure(self, blocks: Any) -> Any:
        return blocks.aps_changed > 0


class ApChangeRate(Rate):
    """Single access points that a user adds or drops per second.

    It is reported where a policy has sets of single APs.
    """

    name, heading, title, unit = "ap_change_rate", "AP changes/s", "AP changes", "APs/s"
    info_key, in_table, digits = "aps_changed", True, 2

    def applies(self) -> bool:
        return self.sets.single_aps

    def measure(self, blocks: Any) -> Any:
        return blocks.aps_changed


class ServingSize(Metric):
    """Access points that serve a user. More of them give more SE."""

    name, heading, title = "serving_size", "G", "Serving APs per UE, G"
    info_key, in_table, digits = "serving_size", True, 1

    def measure(self, blocks: Any) -> Any:
        return blocks.serving_size

    def at_reset(self) -> Any:
        return (self.sets.serving @ self.sets.units.sizes).astype(float)
