"""What the limit ``ap_max_ues`` denies the users."""

from typing import Any

from cf_handover_env.simulation.metrics.handovers import Rate


class RefusalRate(Rate):
    """Access points per second that a user asks for and is refused, since they are full.

    It is reported under `ap_max_ues`.
    """

    name, heading, title, unit = "refusal_rate", "Refusals/s", "Refusals", "APs/s"
    info_key, in_table, digits = "aps_refused", True, 2

    def applies(self) -> bool:
        return self.config.ap_max_ues is not None

    def measure(self, blocks: Any) -> Any:
        return blocks.setbacks[..., 0, :]


class EvictionRate(RefusalRate):
    """Access points per second that are taken from a user to make room for another.

    It is reported under `ap_max_ues`.
    """

    name, heading, title = "eviction_rate", "Evictions/s", "Evictions"
    info_key, in_table = "aps_evicted", False

    def measure(self, blocks: Any) -> Any:
        return blocks.setbacks[..., 1, :]
