"""Which objects stay the user's, and which are copied for each episode."""

import gymnasium as gym
import numpy as np
import pytest

import baselines
from cf_handover_env import CFHandoverEnv, SettingsError, SettingsWarning, evaluate
from cf_handover_env.radio.channel.path_loss import ThreeSlope
from cf_handover_env.settings import descriptions
from cf_handover_lab import compare


class Counting:
    calls, env = 0, None

    def __call__(self, info):
        self.calls += 1
        return self.calls if self.env is None else self.env.unwrapped.ue_positions[0, 0]


def test_a_reward_that_watches_its_environment_stays_the_users():
    reward = Counting()
    reward.env = env = gym.make("CFHandover-v0", scenario="small", reward=reward)
    for _ in range(130):
        env.reset()
    for _ in range(3):
        assert env.unwrapped.ue_positions[0, 0] == env.step(np.zeros(8))[1]
    assert reward.calls == 3


def test_any_other_reward_object_starts_each_episode_afresh():
    env = CFHandoverEnv("small", reward=Counting())
    for _ in range(2):
        env.reset()
        assert [env.step(np.zeros(8))[1] for _ in range(2)] == [1, 2]


@pytest.mark.parametrize("value", [np.nan, -np.inf, None, np.ones(8)])
def test_a_reward_must_be_one_finite_number(value):
    env = CFHandoverEnv("small", reward=lambda info: value)
    env.reset()
    with pytest.raises(SettingsError, match="Your reward returned"):
        env.step(np.zeros(8))


def test_a_reward_cannot_change_the_scores():
    def spoiling(info):
        info["baseline_se"] *= 0
        return 0

    plain, spoilt = (
        evaluate(baselines.Never(), 1, 0, "small", reward=r) for r in ("mean", spoiling)
    )
    np.testing.assert_array_equal(plain.se, spoilt.se)


class Flickering(ThreeSlope):
    def __init__(self):
        self.rng = np.random.default_rng(0)

    def loss_db(self, *arguments):
        loss_db = super().loss_db(*arguments)
        return loss_db + self.rng.normal(0, 3, loss_db.shape)


def test_a_path_loss_with_state_gives_one_world_per_seed():
    settings = {"scenario": "small", "path_loss": Flickering(), "duration_s": 10}
    env = CFHandoverEnv(**settings)
    np.testing.assert_array_equal(env.reset(seed=0)[0], env.reset(seed=0)[0])
    alone, beside = (
        compare(names, 2, **settings) for names in ("always", "pomdp(threshold_db=30),always")
    )
    np.testing.assert_array_equal(alone["always"].se, beside["always"].se)


@pytest.mark.parametrize(
    "settings",
    [
        {"carrier_hz": 60e9},
        {"ue_height_m": 40},
        {"carrier_hz": 1e8, "path_loss": "umi", "ue_height_m": 2},
    ],
)
def test_leaving_a_models_range_is_warned_of(settings):
    with pytest.warns(SettingsWarning, match=f"{next(iter(settings))}=.* outside the range"):
        CFHandoverEnv("small", **settings)


@pytest.mark.filterwarnings("error")
def test_the_shipped_scenarios_stay_quiet():
    names = [name for name in descriptions() if not name.startswith(("seoul", "frankfurt"))]
    assert all(CFHandoverEnv(name).config.n_aps for name in names)
