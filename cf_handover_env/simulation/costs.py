"""What a block costs in power and in fronthaul. The manual's appendix has the equations."""

from typing import Any

import numpy as np

from cf_handover_env.arrays import Floats, Integers, Mask
from cf_handover_env.kernels import compiled
from cf_handover_env.radio import is_distributed
from cf_handover_env.settings import Config
from cf_handover_env.simulation.block import Block, Blocks


class PowerModel:
    """After Chen et al. The watts have two parts.

    The *hardware's* follows from the sets, and is exact in every block. The *data's* is that of the
    amplifiers and the coding. It needs the SE, so under ``score_every`` it is the last scored one.

    Args:
        config: The settings.
        sizes: The number of APs in each unit of the sets.
    """

    def __init__(self, config: Config, sizes: Integers) -> None:
        self._sizes, self._n_ues, antennas = sizes, config.n_ues, config.ap_antennas
        pilot_share = config.pilot_slots / config.block_slots
        amplifier_w = 10 ** (config.tx_power_dbm / 10 - 3) / config.amplifier_efficiency
        self._idle_w = config.cpu_power_w + config.n_aps * config.sleep_power_w
        awake_w = antennas * config.antenna_power_w + config.fronthaul_power_w
        self._waking_w = awake_w - config.sleep_power_w
        self._link_w = antennas * config.link_power_w
        self._link_w += (1 - pilot_share) * config.link_fronthaul_power_w
        self._ue_w = config.ue_power_w + pilot_share * amplifier_w
        self._sending_w = (1 - pilot_share) * amplifier_w
        gbps_per_se = config.bandwidth_hz / 1e9
        self._encoding_w = config.encoding_w_per_gbps * gbps_per_se
        self._decoding_w = config.decoding_w_per_gbps * gbps_per_se

    def watts(self, block: Block) -> np.float64:
        """What the whole network draws in a block, the UEs included."""
        scored = block.scored
        moments, se = scored.own_score()
        aps, links, served, carried = _used(scored.serving, self._sizes, se, scored.change)
        ues = self._n_ues if block.present is None else int(block.present.sum())
        data_w = self._data_w(scored.channel.uplink, moments, ues, served, carried)
        if scored is not block:
            aps, links, _, _ = _used(block.serving, self._sizes, se, block.change)
        return np.float64(self._idle_w + self._hardware_w(aps, links, ues) + data_w)

    def parts_w(self, blocks: Blocks) -> tuple[Floats, Floats]:
        """The hardware's watts in each block, and the data's in the scored ones."""
        used = _each_used(blocks.serving, self._sizes, blocks.baseline_se, blocks.change)
        ues = np.full(len(blocks), self._n_ues) if blocks.present is None else blocks.present.sum(1)
        data_w = np.zeros(len(blocks))
        for at in np.flatnonzero(blocks.se_weight).tolist():
            block, counts = blocks[at], (ues[at], used[2, at], used[3, at])
            data_w[at] = self._data_w(block.channel.uplink, block.score()[0], *counts)
        return self._idle_w + self._hardware_w(used[0], used[1], ues), data_w

    def watts_by_ue(self, block: Block) -> Floats:
        """(K,) the watts that each UE causes. They add up to ``watts(block)``.

        The UEs of an AP share equally what it takes to keep it awake. All that are there share
        what the network draws when it serves nobody.
        """
        scored = block.scored
        moments, se = scored.own_score()
        there = np.ones(self._n_ues) if block.present is None else block.present.astype(float)
        aps = _shares_of_aps(block.serving, self._sizes)
        carried = se * np.maximum(scored.time_left, 0)
        uplink, is_served = scored.channel.uplink, scored.serving_size > 0
        data_w = self._data_w(uplink, moments, there, is_served, carried, summed=np.asarray)
        idle_w = self._idle_w * (there / there.sum() if there.any() else 1 / self._n_ues)
        return np.asarray(idle_w + self._hardware_w(aps, block.serving_size, there) + data_w)

    def _hardware_w(self, aps: Any, links: Any, ues: Any) -> Any:
        return aps * self._waking_w + links * self._link_w + ues * self._ue_w

    def _data_w(
        self, uplink: bool, moments: Any, ues: Any, served: Any, carried: Any, summed: Any = np.sum
    ) -> Any:
        powers = getattr(moments, "powers", None)
        sent = (ues if uplink else served) if powers is None else summed(powers)
        return sent * self._sending_w + carried * (self._decoding_w if uplink else self._encoding_w)


def fronthaul_gbps(awake_aps: Any, links: Any, config: Config) -> Any:
    """The samples that pass between APs and CPUs, as Demir, Björnson and Sanguinetti count them."""
    if is_distributed(config):
        per_slot = links * (1 - config.pilot_slots / config.block_slots)
    else:
        per_slot = awake_aps * config.ap_antennas
    return per_slot * config.bandwidth_hz * config.fronthaul_sample_bits / 1e9


@compiled
def ap_use(serving: Mask, sizes: Integers) -> Floats:
    """(3, blocks) the APs that are awake, the links, and the UEs of the busiest AP."""
    use = np.empty((3, len(serving)))
    for at in range(len(serving)):
        use[0, at], use[1, at], use[2, at] = _counted(serving[at], sizes)
    return use


@compiled
def _loads(serving: Mask) -> Integers:
    n_ues, n_units = serving.shape
    loads = np.zeros(n_units, np.int16)
    for ue in range(n_ues):
        for unit in range(n_units):
            loads[unit] += serving[ue, unit]
    return loads


@compiled
def _counted(serving: Mask, sizes: Integers) -> tuple[int, int, int]:
    loads, awake, links, busiest = _loads(serving), 0, 0, 0
    for unit in range(len(loads)):
        awake += sizes[unit] * (loads[unit] > 0)
        links += sizes[unit] * loads[unit]
        busiest = max(busiest, loads[unit])
    return awake, links, busiest


@compiled
def _used(
    serving: Mask, sizes: Integers, baseline_se: Floats, change: Floats
) -> tuple[float, float, float, float]:
    """The APs that are awake, the links, the UEs that are served, and the SE that is carried."""
    awake, links, _ = _counted(serving, sizes)
    served, carried = 0.0, 0.0
    for ue in range(len(serving)):
        served += change[2, ue] > 0
        carried += baseline_se[ue] * max(change[3, ue], 0.0)
    return float(awake), float(links), served, carried


@compiled
def _each_used(serving: Mask, sizes: Integers, baseline_se: Floats, change: Floats) -> Floats:
    used = np.empty((4, len(serving)))
    for at in range(len(serving)):
        found = _used(serving[at], sizes, baseline_se[at], change[at])
        used[0, at], used[1, at], used[2, at], used[3, at] = found
    return used


@compiled
def _shares_of_aps(serving: Mask, sizes: Integers) -> Floats:
    each, shares = sizes / np.maximum(_loads(serving), 1), np.zeros(len(serving))
    for ue in range(len(serving)):
        for unit in range(len(each)):
            shares[ue] += serving[ue, unit] * each[unit]
    return shares
