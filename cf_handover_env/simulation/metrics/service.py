"""How steadily and how evenly the users are served."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from cf_handover_env.arrays import Floats
from cf_handover_env.simulation.metrics.base import Metric


class NoService(Metric):
    """The share of a user's blocks whose SE after the delays is below `outage_se`.

    A delay that outlasts its block goes on into the next ones.
    """

    name, heading, title = "no_service_share", "No service", "Share of time without service"
    _owed: Any = 0.0

    def measure(self, blocks: Any) -> Any:
        # The delay that is still owed after each block, as in a queue: max(0, owed − time left).
        unbounded = self._owed - blocks.time_left.cumsum(axis=0)
        forgiven = np.minimum(np.minimum.accumulate(unbounded, axis=0), 0)
        self._owed = unbounded[-1] - forgiven[-1]
        served_share = -np.diff(forgiven, axis=0, prepend=0)
        return blocks.baseline_se * served_share < self.config.outage_se


class JainIndex(Metric):
    """Jain's index of the users' SEs over an episode: 1 if all are equal, 1/K if one has all."""

    name, heading, per_ue = "jain_index", "Jain's index", False

    def add(self, blocks: Any) -> None:
        """It follows from the episode's SE alone."""

    def over_episode(self, earlier: Mapping[str, Floats]) -> Any:
        se = np.maximum(earlier["se"], 0)
        return se.sum() ** 2 / (len(se) * se @ se) if se.any() else 1.0
