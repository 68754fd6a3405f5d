"""Checking what a policy decided."""

from typing import Any

import numpy as np

from cf_handover_env.arrays import Mask
from cf_handover_env.errors import SettingsError


def to_decisions(action: Any, shape: tuple[int, ...]) -> Mask:
    """An action of booleans, integers or floats equal to 0 or 1, as booleans."""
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
        "The action must hold only 0 (stay) and 1 (hand over). Round or sample probabilities "
        f"first. It was: {np.array2string(values, threshold=10)}"
    )
