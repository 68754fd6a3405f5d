"""Users' own models, passed to gym.make."""

import gymnasium as gym
import numpy as np
import pytest

import baselines
from cf_handover_env import Motion, SettingsError, evaluate
from cf_handover_env.evaluation.loop import env_for
from cf_handover_env.simulation.scene import load_scene


class Diagonal:
    def place(self, config, rng):
        return np.linspace([config.area_m] * 2, [0, 0], config.n_aps)


class Eastward:
    def reset(self, config, rng):
        self.positions_m = rng.uniform(0, 100, (config.n_ues, 2))
        return self.move(0)

    def move(self, interval_s):
        self.positions_m[:, 0] += 2 * interval_s
        return Motion(self.positions_m, np.full(len(self.positions_m), 2.0))


class ByApsX:
    def loss_db(self, ue_positions_m, ap_positions_m, config):
        return np.tile(90 + ap_positions_m[:, 0] / 10, (len(ue_positions_m), 1))


class FadesWithTheWalk:
    def reset(self, config, rng, ap_positions_m, motion):
        self.values_db = np.tile(ap_positions_m[:, 1] / 100, (config.n_ues, 1))
        return self.values_db

    def move(self, motion):
        self.values_db -= motion.walked_m[:, None]
        return self.values_db


class OneClusterPerBlock:
    def reset(self, world):
        return np.tile(np.arange(world.clusters.count) == world.block, (world.config.n_ues, 1))

    def propose(self, world, serving):
        return self.reset(world)


def test_all_five_models_can_be_replaced():
    mobility = Eastward()
    models = {"aps": Diagonal(), "mobility": mobility, "candidates": OneClusterPerBlock()}
    models |= {"path_loss": ByApsX(), "shadowing": FadesWithTheWalk()}
    env = gym.make("CFHandover-v0", scenario="small", **models).unwrapped
    env.reset(seed=0)
    start_m = env.ue_positions
    env.step(np.ones(8))
    x_m = np.linspace(340, 0, 64)
    np.testing.assert_allclose(env.ap_positions[:, 0], x_m)
    np.testing.assert_allclose(env.ue_positions - start_m, [[2, 0]] * 8)
    np.testing.assert_allclose(env.snr_db[3], 111.99 - (90 + x_m / 10) + x_m / 100 - 2, atol=0.01)
    np.testing.assert_array_equal(env.candidate[0], env.ap_cluster == 1)
    assert not hasattr(mobility, "positions_m")


def test_a_ue_without_candidates_ends_up_unserved():
    result = evaluate(baselines.Always(), 1, 0, "small", candidates=OneClusterPerBlock())
    assert 0 < result.baseline_se.min() < result.baseline_se.max() < 0.2


@pytest.mark.parametrize("name", ["pomdp", "all-aps"])
def test_own_candidates_leave_the_world_as_it_is(name):
    envs = [env_for(baselines.make(each), load_scene("small")) for each in (name, "never")]
    for env in envs:
        env.reset(seed=2)
        for _ in range(10):
            env.step(np.ones(8))
    np.testing.assert_array_equal(envs[0].snr_db, envs[1].snr_db)


def test_all_aps_serves_with_every_ap_and_never_hands_over():
    result = evaluate(baselines.make("all-aps"), episodes=2, duration_s=50)
    assert (result.serving_size == 308).all()
    assert (result.handover_rate == 0).all()
    assert result.se.mean() == pytest.approx(1.65, rel=0.05)  # From another implementation.


class WrongShape:
    def loss_db(self, ue_positions_m, ap_positions_m, config):
        return np.zeros(3)


class NotANumber(ByApsX):
    def loss_db(self, *arguments):
        return super().loss_db(*arguments) * np.nan


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"mobility": Eastward}, r"Pass an object: Eastward\(\)"),
        ({"mobility": ByApsX()}, "reset and move"),
        ({"path_loss": "three-slopes"}, "Did you mean 'three-slope'"),
        ({"path_loss": WrongShape()}, r"path_loss model returned shape \(3,\)"),
        ({"path_loss": NotANumber()}, "NaN"),
    ],
)
def test_a_model_that_does_not_fit_is_explained(settings, message):
    with pytest.raises(SettingsError, match=message):
        gym.make("CFHandover-v0", scenario="small", **settings).reset()
