import numpy as np
import pytest
from gymnasium.utils.env_checker import data_equivalence

from cf_handover_env import CFHandoverEnv
from cf_handover_env.simulation import Simulator, step

WALKS = np.cumsum(np.random.default_rng(0).normal(0, 3, (40, 5, 2)), axis=0) + 150


@pytest.mark.parametrize(
    "settings",
    [
        {"scenario": "small", "reward": "proportional-fair", "ap_cost": 0.01},
        {"assumptions": "paper", "observation": "flat", "link": "downlink"},
        {"scenario": "grid-city", "n_ues": 12, "pilot_aging": True, "block_interval_s": 5},
        {"scenario": "small", "path_loss": "single-slope", "shadowing": "two-component"},
        {"scenario": "small", "cluster_grid": 1000, "n_best_aps": 8},
        {"scenario": "small", "second_order": True},
        {"traces": WALKS, "n_aps": 30, "area_m": 300},
    ],
)
def test_the_shortcut_equals_the_plain_path(settings):
    fused, plain = CFHandoverEnv(**settings), CFHandoverEnv(**settings)
    for env in (fused, plain):
        env.reset(seed=1)
    plain.simulator.fused = False
    for number in range(30):
        action = fused.action_space.sample().astype(bool)
        if number == 10:  # A shared world takes the plain path, and the shortcut then goes on.
            for env in (fused, plain):
                step([env.simulator, Simulator(env.simulator.world, env.config)], [action] * 2)
        assert data_equivalence(fused.step(action), plain.step(action), exact=True)
        for name in ("snr_db", "serving", "candidate", "ue_positions"):
            np.testing.assert_array_equal(getattr(fused, name), getattr(plain, name))
    assert fused.simulator.fused
