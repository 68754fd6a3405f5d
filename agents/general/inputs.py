"""What the general agent reads: a UE's row, means over all UEs, and the operator's settings."""

import math

import numpy as np

from cf_handover_env import Column, Config
from cf_handover_env.arrays import Floats, Mask

SMOOTHING = ("fast_smoothing_s", "slow_smoothing_s")
"""The inputs assume the defaults of these settings."""
_UNIT = np.eye(len(Column), dtype=np.float32)
_SLOWEST = 0.02  # In the observation's 10 m/s. It keeps the logarithm of a standing UE finite.


def _less(column: Column, other: Column) -> Floats:
    return np.asarray(_UNIT[column] - _UNIT[other])


_SNRS = [column for column in Column if column.name.startswith(("S_NEW", "OUTSIDE_NEW"))]
_COVERS = [column for column in Column if column.name.startswith("COVER_NEW")]
# How far the candidate set's SNRs have moved from their averages. It tells the kind of shadowing.
_SWINGS = {
    f"{now.name}_swing": _less(now, before) for now, before in zip(_SNRS, _SNRS[2:], strict=False)
}
_LEVELS = {column.name: _UNIT[column] for column in (*_SNRS[:2], *_COVERS, Column.UPLINK)} | _SWINGS
# Differences between the two sets, each in a unit below which it matters little.
_GAINS = {
    f"{column.name}_gain": _less(column, Column(column - 1)) / unit
    for column, unit in [*zip(_SNRS, [0.03, 0.1] * 3, strict=True), *((c, 0.1) for c in _COVERS)]
}
_LOGS = {
    "serving_size": (_UNIT[Column.SERVING_SIZE], 0.01),
    "candidate_size": (_UNIT[Column.CANDIDATE_SIZE], 0.01),
    "added": (_UNIT[Column.CLUSTERS_ADDED], 1),
    "dropped": (_UNIT[Column.CLUSTERS_DROPPED], 1),
    "changed": (_UNIT[Column.CLUSTERS_ADDED] + _UNIT[Column.CLUSTERS_DROPPED], 0.01),
    "delay": (_UNIT[Column.DELAY], 0.002),
    "speed": (_UNIT[Column.SPEED], _SLOWEST),
}
_OWN = [name.lower() for name in (*_LEVELS, *_GAINS, *_LOGS)]
_MATRIX = np.array([*_LEVELS.values(), *_GAINS.values(), *(row for row, _ in _LOGS.values())]).T
_FLOORS = np.array([floor for _, floor in _LOGS.values()], np.float32)
_FIRST_GAIN, _FIRST_LOG = len(_LEVELS), len(_LEVELS) + len(_GAINS)
# No action changes these, so they describe the world and not the policy.
_SHARED = ["s_new", "outside_new", "cover_new", "candidate_size", "speed"]
_SHARED += [name.lower() for name in _SWINGS]
_AVERAGED = np.array([_OWN.index(name) for name in _SHARED])
_SWING_AT = _AVERAGED[-len(_SWINGS) :]
_OPERATOR_INPUTS = (
    *("block_interval", "cluster_size", "cell_side", "ues_per_ap", "n_best_aps", "antennas", "mr"),
    *("lp_mmse", "ues_per_pilot", "assigned_pilots", "fractional_uplink", "fractional_downlink"),
    *("uplink_share", "doppler"),
)
INPUTS = (
    *_OWN,
    *(f"mean_{name}" for name in _SHARED),
    *(f"mean_size_of_{name.lower()}" for name in _SWINGS),
    *_OPERATOR_INPUTS,
)
N_OPERATOR_INPUTS = len(_OPERATOR_INPUTS)
"""The last inputs come from the settings."""


def operator_inputs(config: Config, cluster_size: float) -> Floats:
    """What an operator knows of its network. The channel's settings are not among it."""
    is_local = config.processing in ("mr", "lp-mmse")
    sharing = 1 if config.pilots == "orthogonal" else max(config.n_ues / config.pilot_slots, 1)
    values = (
        math.log(config.block_interval_s),
        math.log(cluster_size),
        math.log(config.area_m / config.cluster_grid),
        math.log(config.n_ues / config.n_aps),
        math.log(config.n_best_aps),
        math.log(config.ap_antennas),
        config.processing == "mr",
        config.processing == "lp-mmse",
        math.log(sharing),
        config.pilots == "assigned" and sharing > 1,
        config.uplink_power == "fractional" and config.link != "downlink",
        config.downlink_power == "fractional" and config.link != "uplink" and not is_local,
        {"uplink": 1, "alternating": 0.5, "downlink": 0}[config.link],
        math.log(config.carrier_hz * config.slot_s * config.block_slots / 4e7),
    )
    return np.array(values, np.float32)


def inputs_of(rows: Floats, of_operator: Floats, counted: Mask) -> Floats:
    """(worlds, K, ``INPUTS``) from (worlds, K, columns). Means run over the ``counted`` UEs."""
    inputs = np.empty((*rows.shape[:2], len(INPUTS)), np.float32)
    own = rows @ _MATRIX
    own[..., _FIRST_GAIN:_FIRST_LOG] = np.arcsinh(own[..., _FIRST_GAIN:_FIRST_LOG])
    own[..., _FIRST_LOG:] = np.log(np.maximum(own[..., _FIRST_LOG:], 0) + _FLOORS)
    shares = counted[:, None].astype(np.float32)
    shares /= np.maximum(shares.sum(axis=2, keepdims=True), 1)
    first_size = len(_OWN) + len(_AVERAGED)
    inputs[..., : len(_OWN)] = own
    inputs[..., len(_OWN) : first_size] = (shares @ own)[..., _AVERAGED]
    inputs[..., first_size:-N_OPERATOR_INPUTS] = np.log(shares @ np.abs(own[..., _SWING_AT]) + 0.02)
    inputs[..., -N_OPERATOR_INPUTS:] = of_operator[..., None, :]
    return inputs


def delay_of(rows: Floats) -> Floats:
    """The seconds that each UE's handover would cost."""
    return np.asarray(clusters_to_change(rows) * rows[..., Column.DELAY])


def clusters_to_change(rows: Floats) -> Floats:
    """The clusters that each UE's handover would add or drop."""
    return np.asarray(rows[..., Column.CLUSTERS_ADDED] + rows[..., Column.CLUSTERS_DROPPED])
