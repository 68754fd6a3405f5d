"""The policy chooses each UE's serving APs, by scoring a shortlist."""

from typing import Any

import numpy as np
from gymnasium import Space, spaces

from cf_handover_env.arrays import Floats
from cf_handover_env.errors import SettingsError
from cf_handover_env.network import ServingSets
from cf_handover_env.settings import Config


class Select:
    """One score per entry of each UE's shortlist. The ``n_serving_aps`` highest serve.

    Only their order counts, so scores outside the space are taken too. A tie goes to the earlier
    entry, and the serving APs come first: equal scores change nothing.

    If ``n_serving_aps`` is a range, the sign counts too: the positive scores serve, and the highest
    decide where those are too few or too many.
    """

    picks_aps = scores_shortlist = True

    def space(self, config: Config) -> Space[Any]:
        return spaces.Box(-1, 1, (config.n_ues, config.n_listed_aps), np.float32)

    def checked(self, action: Any, shape: tuple[int, ...]) -> Floats:
        scores = np.asarray(action)
        if scores.shape != shape:
            raise SettingsError(
                f"The action has shape {scores.shape}. It must be {shape}: one score for each AP "
                "on each UE's shortlist. For one 0 or 1 per UE, use action='binary'."
            )
        if scores.dtype.kind not in "biuf" or np.isnan(scores).any():
            raise SettingsError(
                "The action must hold only numbers, and no NaN. It was: "
                f"{np.array2string(scores, threshold=10)}"
            )
        return scores.astype(float, order="C")

    def apply(self, action: Floats, sets: ServingSets) -> None:
        sets.select(action)
