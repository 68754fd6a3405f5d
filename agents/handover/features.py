"""What the shared network reads: a fixed linear map of one UE's observation row.

Being linear, it folds into the first layer, and a stored agent needs nothing but its weights.
"""

from typing import Any

import numpy as np
from gymnasium.spaces import Box, Space

from cf_handover_env import Column, SettingsError
from cf_handover_env.arrays import Floats

# Each pair is a column for the serving set, then that for the candidate set, with their usual
# level, its spread, and the spread of their difference.
_PAIRS = {
    (Column.S_CUR, Column.S_NEW): (2.4, 0.7, 0.15),
    (Column.S_CUR_FAST, Column.S_NEW_FAST): (2.3, 0.6, 0.15),
    (Column.S_CUR_SLOW, Column.S_NEW_SLOW): (2.1, 0.5, 0.15),
    (Column.OUTSIDE_CUR, Column.OUTSIDE_NEW): (1.2, 0.6, 0.4),
    (Column.OUTSIDE_CUR_FAST, Column.OUTSIDE_NEW_FAST): (1.2, 0.6, 0.4),
    (Column.OUTSIDE_CUR_SLOW, Column.OUTSIDE_NEW_SLOW): (1.2, 0.6, 0.4),
    (Column.SERVING_SIZE, Column.CANDIDATE_SIZE): (2.5, 1.5, 1.2),
    (Column.COVER_CUR, Column.COVER_NEW): (0.65, 0.2, 0.15),
    (Column.COVER_CUR_NEAR, Column.COVER_NEW_NEAR): (0.65, 0.2, 0.15),
    (Column.COVER_CUR_FAR, Column.COVER_NEW_FAR): (0.55, 0.25, 0.2),
}
_SINGLES = {
    Column.CLUSTERS_ADDED: (0.5, 0.8),
    Column.CLUSTERS_DROPPED: (1.0, 1.2),
    Column.SPEED: (0.22, 0.2),
    Column.UPLINK: (0.5, 2.0),
    Column.DELAY: (0.7, 0.3),
}


def feature_map() -> tuple[Floats, Floats]:
    """The matrix and the offset for which ``row @ matrix + offset`` is centred and of order 1."""
    unit = np.eye(len(Column))
    features = [(unit[Column.S_CUR] - unit[Column.S_BEF], 0.0, 0.5)]
    features += [(unit[column], *scaling) for column, scaling in _SINGLES.items()]
    for (current, new), (level, spread, spread_between) in _PAIRS.items():
        features += [(unit[current], level, spread), (unit[new] - unit[current], 0, spread_between)]
    weights, levels, spreads = map(np.array, zip(*features, strict=True))
    return (weights.T / spreads).astype(np.float32), (-levels / spreads).astype(np.float32)


def require_plain_rows(space: Space[Any], reader: str) -> Box:
    """``space``, if ``feature_map`` applies to it. Rescaled rows are known by their bounds."""
    if not isinstance(space, Box) or space.shape[1:] != (len(Column),):
        raise SettingsError(
            f"{reader} takes observations of shape (K, {len(Column)}), not {space.shape}. "
            "Use observation='features', unflattened."
        )
    if space.low[:, Column.CLUSTERS_ADDED].any() or not space.low[:, Column.S_CUR].all():
        raise SettingsError(
            f"{reader} scales the observation itself, and a wrapper has already done so. "
            "Remove that wrapper, such as FeatureObservation or NormalizeObservation."
        )
    return space
