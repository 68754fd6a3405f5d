"""Each step, worked out again from the public state alone."""

import numpy as np
import pytest

from cf_handover_env import OBSERVATION_COLUMNS, CFHandoverEnv, Column, spectral_efficiency

ACTIONS = np.random.default_rng(0).integers(0, 2, (12, 8))


def cluster_sums(env, values):
    return values @ np.eye(env.ap_cluster.max() + 1)[env.ap_cluster]


@pytest.mark.parametrize(
    ("link", "interval_s"), [("alternating", 1), ("uplink", 0.02), ("downlink", 5)]
)
def test_a_step_scores_the_new_sets_on_the_observed_channel(link, interval_s):
    env = CFHandoverEnv(
        "small", link=link, block_interval_s=interval_s, shadowing_decorrelation_m=0
    )
    env.reset(seed=0)
    delay_s = 0.1 + 0.02 * 64 / len(set(env.ap_cluster))
    lowest_se = 0
    for block, action in enumerate(ACTIONS):
        after = np.where(action[:, None], env.candidate, env.serving)
        changed = (cluster_sums(env, after != env.serving) > 0).sum(axis=1)
        direction = {"alternating": block % 2, "uplink": 0, "downlink": 1}[link]
        baseline_se = spectral_efficiency(env.snr_db, after, 3.6)[direction]
        _, reward, _, _, info = env.step(action)
        np.testing.assert_array_equal(env.serving, after)
        np.testing.assert_array_equal(info["clusters_changed"], changed)
        np.testing.assert_array_equal(info["serving_size"], after.sum(axis=1))
        np.testing.assert_allclose(info["baseline_se"], baseline_se, rtol=2e-3)
        kept = 1 - changed * delay_s / interval_s
        np.testing.assert_allclose(info["se"], info["baseline_se"] * kept)
        assert reward == pytest.approx(info["se"].mean())
        lowest_se = min(lowest_se, info["se"].min())
    assert lowest_se < 0 or interval_s > 0.02


def test_the_columns_up_to_the_link_direction():
    env = CFHandoverEnv("small")
    env.reset(seed=0)
    smoothed_db = [10 * np.log10(cluster_sums(env, 10 ** (env.snr_db / 10)))] * 2
    for block, action in enumerate(ACTIONS, start=1):
        earlier_snr = 10 ** (env.snr_db / 10)
        observation = env.step(action)[0]
        now_db = 10 * np.log10(cluster_sums(env, 10 ** (env.snr_db / 10)))
        smoothed_db = [
            now_db + np.exp(-1 / time_s) * (old_db - now_db)
            for old_db, time_s in zip(smoothed_db, (3, 12), strict=True)
        ]
        serving, candidate = (cluster_sums(env, aps) > 0 for aps in (env.serving, env.candidate))
        sums = [(earlier_snr * env.serving).sum(axis=1)]
        for snr in 10 ** (np.array([now_db, *smoothed_db]) / 10):
            sums += [(snr * chosen).sum(axis=1) for chosen in (serving, candidate)]
            sums += [1 + (snr * ~chosen).sum(axis=1) for chosen in (serving, candidate)]
        q = 64 / serving.shape[1]
        counts = [candidate & ~serving, serving & ~candidate, env.serving / q, env.candidate / q]
        rest = np.broadcast_to([[0.36], [block % 2 == 0]], (2, 8))
        expected = np.vstack([np.log10(sums), *(each.sum(axis=1) for each in counts), rest])
        np.testing.assert_allclose(observation[:, :19], expected.T, atol=2e-5)
    assert OBSERVATION_COLUMNS[Column.S_NEW] == "s_new"


def test_the_snr_observation():
    env = CFHandoverEnv("small", observation="snr")
    env.reset(seed=0)
    observation = env.step(ACTIONS[0])[0]
    np.testing.assert_allclose(observation, [env.snr_db / 10, env.serving, env.candidate])


def test_the_snr_without_shadowing_follows_from_the_positions():
    env = CFHandoverEnv(shadowing_db=0)
    env.reset(seed=0)
    env.step(np.ones(50))
    ground_m = np.linalg.norm(env.ue_positions[:, None] - env.ap_positions, axis=2)
    far = ground_m > 50
    expected_db = 20 - (145.80 + 35 * np.log10(np.hypot(ground_m, 9) / 1000)) + 91.99
    np.testing.assert_allclose(env.snr_db[far], expected_db[far], atol=0.01)


def test_actions_do_not_change_the_world():
    staying, moving = CFHandoverEnv("small"), CFHandoverEnv("small", se_model="monte-carlo")
    for seed in (3, None):
        staying.reset(seed=seed), moving.reset(seed=seed)
        for action in ACTIONS:
            staying.step(0 * action), moving.step(action)
            np.testing.assert_array_equal(staying.snr_db, moving.snr_db)


def test_the_proportional_fair_reward_weights_by_the_inverse_running_mean():
    env = CFHandoverEnv("small", reward="proportional-fair")
    env.reset(seed=0)
    steps = [env.step(np.zeros(8)) for _ in range(3)]
    se = np.array([step[4]["se"] for step in steps])
    assert steps[0][1] == pytest.approx(se[0].mean())
    assert steps[2][1] == pytest.approx(np.average(se[2], weights=1 / se[:2].mean(axis=0)))


def test_a_function_as_reward():
    env = CFHandoverEnv("small", reward=lambda info: info["se"].min())
    env.reset(seed=0)
    _, reward, _, _, info = env.step(np.zeros(8))
    assert reward == info["se"].min()
