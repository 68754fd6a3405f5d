"""The observation ``features``: one row per UE."""

from enum import IntEnum

import numpy as np
from gymnasium.spaces import Box
from numpy import float32 as f32
from numpy.typing import ArrayLike

from cf_handover_env.arrays import Floats, Integers, Mask
from cf_handover_env.errors import SettingsError
from cf_handover_env.kernels import LANES, compiled, load, log2, maximum, spread, store
from cf_handover_env.network import ServingSets
from cf_handover_env.settings import Config, finest_grid
from cf_handover_env.simulation.observations.surroundings import Surroundings
from cf_handover_env.simulation.view import View

SPEED_UNIT_MPS = 10.0
_MAX_SPEED_MPS = 1000.0
_MAX_DELAY_S = 100.0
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
    DELAY = 19
    """d, the seconds that each cluster added or dropped costs."""
    COVER_CUR = 20
    """The share of the APs around the UE that the serving set holds, weighted by distance."""
    COVER_NEW = 21
    """The same for the candidate set."""
    COVER_CUR_NEAR = 22
    """Both again, a quarter of a cluster's side ahead along the UE's heading."""
    COVER_NEW_NEAR = 23
    COVER_CUR_FAR = 24
    """And 0.6 of a side ahead."""
    COVER_NEW_FAR = 25


OBSERVATION_COLUMNS = tuple(column.name.lower() for column in Column)
_N_COLUMNS = len(Column)
_FIRST_COVER = Column.COVER_CUR.value
# The SNR columns are summed side by side in one vector. This tells which of them a unit's
# present, fast or slow SNR counts in, if it is in neither set, serving, candidate, or in both.
_COUNTS_IN = np.zeros((3, 4, LANES), f32)
_NOISE = np.zeros(LANES, f32)
for _kind, _first in enumerate((Column.S_CUR, Column.S_CUR_FAST, Column.S_CUR_SLOW)):
    _COUNTS_IN[_kind, :, _first : _first + 4] = (
        [0, 0, 1, 1],
        [1, 0, 0, 1],
        [0, 1, 1, 0],
        [1, 1, 0, 0],
    )
    _NOISE[_first + 2 : _first + 4] = 1


def present_in(rows: Floats) -> Mask:
    """Which rows show a UE. An absent one's is all 0, which no real one can be."""
    return np.asarray(rows.any(axis=-1))


def checked_features(observation: ArrayLike, reader: str) -> Floats:
    """One ``features`` observation or a batch of them, or an error that names the ``reader``."""
    rows = np.asarray(observation, dtype=f32)
    if rows.ndim not in (2, 3) or rows.shape[-1] != _N_COLUMNS:
        raise SettingsError(
            f"{reader} takes observations of shape (K, {_N_COLUMNS}) or a batch of them, not "
            f"{rows.shape}. Use observation='features', unflattened, and action='binary'."
        )
    return rows


class Features:
    """(K, columns), which ``Column`` names."""

    def space(self, config: Config) -> Box:
        low = np.zeros((config.n_ues, _N_COLUMNS), f32)
        high = np.full_like(low, finest_grid(config) ** 2)
        low[:, : Column.CLUSTERS_ADDED], high[:, : Column.CLUSTERS_ADDED] = -_LOG_LIMIT, _LOG_LIMIT
        high[:, Column.SPEED], high[:, Column.UPLINK :] = _MAX_SPEED_MPS / SPEED_UNIT_MPS, 1
        high[:, Column.DELAY] = _MAX_DELAY_S
        return Box(low, high)

    def reset(self, world: View, sets: ServingSets) -> None:
        around = world.follower(Surroundings, sets.single_aps)
        network = sets.units.sizes, world.clusters.count, sets.delay_s
        self._lasting = around.smoothed, around.shares, *network

    def observe(self, world: View, sets: ServingSets) -> Floats:
        masks = sets.serving, sets.candidate
        block = sets.previous_snr, sets.unit_snr, world.motion.speed_mps, world.is_uplink
        rows = _rows(*masks + block + self._lasting)
        if sets.single_aps:
            now, new = map(sets.clusters_of, masks)
            rows[:, Column.CLUSTERS_ADDED] = (new > now).sum(axis=1)
            rows[:, Column.CLUSTERS_DROPPED] = (new < now).sum(axis=1)
        if sets.connected is not None:
            rows[~sets.connected] = 0
        return rows


@compiled
def _rows(
    serving: Mask,
    candidate: Mask,
    previous_snr: Floats,
    unit_snr: Floats,
    speed_mps: Floats,
    uplink: bool,
    smoothed: Floats,
    shares: Floats,
    sizes: Integers,
    n_clusters: int,
    delay_s: float,
) -> Floats:
    n_ues, n_units = serving.shape
    rows, per_ap = np.zeros((n_ues, _N_COLUMNS), f32), f32(n_clusters / sizes.sum())
    summed, is_sparse = np.empty((n_ues, LANES), f32), n_units > 4 * LANES
    for ue in range(n_ues):
        sums, row = spread(f32(0)), rows[ue]
        added = dropped = serving_aps = candidate_aps = 0
        for kind in range(3 if is_sparse else 0):  # Of many units, nearly all are in neither set.
            values, outside = smoothed[kind - 1, ue] if kind else unit_snr[ue], f32(0)
            for unit in range(n_units):
                outside += f32(not (serving[ue, unit] | candidate[ue, unit])) * values[unit]
            sums += load(_COUNTS_IN, (kind, 0, 0)) * outside
        for unit in range(n_units):
            now, new = serving[ue, unit], candidate[ue, unit]
            if is_sparse and not (now | new):
                continue
            sums += load(_COUNTS_IN, (0, now + 2 * new, 0)) * unit_snr[ue, unit]
            for kind in range(2):
                sums += load(_COUNTS_IN, (1 + kind, now + 2 * new, 0)) * smoothed[kind, ue, unit]
            added, dropped = added + (new > now), dropped + (new < now)
            serving_aps += now * sizes[unit]
            candidate_aps += new * sizes[unit]
        store(summed, (ue, 0), maximum(sums + load(_NOISE, 0), _NO_SNR))
        summed[ue, Column.S_BEF.value] = max(previous_snr[ue], _NO_SNR)
        row[Column.CLUSTERS_ADDED.value], row[Column.CLUSTERS_DROPPED.value] = added, dropped
        row[Column.SERVING_SIZE.value] = min(serving_aps * per_ap, n_clusters)
        row[Column.CANDIDATE_SIZE.value] = min(candidate_aps * per_ap, n_clusters)
        row[Column.SPEED.value] = min(abs(speed_mps[ue]), _MAX_SPEED_MPS) / SPEED_UNIT_MPS
        row[Column.UPLINK.value], row[Column.DELAY.value] = uplink, min(delay_s, _MAX_DELAY_S)
        for step in range(len(shares)):
            held = offered = f32(0)
            for unit in range(n_units):
                held += f32(serving[ue, unit]) * shares[step, ue, unit]
                offered += f32(candidate[ue, unit]) * shares[step, ue, unit]
            row[_FIRST_COVER + 2 * step] = min(held, f32(1))
            row[_FIRST_COVER + 2 * step + 1] = min(offered, f32(1))
    logs = summed.ravel()
    for at in range(len(logs)):
        logs[at] = log2(logs[at]) * f32(np.log10(2))
    for ue in range(n_ues):
        for column in range(Column.CLUSTERS_ADDED.value):
            rows[ue, column] = summed[ue, column]
    return rows
