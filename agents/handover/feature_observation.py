"""The agents' inputs as an observation wrapper, for networks of any library."""

from typing import Any

import gymnasium as gym
import numpy as np
from numpy.typing import ArrayLike

from agents.handover.features import feature_map, require_plain_rows
from cf_handover_env.arrays import Floats
from cf_handover_env.simulation import checked_features

_MATRIX, _OFFSET = feature_map()


class FeatureObservation(
    gym.ObservationWrapper[Floats, Any, Floats], gym.utils.RecordConstructorArgs
):
    """Centres each UE's row, and gives the candidate set as its difference from the serving set.

    The shape stays (K, 26), but ``Column`` no longer names the columns.
    """

    def __init__(self, env: gym.Env[Floats, Any]) -> None:
        gym.utils.RecordConstructorArgs.__init__(self)
        gym.ObservationWrapper.__init__(self, env)
        plain = require_plain_rows(env.observation_space, "FeatureObservation")
        middle = self.observation((plain.low + plain.high) / 2)
        reach = (plain.high - plain.low) / 2 @ np.abs(_MATRIX)
        # Whole numbers beyond the exact bounds, so that rounding cannot leave the space.
        self.observation_space = gym.spaces.Box(
            np.floor(middle - reach - 0.5), np.ceil(middle + reach + 0.5)
        )

    @staticmethod
    def observation(observation: ArrayLike) -> Floats:
        """The features of one plain observation or of a batch. It can be called on the class."""
        features: Floats = checked_features(observation, "FeatureObservation") @ _MATRIX + _OFFSET
        return features
