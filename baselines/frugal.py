"""The rule for a price on power: small sets that grow with the demand, of APs that are awake."""

import math
from dataclasses import dataclass
from numbers import Real
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from baselines.rule import Range, Rule, Sets
from baselines.tuned import SINGLE_APS, tuned_values
from cf_handover_env import Config, DemandColumn, LinkColumn, SettingsError
from cf_handover_env.arrays import Floats

_N_COLUMNS = len(LinkColumn) + len(DemandColumn)


@dataclass
class Frugal(Rule):
    """Serves each UE from its best links, and from more of them if it demands more.

    Links are ranked by their SNR in dB, plus three bonuses.

    Args:
        size: The APs of a UE that demands 10 Mbit/s. Each UE's number is rounded.
        growth: The size goes with the demand to this power.
        serving_bonus_db: For an AP that serves the UE.
        cpu_bonus_db: For an AP of a CPU cluster that serves the UE, so also for a serving AP.
        awake_bonus_db: For an AP that other UEs keep awake.

    Each is by default tuned for ``energy``.
    """

    size: float | None = None
    growth: float | None = None
    serving_bonus_db: float | None = None
    cpu_bonus_db: float | None = None
    awake_bonus_db: float | None = None

    tunable = {
        "size": Range(1, 10, nothing_beyond="low"),
        "growth": Range(0, 1.5, nothing_beyond="low"),
        "serving_bonus_db": Range(0, 12, nothing_beyond="low"),
        "cpu_bonus_db": Range(0, 12, nothing_beyond="low"),
        "awake_bonus_db": Range(0, 12, nothing_beyond="low"),
    }
    shipped_as = "frugal"
    plays_sets = Sets.SINGLE_APS
    needs_demands = is_default_reference = True
    compared_by_default = False
    env_settings = {"action": "select", "observation": "demand"}

    def __post_init__(self) -> None:
        self._values = tuned_values("frugal", Config(), SINGLE_APS)
        for name in self.tunable:
            if (value := getattr(self, name)) is None:
                continue
            if not (isinstance(value, Real) and math.isfinite(value)):
                raise SettingsError(f"Frugal: {name}={value!r} must be a finite number.")
            self._values[name] = float(value)

    def predict(
        self,
        observation: ArrayLike,
        state: Any = None,
        episode_start: Any = None,
        deterministic: bool = True,
    ) -> tuple[Floats, None]:
        """Scores for one UE, one world or a batch. Those of the links to keep are positive."""
        links, values = np.asarray(observation, np.float32), self._values
        if links.ndim < 2 or links.shape[-1] != _N_COLUMNS:
            raise SettingsError(
                f"Frugal takes shortlists of shape (K, L, {_N_COLUMNS}), not {links.shape}. Use "
                "action='select' and observation='demand', as the scenario 'energy' does."
            )
        merit_db = (
            10 * links[..., LinkColumn.SNR]
            + values["serving_bonus_db"] * links[..., LinkColumn.SERVES]
            + values["cpu_bonus_db"] * links[..., LinkColumn.CPU_SERVES]
            + values["awake_bonus_db"] * (links[..., LinkColumn.LOAD] > 0)
        )
        rank = (-merit_db).argsort(kind="stable").argsort()
        demand = np.maximum(links[..., :1, DemandColumn.DEMAND], 1e-9)
        size = np.floor(values["size"] * demand ** values["growth"] + 0.5).clip(1, rank.shape[-1])
        return ((size - rank - 0.5) / rank.shape[-1]).astype(np.float32), None
