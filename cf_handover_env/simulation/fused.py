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
    Moments,
    ThreeSlope,
    kept_arrays,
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

_FUSES = {
    "action": ("binary", "multi-discrete"),
    "observation": ("features", "flat"),
    "reward": ("mean", "proportional-fair"),
    "candidates": ("best-aps",),
    "mobility": tuple(MOBILITY_MODELS),
    "absent_ues": ("standing",),
    "path_loss": ("three-slope",),
    "shadowing": ("gudmundson",),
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
    return known and simulator.observer is not None and not hasattr(config.aps, "place")


class FusedStep:
    """For a simulator that is alone in its world."""

    def __init__(self, simulator: Simulator) -> None:
        self._simulator, world, config = simulator, simulator.world, simulator.config
        assert simulator.observer is not None
        clusters, shadowing = world.clusters, world.shadowing
        self._constants = (
            (clusters.starts, clusters.sizes, clusters.ap_order, config.n_best_aps),
            (
                simulator.sets.delay_s / config.block_interval_s,
                pilot_gain(config),
                config.block_slots,
            ),
            (world.ap_positions_m, *ThreeSlope.constants(config)),
            (world.budget_db, config.shadowing_decorrelation_m, config.shadowing_db),
            (shadowing.values_db, shadowing.stream),  # type: ignore[attr-defined]
            simulator.observer.state,
        )
        self._speed_mps: Floats | None = None

    def __call__(self, decisions: Mask) -> Outcome:
        simulator = self._simulator
        world, sets, config = simulator.world, simulator.sets, simulator.config
        snr, speed_mps, uplink, seed = (
            world.sorted_snr,
            world.motion.speed_mps,
            world.is_uplink,
            world.fading_seed,
        )
        if speed_mps is not self._speed_mps:
            stale = lost_since_pilot(speed_mps, np.arange(len(speed_mps)), config)
            self._speed_mps, self._aging = speed_mps, (stale, *simulator.se_model.aging(speed_mps))
        world.block += 1
        world.motion = motion = world.mobility.move(config.block_interval_s)
        (
            (sets.serving, sets.previous_snr, changed, size, time_left),
            moments,
            se,
            (world.snr_db, world.sorted_snr, world.cluster_snr, world.cluster_peak, _),
            sets.candidate,
            rows,
        ) = _step(
            (decisions, sets.serving, sets.candidate, snr, world.cluster_snr, uplink),
            (*motion, world.is_uplink),
            self._aging,
            kept_arrays(snr.shape),
            self._constants,
        )
        sets.unit_snr, sets.last_change = world.cluster_snr, (changed, size, time_left)
        simulator.observation = rows.ravel() if config.observation == "flat" else rows
        block = Block(
            snr, sets.serving, speed_mps, uplink, seed, None, None, changed, size, time_left
        )
        return simulator.book(block, Moments(*moments), se)


@compiled
def _step(now: Any, later: Any, aging: Any, kept: Any, constants: Any) -> Any:
    decisions, serving, candidate, snr, cluster_snr, uplink = now
    positions_m, speed_mps, walked_m, later_uplink = later
    (starts, sizes, ap_order, n_best), (cost, gain, block_slots), loss, budget, shadows, state = (
        constants
    )
    acted = hand_over_kernel(decisions, serving, candidate, sizes, cluster_snr, cost)
    moments = moments_kernel(snr, starts, acted[0], acted[0], gain, aging[0], kept[0], kept[1])
    se = se_kernel(
        moments[0], moments[1], moments[2], aging[1], aging[2], aging[3], uplink, block_slots
    )
    renew_shadows(shadows[0], walked_m, budget[1], budget[2], shadows[1])
    loss_db = three_slope_db(positions_m, *loss)
    links = measure_links(budget[0], loss_db, shadows[0], ap_order, starts)
    offered = clusters_of_best(links[1], links[3], n_best)
    rows = observed_rows(
        acted[1], links[2], acted[0], offered, positions_m, speed_mps, later_uplink, state
    )
    return acted, moments, se, links, offered, rows
