"""The paper's action: each UE stays, or takes its candidate set."""

from typing import Any

import numpy as np
from gymnasium import Space, spaces

from cf_handover_env.arrays import Mask
from cf_handover_env.errors import SettingsError
from cf_handover_env.network import ServingSets
from cf_handover_env.settings import Config


class Binary:
    """One 0 or 1 per UE, as booleans, integers or floats."""

    def space(self, config: Config) -> Space[Any]:
        return spaces.MultiBinary(config.n_ues)

    def checked(self, action: Any, shape: tuple[int, ...]) -> Mask:
        values = np.asarray(action)
        if values.shape != shape:
            raise SettingsError(
                f"The action has shape {values.shape}. It must be {shape}: one 0 or 1 per UE."
            )
        if values.dtype.char in "?bB" and not values.tobytes().strip(b"\0\1"):
            return values.astype(bool, order="C")  # The usual case, at a third of the cost.
        if values.dtype.kind in "biuf":
            decisions = values.astype(bool)
            if (values == decisions).all():
                return decisions
        raise SettingsError(
            "The action must hold only 0 (stay) and 1 (hand over). Round or sample "
            f"probabilities first. It was: {np.array2string(values, threshold=10)}"
        )

    def apply(self, action: Mask, sets: ServingSets) -> None:
        sets.hand_over(action)
