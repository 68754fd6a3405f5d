"""What the baselines share: Stable-Baselines3's ``predict`` around a rule on summed SNRs."""

import dataclasses
import math
from abc import ABC, abstractmethod
from collections.abc import Mapping
from numbers import Integral, Real
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

from baselines.rule import Rule
from cf_handover_env import Column, Config, SettingsError
from cf_handover_env.arrays import Floats, Mask
from cf_handover_env.kernels import compiled
from cf_handover_env.simulation import checked_features, present_in

Memory: TypeAlias = dict[str, Floats]


class Snrs:
    """A batch of observations in the paper's terms. Every SNR is (environments, K), in dB."""

    s_bef: Floats
    """The serving set's summed SNR at the previous block."""
    s_cur: Floats
    """The serving set's now."""
    s_new: Floats
    """The candidate set's now."""
    outside_cur: Floats
    """1 + the SNR outside the serving set."""
    outside_new: Floats
    """1 + the SNR outside the candidate set."""

    def __init__(self, observations: Floats) -> None:
        self.observations = observations
        decibels = _decibels(observations)
        self.s_bef, self.s_cur, self.s_new = decibels[0], decibels[1], decibels[2]
        self.outside_cur, self.outside_new = decibels[3], decibels[4]

    @property
    def present(self) -> Mask:
        """Which UEs are there. Under ``absent_ues="silent"`` the others must not count."""
        return present_in(self.observations)

    @property
    def sets_differ(self) -> Mask:
        """Where a handover would change anything."""
        changes = self.observations[..., Column.CLUSTERS_ADDED : Column.CLUSTERS_DROPPED + 1]
        # Sets of single APs can differ within the same clusters.
        return np.asarray(changes.any(axis=-1) | (self.s_new != self.s_cur))


@compiled
def _decibels(observations: Floats) -> Floats:
    n_envs, n_ues, _ = observations.shape
    decibels = np.empty((Column.S_CUR_FAST.value, n_envs, n_ues))
    for env in range(n_envs):
        for ue in range(n_ues):
            for column in range(Column.S_CUR_FAST.value):
                decibels[column, env, ue] = 10.0 * observations[env, ue, column]
    return decibels


class Baseline(Rule, ABC):
    """A rule that decides from the ``features`` observation. Subclasses write ``decide``."""

    @abstractmethod
    def decide(self, snr: Snrs, memory: Memory) -> Mask:
        """Who hands over, as (environments, K). The rule may replace entries of ``memory``."""

    def first_memory(self, snr: Snrs) -> Memory:
        """What the rule remembers at the start of an episode: 2D arrays, a row per environment."""
        return {}

    @property
    def env_settings(self) -> Mapping[str, Any]:
        """What the policy needs of the environment."""
        return {"action": "binary", "observation": "features"}

    def predict(
        self,
        observation: ArrayLike,
        state: Memory | None = None,
        episode_start: ArrayLike | None = None,
        deterministic: bool = True,
    ) -> tuple[NDArray[np.int8], Memory | None]:
        """The action for one observation or a batch, and the state to pass to the next call."""
        observations = checked_features(observation, type(self).__name__)
        snr = Snrs(observations if observations.ndim == 3 else observations[None])
        if state is None:
            memory = self.first_memory(snr)
        elif episode_start is not None and np.count_nonzero(episode_start):
            starting, fresh = np.reshape(episode_start, (-1, 1)), self.first_memory(snr)
            memory = {key: np.where(starting, fresh[key], state[key]) for key in state}
        else:
            memory = dict(state)
        action = self.decide(snr, memory).astype(np.int8)
        return action.reshape(observations.shape[:-1]), memory or None

    def __post_init__(self) -> None:
        for field in dataclasses.fields(self):  # type: ignore[arg-type]
            value = getattr(self, field.name)
            if field.name.endswith(("_db", "_s")) and not (value is None is field.default):
                self._require(
                    field.name, isinstance(value, Real) and not math.isnan(value), "a number"
                )

    def _require_counts(self, *parameters: str) -> None:
        for parameter in parameters:
            value = getattr(self, parameter)
            is_count = isinstance(value, Integral) and 1 <= int(value) <= 10**9
            self._require(parameter, is_count, "a whole number, from 1 to a billion")

    def _require_no_limit(self, config: Config, reason: str) -> None:
        if config.has_limit:
            raise SettingsError(
                f"{reason}, so it cannot obey ap_max_ues. Leave out the policy or the limit."
            )

    def _require_candidates(self, config: Config, fit: bool) -> None:
        if not fit:
            raise SettingsError(
                f"{type(self).__name__} brings its own candidate sets, and this environment has "
                f"candidates={config.candidates!r}. Pass **policy.env_settings to gym.make."
            )

    def _require(self, parameter: str, holds: bool, expected: str) -> None:
        if not holds:
            raise SettingsError(
                f"{type(self).__name__}: {parameter}={getattr(self, parameter)!r} must be "
                f"{expected}."
            )
