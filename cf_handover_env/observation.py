"""What a policy sees: one row of features per UE, or every link."""

import math
from enum import IntEnum

import numpy as np
from gymnasium.spaces import Box

from cf_handover_env.arrays import Floats, Integers, Mask
from cf_handover_env.config import Config
from cf_handover_env.kernels.compiling import compiled
from cf_handover_env.radio.se_model import SNR_LIMIT_DB
from cf_handover_env.simulator import Simulator

SPEED_UNIT_MPS = 10.0
_MAX_SPEED_MPS = 1000.0
_LOG_LIMIT = 20.0
_NO_SNR = 1e-19  # What an empty set reads as: below any link, and inside the bounds.


class Column(IntEnum):
    """The columns of the ``features`` observation. SNRs are summed over a set, then log10."""

    S_BEF = 0
    """The serving set at the previous block, after that block's action."""
    S_CUR = 1
    """The serving set now."""
    S_NEW = 2
    """The candidate set now."""
    OUTSIDE_CUR = 3
    """1 + the SNR outside the serving set."""
    OUTSIDE_NEW = 4
    """1 + the SNR outside the candidate set."""
    S_CUR_FAST = 5
    """The last four again, from each cluster's SNR smoothed in dB over ``fast_smoothing_s``."""
    S_NEW_FAST = 6
    OUTSIDE_CUR_FAST = 7
    OUTSIDE_NEW_FAST = 8
    S_CUR_SLOW = 9
    """And smoothed over ``slow_smoothing_s``."""
    S_NEW_SLOW = 10
    OUTSIDE_CUR_SLOW = 11
    OUTSIDE_NEW_SLOW = 12
    CLUSTERS_ADDED = 13
    """Clusters that a handover would add."""
    CLUSTERS_DROPPED = 14
    """Clusters that a handover would drop."""
    SERVING_SIZE = 15
    """APs in the serving set, in units of Q."""
    CANDIDATE_SIZE = 16
    """APs in the candidate set, in units of Q."""
    SPEED = 17
    """In units of 10 m/s."""
    UPLINK = 18
    """1 in an uplink block, 0 in a downlink block."""


OBSERVATION_COLUMNS = tuple(column.name.lower() for column in Column)
_N_COLUMNS = len(Column)


def observation_space(config: Config) -> Box:
    """The space of the observation that ``config`` asks for."""
    if config.observation == "snr":
        low = np.zeros((3, config.n_ues, config.n_aps), np.float32)
        high = np.ones_like(low)
        low[0], high[0] = -SNR_LIMIT_DB / 10, SNR_LIMIT_DB / 10
        return Box(low, high)
    low = np.zeros((config.n_ues, _N_COLUMNS), np.float32)
    high = np.full_like(low, config.cluster_grid**2)
    low[:, : Column.CLUSTERS_ADDED], high[:, : Column.CLUSTERS_ADDED] = -_LOG_LIMIT, _LOG_LIMIT
    high[:, Column.SPEED], high[:, Column.UPLINK] = _MAX_SPEED_MPS / SPEED_UNIT_MPS, 1
    return Box(low, high)


class Observer:
    """Makes the observations of one episode. Call ``observe`` once per block."""

    def __init__(self, simulator: Simulator) -> None:
        self._simulator = simulator
        config = simulator.config
        time_constants_s = np.array([config.fast_smoothing_s, config.slow_smoothing_s])
        renewal = -np.expm1(-config.block_interval_s / time_constants_s)
        self._renewal = renewal.astype(np.float32)[:, None, None]
        self._smoothed_log = np.stack([np.log(simulator.world.cluster_snr)] * 2)

    def observe(self) -> Floats:
        """The observation of the simulator's current block."""
        simulator, world = self._simulator, self._simulator.world
        if simulator.config.observation == "snr":
            sets = map(world.clusters.to_aps, (simulator.serving, simulator.candidate))
            return np.stack([world.snr_db / 10, *sets], dtype=np.float32)
        self._smoothed_log += self._renewal * (np.log(world.cluster_snr) - self._smoothed_log)
        return _features(
            simulator.previous_snr,
            world.cluster_snr,
            np.exp(self._smoothed_log),
            simulator.serving,
            simulator.candidate,
            world.clusters.sizes,
            world.motion.speed_mps,
            world.is_uplink,
        )


@compiled
def _features(
    previous_snr: Floats,
    cluster_snr: Floats,
    smoothed_snr: Floats,
    serving: Mask,
    candidate: Mask,
    cluster_sizes: Integers,
    speed_mps: Floats,
    uplink: bool,
) -> Floats:
    rows = np.zeros((len(serving), _N_COLUMNS), np.float32)
    n_aps, n_clusters = cluster_sizes.sum(), len(cluster_sizes)
    for ue in range(len(rows)):
        row, now, new = rows[ue], serving[ue], candidate[ue]
        row[Column.S_BEF.value] = math.log10(max(previous_snr[ue], _NO_SNR))
        _sum_sets(cluster_snr[ue], now, new, row[Column.S_CUR.value :])
        _sum_sets(smoothed_snr[0, ue], now, new, row[Column.S_CUR_FAST.value :])
        _sum_sets(smoothed_snr[1, ue], now, new, row[Column.S_CUR_SLOW.value :])
        added = dropped = serving_aps = candidate_aps = 0
        for cluster in range(n_clusters):
            added += new[cluster] > now[cluster]
            dropped += new[cluster] < now[cluster]
            serving_aps += now[cluster] * cluster_sizes[cluster]
            candidate_aps += new[cluster] * cluster_sizes[cluster]
        row[Column.CLUSTERS_ADDED.value], row[Column.CLUSTERS_DROPPED.value] = added, dropped
        row[Column.SERVING_SIZE.value] = serving_aps * n_clusters / n_aps
        row[Column.CANDIDATE_SIZE.value] = candidate_aps * n_clusters / n_aps
        row[Column.SPEED.value] = min(abs(speed_mps[ue]), _MAX_SPEED_MPS) / SPEED_UNIT_MPS
        row[Column.UPLINK.value] = uplink
    return rows


@compiled
def _sum_sets(snr: Floats, serving: Mask, candidate: Mask, columns: Floats) -> None:
    current = new = outside_current = outside_new = 0.0
    for cluster in range(len(snr)):
        current += snr[cluster] * serving[cluster]
        new += snr[cluster] * candidate[cluster]
        outside_current += snr[cluster] * (not serving[cluster])
        outside_new += snr[cluster] * (not candidate[cluster])
    columns[0], columns[1] = math.log10(max(current, _NO_SNR)), math.log10(max(new, _NO_SNR))
    columns[2], columns[3] = math.log10(1 + outside_current), math.log10(1 + outside_new)
