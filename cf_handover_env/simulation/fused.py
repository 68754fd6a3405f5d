"""A shortcut for the default models: all of a step's kernels in one call, outside the GIL.

It calls the kernels that the plain path calls, in the same order, and leaves the same state.
"""

from typing import Any

import numpy as np

from cf_handover_env.arrays import Floats, Mask
from cf_handover_env.kernels import compiled
from cf_handover_env.mobility import MOBILITY_MODELS
from cf_handover_env.network import clusters_of_best, hand_over_kernel
from cf_handover_env.radio import (
    Gudmundson,
    Moments,
    ThreeSlope,
    add_small_sets,
    kept_links,
    lost_since_pilot,
    measure_links,
    moments_kernel,
    pilot_gain,
    renew_shadows,
    se_kernel,
    three_slope_db,
)
from cf_handover_env.simulation.observation import observed_rows
from cf_handover_env.simulation.simulator import Block, Outcome, Simulator

_WORK_IT_OUT = np.empty((0, 0), np.float32)
_FUSES = {
    "action": ("binary", "multi-discrete"),
    "observation": ("features", "flat"),
    "reward": ("mean", "proportional-fair"),
    "candidates": ("best-aps",),
    "mobility": tuple(MOBILITY_MODELS),
    "absent_ues": ("standing",),
    "se_model": ("analytic",),
    "processing": ("p-mmse",),
    "pilots": ("orthogonal",),
    "ap_antennas": (1,),
    "uplink_power": ("equal",),
    "downlink_power": ("equal",),
    "precoder_power": (1,),
}


def can_fuse(simulator: Simulator) -> bool:
    """Whether the shortcut knows all of its settings."""
    config = simulator.config
    known = all(getattr(config, key) in values for key, values in _FUSES.items())
    built_in = isinstance(config.path_loss, str) and isinstance(config.shadowing, str)
    return known and built_in and bool(simulator.observer) and not hasattr(config.aps, "place")


class FusedStep:
    """For a simulator that is alone in its world. A step is ``begin``, ``run`` and ``end``.

    They are apart so that other threads run next to no Python, and so seldom wait for the GIL.
    """

    def __init__(self, simulator: Simulator) -> None:
        self._simulator, world, config = simulator, simulator.world, simulator.config
        assert simulator.observer is not None
        clusters, shadowing = world.clusters, world.shadowing
        self._knows_loss = config.path_loss == "three-slope"
        self._gudmundson = shadowing if isinstance(shadowing, Gudmundson) else None
        cost = simulator.sets.delay_s / config.block_interval_s
        self._constants = (
            (clusters.starts, clusters.sizes, clusters.ap_order, config.n_best_aps),
            (cost, pilot_gain(config), config.block_slots, config.second_order),
            (world.ap_positions_m, *ThreeSlope.constants(config)),
            (world.budget_db, config.shadowing_decorrelation_m, config.shadowing_db),
            np.zeros(0, np.uint64) if self._gudmundson is None else self._gudmundson.stream,
            simulator.observer.state,
        )
        self._speed_mps: Floats | None = None

    def begin(self, decisions: Mask) -> None:
        """Move the UEs, and gather what ``run`` needs."""
        simulator = self._simulator
        world, sets, config = simulator.world, simulator.sets, simulator.config
        snr, speed_mps = world.sorted_snr, world.motion.speed_mps
        uplink, seed = world.is_uplink, world.fading_seed
        if speed_mps is not self._speed_mps:
            stale = lost_since_pilot(speed_mps, np.arange(len(speed_mps)), config)
            self._speed_mps, self._aging = speed_mps, (stale, *simulator.se_model.aging(speed_mps))
        world.block += 1
        world.motion = motion = world.mobility.move(config.block_interval_s)
        loss_db = _WORK_IT_OUT if self._knows_loss else world.loss_db()
        shadows_db = (
            self._gudmundson.values_db if self._gudmundson else world.shadowing.move(motion)
        )
        self._channel = snr, speed_mps, uplink, seed
        self._now = decisions, sets.serving, sets.candidate, snr, world.cluster_snr, uplink
        self._later = *motion, world.is_uplink, loss_db, shadows_db

    def run(self) -> Any:
        """The kernels. Any thread may call this."""
        links = kept_links(self._channel[0].shape)
        result = _step(self._now, self._later, self._aging, links, self._constants)
        (serving, *_), (moments, has_small_sets) = result[:2]
        if has_small_sets:
            add_small_sets(moments, self._simulator.world.clusters.starts, serving, serving, links)
        return result

    def end(self, result: Any) -> Outcome:
        """Take in what ``run`` has returned."""
        simulator, (snr, speed_mps, uplink, seed) = self._simulator, self._channel
        world, sets, config = simulator.world, simulator.sets, simulator.config
        (
            (sets.serving, sets.previous_snr, changed, size, time_left),
            (arrays, has_small_sets),
            se,
            (world.snr_db, world.sorted_snr, world.cluster_snr, world.cluster_peak, _),
            sets.candidate,
            rows,
        ) = result
        moments = Moments(*arrays)
        if has_small_sets:
            se = simulator.se_model.se(moments, speed_mps, uplink)
        sets.unit_snr, sets.last_change = world.cluster_snr, (changed, size, time_left)
        simulator.observation = rows.ravel() if config.observation == "flat" else rows
        block = Block(
            snr, sets.serving, speed_mps, uplink, seed, None, None, changed, size, time_left
        )
        return simulator.book(block, moments, se)


@compiled
def _step(now: Any, later: Any, aging: Any, links: Floats, constants: Any) -> Any:
    decisions, serving, candidate, snr, cluster_snr, uplink = now
    positions_m, speed_mps, walked_m, later_uplink, loss_db, shadows_db = later
    (starts, sizes, ap_order, n_best), radio, loss, budget, stream, state = constants
    cost, gain, block_slots, second_order = radio
    acted = hand_over_kernel(decisions, serving, candidate, sizes, cluster_snr, cost)
    found = moments_kernel(snr, starts, acted[0], acted[0], gain, aging[0], second_order, links)
    signal, fresh, aged = found[0]
    se = se_kernel(signal, fresh, aged, aging[1], aging[2], aging[3], uplink, block_slots)
    if len(stream):
        renew_shadows(shadows_db, walked_m, budget[1], budget[2], stream)
    if len(loss_db) == 0:
        loss_db = three_slope_db(positions_m, *loss)
    measured = measure_links(budget[0], loss_db, shadows_db, ap_order, starts)
    offered = clusters_of_best(measured[1], measured[3], n_best)
    rows = observed_rows(
        acted[1], measured[2], acted[0], offered, positions_m, speed_mps, later_uplink, state
    )
    return acted, found, se, measured, offered, rows
