import gymnasium as gym
import numpy as np
import pytest

from cf_handover_env import CFHandoverEnv, Column, SettingsError, SettingsWarning
from cf_handover_env.multiagent import parallel_env

pytestmark = pytest.mark.filterwarnings("error::cf_handover_env.SettingsWarning")


def speeds_mps(observation):
    return (10 * observation[..., 0, Column.SPEED]).astype(float).round(3).tolist()


@pytest.mark.parametrize(
    "assign",
    [
        lambda env, value: setattr(env, "speed_mps", value),
        lambda env, value: setattr(env.unwrapped, "speed_mps", value),
        lambda env, value: env.set_wrapper_attr("speed_mps", value),
    ],
)
def test_a_setting_applies_from_the_next_reset(assign):
    env, fresh = (gym.make("CFHandover-v0", scenario="small", speed_mps=v) for v in (3.6, 11))
    env.reset(seed=0)
    assign(env, 11)
    assert speeds_mps(env.step(np.zeros(8))[0]) == 3.6
    np.testing.assert_array_equal(env.reset(seed=5)[0], fresh.reset(seed=5)[0])
    env.unwrapped.speed_mps += 1
    assert speeds_mps(env.reset()[0]) == env.unwrapped.spec.kwargs["speed_mps"] == 12


@pytest.mark.parametrize("mode", ["vector_entry_point", "sync"])
def test_gymnasiums_set_attr(mode):
    envs = gym.make_vec("CFHandover-v0", 2, mode, scenario="small")
    envs.set_attr("speed_mps", [1, 2])
    assert speeds_mps(envs.reset()[0]) == list(envs.get_attr("speed_mps")) == [1, 2]
    envs.set_attr("duration_s", 1)
    envs.reset()
    assert envs.step(np.zeros((2, 8)))[3].all()


def test_stable_baselines3s_set_attr_reaches_through_its_monitor():
    from stable_baselines3.common.env_util import make_vec_env

    envs = make_vec_env("CFHandover-v0", 2, env_kwargs={"scenario": "small", "duration_s": 1})
    envs.reset()
    envs.set_attr("speed_mps", 11, indices=1)
    assert speeds_mps(envs.step(np.zeros((2, 8)))[0]) == [3.6, 11]


def test_the_parallel_environment():
    env = parallel_env("small")
    env.speed_mps = 5
    assert env.reset()[0]["ue_0"][Column.SPEED] == 0.5


@pytest.mark.parametrize(
    ("name", "value"), [("n_ues", 9), ("speed_mps", -1), ("scenario", "ppp-665")]
)
def test_what_cannot_change_is_refused(name, value):
    env = CFHandoverEnv("small")
    with pytest.raises(SettingsError, match=name):
        setattr(env, name, value)
    assert env.reset()[0].shape == (8, 26)


def test_a_users_own_names_stay_theirs():
    class Charging(gym.Wrapper):
        def __init__(self, env):
            super().__init__(env)
            self.ap_cost = 0.5

    env = Charging(CFHandoverEnv("small"))
    env.unwrapped.reward = 0.25  # As a subclass would keep the last one.
    for _ in range(2):
        env.reset()
    assert (env.unwrapped.config.ap_cost, env.unwrapped.config.reward) == (0, "mean")
    env.speed_mps = 11
    with pytest.warns(SettingsWarning, match="assigned to your wrapper Charging"):
        env.reset()
