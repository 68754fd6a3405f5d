import numpy as np
import pytest
from numpy.testing import assert_allclose

from baselines.pomdp.outlook import Outlook
from cf_handover_env import CFHandoverEnv, Config, Motion, SettingsError
from cf_handover_env.radio import PATH_LOSS_MODELS, SHADOWING_MODELS

TORUS = {"wrap_around": True, "area_m": 300, "n_ues": 6, "cluster_grid": 3, "ue_height_m": 1.5}
APS_M = np.random.default_rng(0).uniform(0, 300, (27, 2))


class Straight:
    """The UEs cross the borders at different times."""

    def __init__(self, shift_m):
        self.shift_m = shift_m

    def reset(self, config, rng):
        self.at_m = rng.uniform(0, 300, (6, 2)) + self.shift_m
        return self.move(0)

    def move(self, interval_s):
        self.at_m = (self.at_m + np.array([9, -12]) * interval_s) % 300
        return Motion(self.at_m, np.full(6, 15.0))


def seen(shift_m, **settings):
    moved = {"aps": (APS_M + shift_m) % 300, "mobility": Straight(shift_m), "duration_s": 25}
    env = CFHandoverEnv(**TORUS | moved | settings)
    env.reset(seed=1)
    rows = []
    for _ in range(24):
        action = np.ones(env.action_space.shape, env.action_space.dtype)
        observation, reward, *_ = env.step(action)
        rows.append(np.append(observation, reward))
    return np.array(rows)


@pytest.mark.parametrize(
    "settings",
    [
        {"processing": "mr"},
        {"path_loss": "umi", "shadowing": "two-component", "processing": "mr"},
        {"action": "select", "n_serving_aps": 4, "processing": "mr"},
        {"path_loss": "single-slope", "fading": "rician", "ap_antennas": 2, "processing": "mr"},
    ],
)
def test_no_place_on_a_torus_differs_from_another(settings):
    assert_allclose(seen(np.array([100, 200]), **settings), seen(0, **settings), atol=2e-3)


def test_pomdp_looks_across_the_border():
    def rises_db(shift_m):
        env = CFHandoverEnv(**TORUS, aps=(APS_M + shift_m) % 300, mobility=Straight(shift_m))
        env.reset(seed=1)
        world = env.simulator.world
        outlook, rises = Outlook(world, 5, 20), []
        for _ in range(20):
            world.advance()
            outlook.follow(world)
            rises.append(np.sort(outlook.ahead(world, np.arange(6))[0]))
        return rises

    assert_allclose(rises_db(100), rises_db(0), atol=1e-2)


def test_a_link_takes_the_short_way():
    for name in PATH_LOSS_MODELS.keys() - {"rays"}:
        config, model = Config(**TORUS), PATH_LOSS_MODELS[name]()
        across = model.loss_db(np.array([[10.0, 290]]), np.array([[280.0, 30]]), config)
        flat = config.replace(wrap_around=False)
        assert_allclose(across, model.loss_db(np.zeros((1, 2)), np.array([[30.0, 40]]), flat))
    assert all(model.wraps_around for model in SHADOWING_MODELS.values())


def test_ues_walk_across_the_border():
    env = CFHandoverEnv(**TORUS, n_aps=9, speed_mps=10, mean_leg_m=1000)
    env.reset(seed=0)
    world, places_m = env.simulator.world, []
    for _ in range(60):
        world.advance()
        places_m.append(world.motion.positions_m)
    steps_m = np.diff(places_m, axis=0)
    assert np.min(places_m) >= 0 and np.max(places_m) <= 300 and (abs(steps_m) > 280).sum() > 6
    assert np.linalg.norm((steps_m + 150) % 300 - 150, axis=2).max() < 10.001


@pytest.mark.parametrize(
    ("settings", "name"),
    [
        ({"city": "generated"}, "city"),
        ({"map": "town.osm"}, "map"),
        ({"traces": np.zeros((3, 2, 2))}, "traces"),
        ({"path_loss": "gains.npz"}, "gains"),
        ({"path_loss": type("Own", (), {"loss_db": print})()}, "your path_loss"),
    ],
)
def test_what_has_borders_is_refused(settings, name):
    with pytest.raises(SettingsError, match=f"wrap_around.*{name}"):
        CFHandoverEnv(wrap_around=True, **settings)
