"""How well the serving sets last: ping-pongs, the time of stay, and link failures."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from cf_handover_env.arrays import Floats, Integers, Mask
from cf_handover_env.kernels import compiled
from cf_handover_env.network import LinkMonitor, ServingSets
from cf_handover_env.settings import Config
from cf_handover_env.simulation.block import Blocks
from cf_handover_env.simulation.metrics.base import Metric
from cf_handover_env.simulation.metrics.handovers import EventRate, Rate


class PingPongShare(Metric):
    """The share of handover events that bring back what the user's last event dropped.

    They count if less than `ping_pong_s` lies between the two. Without any event, it is 0.
    """

    name, heading, per_ue = "ping_pong_share", "Ping-pongs", False
    title = "Share of ping-pongs"

    def __init__(self, config: Config, sets: ServingSets) -> None:
        super().__init__(config, sets)
        self._dropped, self._dropped_in = np.zeros_like(sets.serving), np.zeros(config.n_ues, int)

    def add(self, blocks: Blocks) -> None:
        is_event = blocks.aps_changed > 0
        if len(busy := np.flatnonzero(is_event.any(axis=1))):
            chosen = Blocks([blocks[at] for at in busy.tolist()])
            events = chosen.number, is_event[busy], chosen.before, chosen.serving
            window = self.config.blocks_in(self.config.ping_pong_s)
            self.mean.add(_brings_back(*events, self._dropped, self._dropped_in, window))


class TimeOfStay(EventRate):
    """The mean time from one of a user's handovers to its next.

    The first and the last stay count too, although the episode cuts them short. A reconnection
    after a failure is no handover, and ends no stay.
    """

    name, heading, title, unit = "time_of_stay_s", "Stay", "Time of stay", "s"
    digits = 2

    def over_episode(self, earlier: Mapping[str, Floats]) -> Any:
        blocks = self.mean.count
        return blocks * self.config.block_interval_s / (1 + blocks * self.mean.value)


class LinkQuality(Metric):
    """The true SNR of the serving set over 1 + that of all other APs, in dB.

    Its mean is over the blocks in which the user is connected. In the others, `info` holds 0.
    """

    name, heading, title, unit = "link_quality_db", "Quality", "Link quality", "dB"
    info_key, digits = "link_quality_db", 1

    def measure(self, blocks: Any) -> Any:
        return blocks.link_quality_db

    def add(self, blocks: Blocks) -> None:
        self.mean.add(blocks.link_quality_db, blocks.connected)


class FailureRate(Rate):
    """Link failures per second: the quality fell below `q_out_db`, and did not recover in time.

    It recovers if it rises above `q_in_db` within `t310_s`.
    """

    name, heading, title, unit = "failure_rate", "Failures/s", "Link failures", "1/s"
    digits = 4

    def __init__(self, config: Config, sets: ServingSets) -> None:
        super().__init__(config, sets)
        self._monitor = LinkMonitor(config)

    def measure(self, blocks: Any) -> Any:
        return self._monitor.failures(blocks.link_quality_db, blocks.connected)


@compiled
def _brings_back(
    numbers: Integers,
    is_event: Mask,
    before: Mask,
    after: Mask,
    dropped: Mask,
    dropped_in: Integers,
    window: int,
) -> Mask:
    """For each event in turn, whether it is a ping-pong."""
    found, count = np.empty(is_event.size, np.bool_), 0
    for at in range(len(numbers)):
        for ue in range(len(dropped)):
            if is_event[at, ue]:
                is_back = False
                for unit in range(dropped.shape[1]):
                    was, now = before[at, ue, unit], after[at, ue, unit]
                    is_back |= dropped[ue, unit] & (now > was)
                    dropped[ue, unit] = was > now
                found[count] = is_back and numbers[at] - dropped_in[ue] < window
                dropped_in[ue], count = numbers[at], count + 1
    return found[:count]
