"""The rule for the action ``select``: the strongest APs serve, and those in place get a bonus."""

import math
import warnings
from dataclasses import dataclass
from numbers import Real
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from baselines.rule import Range, Rule, Sets
from baselines.tuned import SINGLE_APS, tuned_values, warn_of_other_radio
from cf_handover_env import CFHandoverEnv, Config, LinkColumn, SettingsError, SettingsWarning
from cf_handover_env.arrays import Floats
from cf_handover_env.simulation import checked_shortlists

_LINK_SPAN_DB = 240.0


@dataclass
class Strongest(Rule):
    """Ranks each UE's links by their SNR in dB, plus two bonuses.

    Args:
        serving_bonus_db: For an AP that serves the UE.
        cpu_bonus_db: For an AP of a CPU cluster that serves the UE, so also for a serving AP.

    Each is by default tuned for the bound environment, or else for ``select-308``.
    Where ``n_serving_aps`` is a range, it asks for the most.
    """

    serving_bonus_db: float | None = None
    cpu_bonus_db: float | None = None

    tunable = {  # At 0 a bonus is switched off.
        "serving_bonus_db": Range(0, 30, nothing_beyond="low"),
        "cpu_bonus_db": Range(0, 20, nothing_beyond="low"),
    }
    shipped_as = "strongest"
    plays_sets = Sets.SINGLE_APS
    env_settings = {"action": "select", "observation": "features"}

    def __post_init__(self) -> None:
        self._given = {"serving_bonus_db": self.serving_bonus_db, "cpu_bonus_db": self.cpu_bonus_db}
        for name, value in self._given.items():
            if value is not None and not (isinstance(value, Real) and math.isfinite(value)):
                raise SettingsError(f"Strongest: {name}={value!r} must be a finite number.")
        self._follow(Config())
        self.unbind()

    def bind(self, env: CFHandoverEnv) -> None:
        self._follow(env.get_wrapper_attr("config"))
        self._must_warn = False

    def unbind(self) -> None:
        """The next observations may come from another environment."""
        self._must_warn = None in self._given.values()

    def predict(
        self,
        observation: ArrayLike,
        state: Any = None,
        episode_start: Any = None,
        deterministic: bool = True,
    ) -> tuple[Floats, None]:
        """The scores for the shortlists of one UE, one world or a batch, scaled into the space."""
        links = checked_shortlists(observation, "Strongest")
        if self._must_warn:
            self._must_warn = False
            warnings.warn(
                f"Strongest cannot see this environment's settings, and plays with bonuses of "
                f"{self._bonuses_db} dB, which may belong to another scenario. Call "
                "policy.bind(env) first, or give serving_bonus_db and cpu_bonus_db.",
                SettingsWarning,
                stacklevel=2,
            )
        scores = links @ self._weights
        return (scores + 1) / 2 if self._fills_a_range else scores, None

    def _follow(self, config: Config) -> None:
        tuned, self._bonuses_db = tuned_values("strongest", config, SINGLE_APS), []
        for name, given in self._given.items():
            if given is None:
                warn_of_other_radio(config, "strongest", name)
            self._bonuses_db.append(float(tuned[name] if given is None else given))
        self._fills_a_range = config.min_serving_aps < config.max_serving_aps
        weights = np.zeros(len(LinkColumn))
        weights[[LinkColumn.SNR, LinkColumn.SERVES, LinkColumn.CPU_SERVES]] = 10, *self._bonuses_db
        self._weights = (weights / (_LINK_SPAN_DB + np.abs(self._bonuses_db).sum())).astype("f4")
