"""Metrics of what a step returns: the reward, and a user's own function of the info."""

import copy
import keyword
from collections.abc import Callable, Collection
from typing import Any

import numpy as np

from cf_handover_env.errors import SettingsError
from cf_handover_env.network import ServingSets
from cf_handover_env.settings import Config
from cf_handover_env.simulation.metrics.base import Metric

_TAKEN = (
    "policy",
    "agent",
    "episode",
    "ue",
    "group",
    "seeds",
    "blocks",
    "summary",
    "arrays",
    "joined",
)


class MeanReward(Metric):
    """The mean reward of a step.

    It is reported where the reward is more than the mean SE.
    """

    name, heading, per_ue, in_table = "reward", "Reward", False, True

    def applies(self) -> bool:
        return not self.config.rewards_mean_se

    def watch(self, simulator: Any) -> None:
        self.mean.add(np.array([simulator.reward()]))

    def add(self, blocks: Any) -> None:
        """``watch`` has seen them."""


class OwnMetric(Metric):
    """The mean of ``function(info)``, which gives a number for each UE or one for the network."""

    def __init__(
        self, name: str, function: Callable[[Any], Any], config: Config, sets: ServingSets
    ) -> None:
        super().__init__(config, sets)
        vars(self)["name"], self._function = name, copy.deepcopy(function)

    def watch(self, simulator: Any) -> None:
        given = self._function(copy.deepcopy(simulator.info))
        values = np.asarray(given)
        fits = values.shape in ((), (self.config.n_ues,)) and values.dtype.kind in "biuf"
        present = simulator.block.present if values.ndim else None
        if not (fits and np.isfinite(values if present is None else values[present]).all()):
            raise SettingsError(
                f"Your metric {self.name!r} returned {given!r:.60}. It must return one finite "
                f"number, or one for each of the {self.config.n_ues} UEs."
            )
        self.mean.add(values[None], None if present is None else present[None])

    def add(self, blocks: Any) -> None:
        """``watch`` has seen them."""

    @staticmethod
    def check(name: Any, function: Any, built_in: Collection[str]) -> None:
        """Refuse what could not become an attribute of a result and a column of its files."""
        is_name = isinstance(name, str) and name.isidentifier() and not keyword.iskeyword(name)
        if not is_name or name.startswith("_") or name in (*built_in, *_TAKEN):
            raise SettingsError(
                f"metrics cannot have one of your own called {name!r}. Choose a new name of "
                "letters, digits and underscores, such as low_se_share."
            )
        if not callable(function) or isinstance(function, type):
            raise SettingsError(f"metrics[{name!r}] must be a function of a step's info.")
