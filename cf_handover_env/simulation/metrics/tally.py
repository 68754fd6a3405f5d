"""One policy's metrics over one episode."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from cf_handover_env.arrays import Floats
from cf_handover_env.errors import SettingsError
from cf_handover_env.settings import Config
from cf_handover_env.simulation.block import Block, Blocks
from cf_handover_env.simulation.metrics.base import Metric

_LONGEST_RUN = 64
_MOST_LINKS_HELD = 1_000_000


class Tally:
    """It passes the blocks on in runs, so that a metric costs next to nothing per block."""

    def __init__(self, config: Config, metrics: Sequence[Metric]) -> None:
        links = config.n_ues * max(config.n_aps, config.n_ues)
        self._run_length = min(max(_MOST_LINKS_HELD // links, 1), _LONGEST_RUN)
        self._metrics, self._run = metrics, list[Block]()
        self._watching = [one for one in metrics if type(one).watch is not Metric.watch]
        self._was_there = np.zeros(config.n_ues, bool)

    def add(self, simulator: Any) -> None:
        """Take in the block that the simulator has just played."""
        for metric in self._watching:
            metric.watch(simulator)
        self._run.append(simulator.block)
        if len(self._run) == self._run_length:
            self._pass_on()

    def over_episode(self) -> dict[str, Floats]:
        """Each metric's (K,) values, or its one value, after the last block."""
        if self._run:
            self._pass_on()
        if not self._was_there.all():
            absent = self._was_there.argmin()
            raise SettingsError(f"UE {absent} is never present, so it has no score.")
        scores: dict[str, Floats] = {}
        for metric in self._metrics:
            scores[metric.name] = np.asarray(metric.over_episode(scores), float)
        return scores

    def _pass_on(self) -> None:
        blocks, self._run = Blocks(self._run), []
        self._was_there |= blocks.present is None or blocks.present.any(axis=0)
        for metric in self._metrics:
            metric.add(blocks)
