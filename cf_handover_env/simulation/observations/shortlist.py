"""What a policy sees under ``action="select"``: a row of features for each listed link."""

from enum import IntEnum

import numpy as np
from gymnasium.spaces import Box
from numpy import float32 as f32
from numpy.typing import ArrayLike

from cf_handover_env.arrays import Floats, Integers, Mask
from cf_handover_env.errors import SettingsError
from cf_handover_env.kernels import compiled, log2, short_loop, shortest
from cf_handover_env.network import ServingSets
from cf_handover_env.settings import Config
from cf_handover_env.simulation.observations.history import History
from cf_handover_env.simulation.view import View

LOOK_AHEAD_M = 20.0
_SPEED_UNIT_MPS = 10.0
_LIMIT = 100.0  # Of the speed and the delays, in their units.
_LOG_LIMIT = 20.0


class LinkColumn(IntEnum):
    """The columns of a shortlist, whose rows are links between the UE and one AP."""

    SNR = 0
    """log10 of the link's SNR, which is a tenth of its value in dB."""
    SNR_FAST = 1
    """The same, smoothed over ``fast_smoothing_s``."""
    SNR_SLOW = 2
    """And over ``slow_smoothing_s``."""
    SERVES = 3
    """1 if the AP serves the UE, else 0."""
    CPU_SERVES = 4
    """1 if any AP of the same CPU cluster serves the UE, else 0."""
    CPU_SERVING_APS = 5
    """How many of that cluster's APs do."""
    CPU_LISTED_APS = 6
    """How many of them are on this shortlist."""
    LOAD = 7
    """The other UEs that the AP serves."""
    OTHERS_SNR = 8
    """log10 of 1 + the summed SNR of all other UEs at the AP."""
    UNSERVED_SNR = 9
    """The same for the other UEs that the AP does not serve."""
    DISTANCE = 10
    """log10 of the metres between the antennas. Less than 1 m counts as 1 m."""
    DISTANCE_AHEAD = 11
    """The same, 20 m further along the UE's heading."""
    SPEED = 12
    """The UE's, in units of 10 m/s. From here on, all of a UE's rows are equal."""
    UPLINK = 13
    """1 in an uplink block, 0 in a downlink block."""
    CLUSTER_DELAY = 14
    """d_C, the seconds that each cluster gained or lost costs."""
    AP_DELAY = 15
    """d_AP, the seconds that each AP added or dropped costs."""


_N_COLUMNS = len(LinkColumn)
_FIRST_LOG = LinkColumn.OTHERS_SNR.value


def checked_shortlists(observation: ArrayLike, reader: str) -> Floats:
    """The shortlists of one or more UEs or worlds, or an error that names the ``reader``."""
    links = np.asarray(observation, dtype=f32)
    if links.ndim not in (2, 3, 4) or links.shape[-1] != _N_COLUMNS:
        raise SettingsError(
            f"{reader} takes shortlists of shape (K, L, {_N_COLUMNS}) or a batch of them, not "
            f"{links.shape}. Use action='select' and observation='features', unflattened."
        )
    return links


class Shortlists:
    """(K, L, columns), which ``LinkColumn`` names."""

    def space(self, config: Config) -> Box:
        low, high = np.zeros(_N_COLUMNS, f32), np.full(_N_COLUMNS, _LOG_LIMIT, f32)
        low[: LinkColumn.SERVES], high[LinkColumn.SPEED :] = -_LOG_LIMIT, _LIMIT
        high[[LinkColumn.SERVES, LinkColumn.CPU_SERVES, LinkColumn.UPLINK]] = 1
        high[[LinkColumn.CPU_SERVING_APS, LinkColumn.CPU_LISTED_APS]] = config.n_listed_aps
        high[LinkColumn.LOAD] = config.n_ues
        links = config.n_ues, config.n_listed_aps, 1
        return Box(np.tile(low, links), np.tile(high, links))

    def reset(self, world: View, sets: ServingSets) -> None:
        config, order = world.config, world.clusters.ap_order
        self._history = world.follower(_LinkHistory, True)
        self._everybody = np.ones(config.n_ues, bool)
        self._network = (
            (order, world.clusters.of_ap[order], world.ap_positions_m[order], config.period_m),
            (config.ap_height_m - config.ue_height_m, config.cluster_delay_s, config.ap_delay_s),
        )

    def observe(self, world: View, sets: ServingSets) -> Floats:
        present = self._everybody if sets.connected is None else sets.connected
        return _link_rows(
            (sets.shortlist, sets.serving, present),
            (world.snr_db, world.sorted_snr, self._history.smoothed_log2),
            (world.motion.speed_mps, self._history.track, world.is_uplink),
            *self._network,
        )


class _LinkHistory(History):
    """Here a UE that has just come has no heading yet."""

    def renew(self, world: View) -> None:
        super().renew(world)
        if world.arrived is not None:
            self.track[world.arrived, 2:] = 0


@compiled
def _link_rows(
    sets: tuple[Integers, Mask, Mask],
    snrs: tuple[Floats, Floats, Floats],
    motion: tuple[Floats, Floats, bool],
    aps: tuple[Integers, Integers, Floats, float],
    constants: tuple[float, float, float],
) -> Floats:
    (shortlist, serving, present), (snr_db, snr, smoothed_log2) = sets, snrs
    (speed_mps, track, uplink), (ap_of, cpu_of, aps_m, period_m) = motion, aps
    height_m, cluster_delay_s, ap_delay_s = constants
    n_ues, n_listed = shortlist.shape
    loads, heard, unserved = _at_the_aps(snr, serving, present)
    rows, linear = np.zeros((n_ues, n_listed, _N_COLUMNS), f32), np.ones((n_ues, n_listed, 4), f32)
    in_cpu = np.empty((cpu_of[-1] + 1, 2), np.int32)
    for ue in range(n_ues):
        if not present[ue]:
            continue
        in_cpu[:] = 0
        for at in range(n_listed):
            unit = np.uintp(shortlist[ue, at])
            in_cpu[np.uintp(cpu_of[unit]), 0] += serving[ue, unit]
            in_cpu[np.uintp(cpu_of[unit]), 1] += 1
        for at in range(n_listed):
            unit = np.uintp(shortlist[ue, at])
            ap, cpu, serves = np.uintp(ap_of[unit]), np.uintp(cpu_of[unit]), serving[ue, unit]
            row = rows[ue, at]
            row[LinkColumn.SNR.value] = snr_db[ue, ap] * f32(0.1)
            row[LinkColumn.SNR_FAST.value] = smoothed_log2[0, ue, unit] * f32(np.log10(2))
            row[LinkColumn.SNR_SLOW.value] = smoothed_log2[1, ue, unit] * f32(np.log10(2))
            row[LinkColumn.SERVES.value] = serves
            row[LinkColumn.CPU_SERVES.value] = in_cpu[cpu, 0] > 0
            row[LinkColumn.CPU_SERVING_APS.value] = in_cpu[cpu, 0]
            row[LinkColumn.CPU_LISTED_APS.value] = in_cpu[cpu, 1]
            row[LinkColumn.LOAD.value] = loads[unit] - serves
            row[LinkColumn.SPEED.value] = min(abs(speed_mps[ue]) / _SPEED_UNIT_MPS, _LIMIT)
            row[LinkColumn.UPLINK.value] = uplink
            row[LinkColumn.CLUSTER_DELAY.value] = min(cluster_delay_s, _LIMIT)
            row[LinkColumn.AP_DELAY.value] = min(ap_delay_s, _LIMIT)
            linear[ue, at, 0] = 1 + heard[unit] - snr[ue, unit]
            linear[ue, at, 1] = 1 + unserved[unit] - snr[ue, unit] * (not serves)
            for step in range(2):
                east_m = track[ue, 0] + step * LOOK_AHEAD_M * track[ue, 2] - aps_m[unit, 0]
                north_m = track[ue, 1] + step * LOOK_AHEAD_M * track[ue, 3] - aps_m[unit, 1]
                east_m, north_m = shortest(east_m, period_m), shortest(north_m, period_m)
                linear[ue, at, 2 + step] = np.sqrt(f32(east_m**2 + north_m**2 + height_m**2))
    logs = linear.ravel()
    for at in range(len(logs)):
        logs[at] = min(log2(max(logs[at], f32(1))) * f32(np.log10(2)), f32(_LOG_LIMIT))
    flat = rows.ravel()
    for link in range(n_ues * n_listed):
        short_loop()
        for column in range(4):
            flat[np.uintp(link * _N_COLUMNS + _FIRST_LOG + column)] = logs[4 * link + column]
    return rows


@compiled
def _at_the_aps(snr: Floats, serving: Mask, present: Mask) -> tuple[Integers, Floats, Floats]:
    """Each AP's UEs, and its SNR summed over all UEs and over those that it does not serve.

    The sums are in double precision, since a UE's own part is taken off again.
    """
    n_ues, n_aps = snr.shape
    loads, heard, unserved = np.zeros(n_aps, np.int32), np.zeros(n_aps), np.zeros(n_aps)
    for ue in range(n_ues):
        if present[ue]:
            for ap in range(n_aps):
                loads[ap] += serving[ue, ap]
                heard[ap] += snr[ue, ap]
                unserved[ap] += snr[ue, ap] * f32(not serving[ue, ap])
    return loads, heard, unserved
