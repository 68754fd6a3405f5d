"""The action ``select``: its cost, its shortlist, and its forms."""

import pickle

import gymnasium as gym
import numpy as np
import pytest
from gymnasium.utils.env_checker import check_env
from pettingzoo.test import parallel_api_test
from stable_baselines3.common.env_checker import check_env as check_for_sb3

import baselines
from cf_handover_env import (
    CFHandoverEnv,
    LinkColumn,
    Motion,
    SettingsError,
    evaluate,
    spectral_efficiency,
)
from cf_handover_env.multiagent import parallel_env
from tests.oracles.shortlist import shortlists

ID = "CFHandover-select-v0"
SMALL = {"scenario": "small", "action": "select", "duration_s": 10}
# APs 0 to 2 share the south-west CPU, 3 and 4 the south-east one, and 5 is alone in the north-west.
SIX_APS = {
    "aps": np.array([[10.0, 10], [20, 10], [30, 10], [60, 10], [70, 10], [10, 90]]),
    "center_m": (50, 50),
    "area_m": 100,
    "cluster_grid": 2,
    "n_serving_aps": 2,
    "shadowing_db": 0,
}


def scores_for(env, aps):
    return np.isin(env.shortlist, aps).astype("f4")


@pytest.mark.parametrize("interval_s", [1, 0.5])
@pytest.mark.parametrize(
    ("before", "after", "aps", "clusters", "delay_s"),
    [
        ((0, 1), (0, 1), 0, 0, 0),
        ((0, 1), (0, 2), 2, 0, 0.04),  # Within one CPU.
        ((0, 1), (0, 3), 2, 1, 0.14),  # A CPU is gained, and none lost.
        ((0, 3), (0, 1), 2, 1, 0.14),  # One is lost.
        ((0, 3), (1, 4), 4, 0, 0.08),  # Every AP changes, and no CPU.
        ((0, 3), (0, 5), 2, 2, 0.24),
        ((0, 1), (3, 5), 4, 3, 0.38),
    ],
)
def test_the_cost_by_hand(before, after, aps, clusters, delay_s, interval_s):
    env = CFHandoverEnv(action="select", n_ues=1, block_interval_s=interval_s, **SIX_APS)
    env.reset(seed=0)
    env.step(scores_for(env, before))
    snr_db = env.snr_db
    _, reward, _, _, info = env.step(scores_for(env, after))
    assert np.flatnonzero(env.serving).tolist() == list(after)
    assert (info["aps_changed"], info["clusters_changed"]) == (aps, clusters)
    _, downlink = spectral_efficiency(snr_db, env.serving, 3.6)
    assert reward == pytest.approx(downlink[0] * (1 - delay_s / interval_s), rel=1e-3)


@pytest.mark.parametrize("policy", [baselines.Always(), baselines.Strongest(0, 0)])
def test_both_actions_pay_the_same_over_an_episode_by_hand(policy):
    """The UE jumps from APs 0 and 1 to 3 and 4, and stays: 4 APs and 2 CPUs in 4 s."""
    walk = np.array([[[10.0, 10]], *[[[70, 10]]] * 4])
    result = evaluate(policy, 1, 0, action="select", traces=walk, **SIX_APS)
    assert (result.ap_change_rate, result.handover_rate, result.serving_size) == (1, 0.5, 2)
    assert result.se == pytest.approx(result.baseline_se * (1 - (4 * 0.02 + 2 * 0.1) / 4))


class ComingAndGoing:
    """UE 0 is away in blocks 2 and 3. All walk east."""

    def reset(self, config, rng):
        self.places, self.block = rng.uniform(0, 300, (config.n_ues, 2)), -1
        return self.move(0)

    def move(self, interval_s):
        self.block += 1
        self.present = (np.arange(len(self.places)) > 0) | (self.block not in (2, 3))
        return Motion(np.add(self.places, [2 * self.block, 0]), np.full(len(self.places), 2.0))


@pytest.mark.parametrize("settings", [{}, {"mobility": ComingAndGoing(), "absent_ues": "silent"}])
def test_the_shortlist_equals_its_plain_twin(settings):
    env = CFHandoverEnv(**SMALL, **settings)
    observation, _ = env.reset(seed=1)
    env.action_space.seed(0)
    smoothed, heading = np.stack([env.snr_db] * 2), np.zeros((8, 2))
    for block in range(1, 7):
        listed, rows = shortlists(env, smoothed, heading)
        np.testing.assert_array_equal(env.shortlist, listed)
        np.testing.assert_allclose(observation, rows, atol=2e-4)
        assert observation in env.observation_space
        action, before = env.action_space.sample(), env.ue_positions
        observation, _, _, _, info = env.step(action)
        assert (info["serving_size"] == 12 * info.get("present", 1)).all()
        assert set(np.flatnonzero(env.serving[1])) == set(listed[1, np.argsort(-action[1])[:12]])
        smoothed += (1 - np.exp(-1 / np.array([3, 12])))[:, None, None] * (env.snr_db - smoothed)
        heading = env.ue_positions - before
        heading /= np.linalg.norm(heading, axis=1, keepdims=True)
        if settings and block == 4:
            smoothed[:, 0], heading[0] = env.snr_db[0], 0
            assert set(np.flatnonzero(env.serving[0])) == set(np.argsort(-env.snr_db[0])[:12])


def test_equal_scores_keep_the_first_set_of_the_strongest():
    env = gym.make(ID, duration_s=5).unwrapped
    env.reset(seed=0)
    first = (-env.snr_db).argsort(axis=1).argsort(axis=1) < 12
    for _ in range(5):
        observation, *_, info = env.step(np.ones((50, 24)))
    np.testing.assert_array_equal(env.serving, first)
    assert observation[:, :12, LinkColumn.SERVES].all()
    assert not info["aps_changed"].any()


@pytest.mark.filterwarnings("ignore:.*(image|Image|resolution)")
@pytest.mark.parametrize("observation", ["features", "flat"])
def test_both_checkers_pass(observation):
    env = gym.make(ID, scenario="small", observation=observation).unwrapped
    check_env(env, skip_render_check=True)
    check_for_sb3(env)


def test_the_vector_and_pettingzoo_forms_and_a_copy_equal_the_plain_one():
    env, agents = gym.make(ID, **SMALL).unwrapped, parallel_env(**SMALL, observation="flat")
    worlds = gym.make_vec(ID, 2, **SMALL)
    env.reset(seed=4), agents.reset(seed=4), worlds.reset(seed=3)
    for _ in range(3):
        actions, twin = worlds.action_space.sample(), pickle.loads(pickle.dumps(env))
        observation, reward, _, _, info = env.step(actions[1])
        np.testing.assert_array_equal(twin.step(actions[1])[0], observation)
        observations, rewards, _, _, infos = worlds.step(actions)
        np.testing.assert_array_equal(observations[1], observation)
        assert (rewards[1], *infos["aps_changed"][1]) == (reward, *info["aps_changed"])
        seen, own, *_ = agents.step(dict(zip(agents.agents, actions[1], strict=True)))
        np.testing.assert_array_equal(seen["ue_5"], observation[5].ravel())
        assert seen["ue_5"] in agents.observation_space("ue_5")
        assert own["ue_5"] == info["se"][5]
    parallel_api_test(parallel_env(**SMALL), 12)


@pytest.mark.parametrize(
    "settings",
    [
        {"processing": "lp-mmse", "ap_antennas": 2},
        {"pilots": "assigned", "pilot_slots": 4, "uplink_power": "fractional"},
        {"assumptions": "paper"},
        {"se_model": "monte-carlo", "fading_samples": 8},
        {"n_serving_aps": 64},
    ],
    ids=str,
)
def test_strongest_without_bonuses_is_always_in_any_setting(settings):
    binary, select = (
        evaluate(policy, 1, 0, **SMALL, **settings)
        for policy in (baselines.Always(), baselines.Strongest(0, 0))
    )
    np.testing.assert_equal(select.arrays(), binary.arrays())
    assert select.baseline_se.min() > 0


def test_ap_cost_charges_for_the_fixed_number():
    env = gym.make(ID, **SMALL, ap_cost=0.01)
    env.reset(seed=0)
    _, reward, _, _, info = env.step(env.action_space.sample())
    assert reward == pytest.approx(info["se"].mean() - 0.12)


@pytest.mark.parametrize(
    ("settings", "named"),
    [
        ({"observation": "snr"}, "observation='snr'"),
        ({"candidates": "all-aps"}, "candidates="),
        ({"n_serving_aps": 309}, "n_serving_aps=309"),
        ({"n_other_aps": 0}, "n_other_aps"),
    ],
)
def test_what_does_not_fit_is_refused_by_name(settings, named):
    with pytest.raises(SettingsError, match=named):
        gym.make(ID, **settings)


@pytest.mark.parametrize(
    ("action", "named"),
    [
        (np.ones(8), "action='binary'"),
        (np.full((8, 24), np.nan), "NaN"),
        ([["a"] * 24] * 8, "numb"),
    ],
)
def test_a_wrong_action_is_named(action, named):
    env = CFHandoverEnv(**SMALL)
    env.reset(seed=0)
    with pytest.raises(SettingsError, match=named):
        env.step(action)
