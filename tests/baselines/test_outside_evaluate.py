"""The baselines in SB3's evaluate_policy and in a user's own loop, where nobody binds them."""

import warnings

import gymnasium as gym
import numpy as np
import pytest
from stable_baselines3.common.env_util import make_vec_env
from stable_baselines3.common.evaluation import evaluate_policy

import baselines
from cf_handover_env import SettingsError, SettingsWarning, evaluate

SMALL = {"scenario": "small", "duration_s": 20}
CASES = [{}, {"n_best_aps": 1}, {"tx_power_dbm": 40}, {"tx_power_dbm": 0}, {"assumptions": "paper"}]


def sb3_score(policy, **settings):
    envs = make_vec_env("CFHandover-v0", seed=3, env_kwargs=SMALL | settings)
    (total,), (blocks,) = evaluate_policy(policy, envs, 1, return_episode_rewards=True)
    return total / blocks


@pytest.mark.parametrize("settings", CASES[:4])
@pytest.mark.parametrize("name", ["all-aps", "pomdp"])
def test_other_candidates_are_refused_even_after_an_evaluation(name, settings):
    policy = baselines.make(name)
    for _ in range(2):
        with pytest.raises(SettingsError, match="env_settings"):
            sb3_score(policy, **settings)
        evaluate(policy, 1, **SMALL, **settings)


@pytest.mark.parametrize("settings", CASES)
@pytest.mark.parametrize("name", ["all-aps", "pomdp"])
def test_env_settings_are_enough(name, settings):
    policy, sizes = baselines.make(name), []
    env = gym.make("CFHandover-v0", **SMALL, **settings, **policy.env_settings)
    observation, ended = env.reset(seed=3)[0], False
    while not ended:
        observation, _, _, ended, info = env.step(policy.predict(observation)[0])
        sizes.append(info["serving_size"])
    expected = evaluate(baselines.make(name), 1, 3, **SMALL, **settings)
    np.testing.assert_allclose(np.mean(sizes, axis=0), expected.serving_size[0])


@pytest.mark.parametrize("name", ["margin", "nearopt"])
def test_a_guessed_default_is_warned_of(name):
    policy = baselines.make(name)
    for _ in range(2):
        with pytest.warns(SettingsWarning, match=r"policy\.bind"):
            sb3_score(policy)
        with warnings.catch_warnings():
            warnings.simplefilter("error", SettingsWarning)
            policy.bind(gym.make("CFHandover-v0", **SMALL))
            sb3_score(policy)
            evaluate(policy, 1, **SMALL, n_best_aps=1)
