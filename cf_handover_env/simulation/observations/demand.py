"""The observation ``demand``: the usual features, and what a policy needs to save power."""

from enum import IntEnum
from typing import Any

import numpy as np
from gymnasium.spaces import Box

from cf_handover_env.arrays import Floats, Integers, Mask
from cf_handover_env.errors import SettingsError
from cf_handover_env.kernels import compiled
from cf_handover_env.network import ServingSets
from cf_handover_env.protocols import Observation
from cf_handover_env.settings import Config
from cf_handover_env.simulation.block import Block
from cf_handover_env.simulation.view import View

DEMAND_UNIT_MBPS = 10.0
_MOST_DEMAND, _MOST_MET = 1e5, 4.0


class DemandColumn(IntEnum):
    """The three columns that ``observation="demand"`` adds. They count from the end of a row."""

    DEMAND = -3
    """The UE's demand, in units of 10 Mbit/s."""
    DEMAND_MET = -2
    """Its rate in the last block over its demand, after the delays, from 0 to 4. It starts at 1."""
    AWAKE = -1
    """1 if the AP serves anybody, else 0. In a UE's row, that share of its candidate set."""


class WithDemands:
    """Each row of the features or of the shortlists, followed by ``DemandColumn``."""

    def __init__(self, features: Observation) -> None:
        self._features = features

    def space(self, config: Config) -> Box:
        if not config.has_demands:
            raise SettingsError(
                "observation='demand', which frugal and learned-energy read, needs ue_groups that "
                "have a demand_mbps. The scenario 'energy' has those."
            )
        box: Any = self._features.space(config)
        high = np.broadcast_to(np.array([_MOST_DEMAND, _MOST_MET, 1], "f4"), (*box.shape[:-1], 3))
        return Box(np.append(box.low, 0 * high, axis=-1), np.append(box.high, high, axis=-1))

    def reset(self, world: View, sets: ServingSets) -> None:
        self._features.reset(world, sets)
        config = world.config
        self._demands = config.ue_demands_mbps / DEMAND_UNIT_MBPS
        self._demand_se = config.ue_demands_mbps * 1e6 / config.bandwidth_hz
        self._met, self._everybody = np.ones(config.n_ues), np.ones(config.n_ues, bool)

    def follow(self, block: Block) -> None:
        """Take in the block that has just been played. A UE that was not in it starts anew."""
        met = block.baseline_se * block.time_left / self._demand_se
        self._met = met if block.connected is None else np.where(block.connected, met, 1.0)

    def observe(self, world: View, sets: ServingSets) -> Floats:
        rows = self._features.observe(world, sets)
        if rows.ndim == 3:
            awake = _awake(sets.serving, sets.shortlist)
        else:
            offered = sets.candidate * sets.units.sizes
            awake = (offered @ sets.serving.any(axis=0) / np.maximum(offered.sum(1), 1))[:, None]
        connected = self._everybody if sets.connected is None else sets.connected
        by_link = rows.reshape(*awake.shape, -1)
        wider = _widened(by_link, self._demands, self._met, awake, connected)
        return wider.reshape(*rows.shape[:-1], -1)


@compiled
def _awake(serving: Mask, shortlist: Integers) -> Floats:
    is_awake, listed = np.zeros(serving.shape[1], np.bool_), np.empty(shortlist.shape)
    for ue in range(len(serving)):
        for unit in range(len(is_awake)):
            is_awake[unit] |= serving[ue, unit]
    for ue in range(len(serving)):
        for at in range(shortlist.shape[1]):
            listed[ue, at] = is_awake[shortlist[ue, at]]
    return listed


@compiled
def _widened(rows: Floats, demands: Floats, met: Floats, awake: Floats, connected: Mask) -> Floats:
    n_ues, n_listed, width = rows.shape
    wider = np.empty((n_ues, n_listed, width + 3), np.float32)
    for ue in range(n_ues):
        demand, share = demands[ue] * connected[ue], min(max(met[ue], 0), _MOST_MET) * connected[ue]
        for at in range(n_listed):
            for column in range(width):
                wider[ue, at, column] = rows[ue, at, column]
            wider[ue, at, width], wider[ue, at, width + 1] = demand, share
            wider[ue, at, width + 2] = awake[ue, at] * connected[ue]
    return wider
