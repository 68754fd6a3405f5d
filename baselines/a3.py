"""3GPP's event A3, with its hysteresis and its time-to-trigger."""

import math
from dataclasses import dataclass
from numbers import Real
from typing import Any

import numpy as np
from gymnasium.spaces import Box
from numpy.typing import ArrayLike, NDArray

from baselines.rule import Range, Rule
from cf_handover_env import CFHandoverEnv, Config, SettingsError
from cf_handover_env.arrays import Floats, Mask
from cf_handover_env.kernels import compiled
from cf_handover_env.settings import warn_of_timer

_NOT_ENTERED = -1.0


@dataclass
class A3(Rule):
    """3GPP's event A3: hand over when one and the same target has been better for long enough.

    The event is entered when new − hysteresis > serving + offset, and left when
    new + hysteresis < serving + offset. The target is the candidate set, and the timer starts anew
    when that changes. The defaults are those of set 3 in TR 36.839.

    Args:
        offset_db: How much better the target must be.
        hysteresis_db: Added to that for entering, and taken off for leaving.
        time_to_trigger_s: From entering the event to the handover, rounded up to whole blocks.
    """

    offset_db: float = 2.0
    hysteresis_db: float = 0.0
    time_to_trigger_s: float = 0.16

    tunable = {
        "offset_db": Range(0, 10),
        "hysteresis_db": Range(0, 4, nothing_beyond="low"),
        "time_to_trigger_s": Range(0, 1.28, nothing_beyond="low"),
    }
    compared_by_default = False
    figure_look = ("#999933", "--", "*")

    def __post_init__(self) -> None:
        for name, value in vars(self).items():
            lowest = -math.inf if name == "offset_db" else 0
            if not (isinstance(value, Real) and math.isfinite(value) and float(value) >= lowest):
                kind = "a finite number" + ", 0 or more" * (lowest == 0)
                raise SettingsError(f"A3: {name}={value!r} must be {kind}.")

    @property
    def env_settings(self) -> dict[str, Any]:
        """The usual observation does not tell one target from another."""
        return {"action": "binary", "observation": Targets()}

    def bind(self, env: CFHandoverEnv) -> None:
        warn_of_timer(env.get_wrapper_attr("config"), "time_to_trigger_s", self.time_to_trigger_s)

    def predict(
        self,
        observation: ArrayLike,
        state: Floats | None = None,
        episode_start: ArrayLike | None = None,
        deterministic: bool = True,
    ) -> tuple[NDArray[np.int8], Floats]:
        """The action for one observation or a batch. The state is each UE's timer."""
        rows = np.asarray(observation)
        if rows.ndim not in (2, 3) or rows.shape[-1] != Targets.N_COLUMNS:
            raise SettingsError(
                "A3 brings its own observation. Pass **policy.env_settings to gym.make."
            )
        gain_db, has_target, is_same_target, interval_s = (rows[..., at] for at in range(4))
        timer_s = np.full(gain_db.shape, _NOT_ENTERED) if state is None else state

        enters = gain_db - self.hysteresis_db > self.offset_db
        leaves = gain_db + self.hysteresis_db < self.offset_db
        goes_on = (timer_s >= 0) & (is_same_target > 0) & ~leaves
        timer_s = np.where(goes_on, timer_s + interval_s, np.where(enters, 0, _NOT_ENTERED))
        timer_s[has_target == 0] = _NOT_ENTERED
        fires = timer_s >= self.time_to_trigger_s * (1 - 1e-6)
        timer_s[fires] = _NOT_ENTERED
        return fires.astype(np.int8), timer_s


class Targets:
    """What A3 reads, a row per UE.

    The columns are the candidate set's gain in dB, whether it differs from the serving set,
    whether it is that of the last block, and the block interval.
    """

    N_COLUMNS = 4

    def space(self, config: Config) -> Box:
        return Box(-400, 3600, (config.n_ues, self.N_COLUMNS), np.float32)

    def reset(self, world: Any, sets: Any) -> None:
        self._last = np.zeros_like(sets.candidate)

    def observe(self, world: Any, sets: Any) -> Floats:
        candidate, last, self._last = sets.candidate, self._last, sets.candidate
        return _rows(sets.unit_snr, sets.serving, candidate, last, world.config.block_interval_s)


@compiled
def _rows(snr: Floats, serving: Mask, candidate: Mask, last: Mask, interval_s: float) -> Floats:
    rows = np.empty((len(snr), 4), np.float32)
    for ue in range(len(snr)):
        s_cur = s_new = 1e-19
        differs = has_moved = False
        for unit in range(snr.shape[1]):
            s_cur += snr[ue, unit] * serving[ue, unit]
            s_new += snr[ue, unit] * candidate[ue, unit]
            differs |= candidate[ue, unit] != serving[ue, unit]
            has_moved |= candidate[ue, unit] != last[ue, unit]
        rows[ue, 0], rows[ue, 1] = 10 * np.log10(s_new / s_cur), differs
        rows[ue, 2], rows[ue, 3] = not has_moved, interval_s
    return rows
