"""Deciding in every block, and scoring only some."""

import copy
import pickle
import tracemalloc
import warnings
from unittest import mock

import gymnasium as gym
import numpy as np
import pytest

import baselines
from cf_handover_env import SettingsError, SettingsWarning, evaluate
from cf_handover_env.radio import SeModel
from cf_handover_env.simulation.sampling import ScoredBlocks
from cf_handover_lab import compare

SHORT = {"scenario": "small", "block_interval_s": 0.1, "duration_s": 30}


def weights_of(n, n_blocks, seed):
    scored = ScoredBlocks(n, n_blocks, np.random.default_rng(seed))
    return np.array([scored.weight(block) for block in range(n_blocks)])


@pytest.mark.parametrize(("n", "n_blocks"), [(1, 5), (2, 9), (3, 10), (4, 21), (15, 22), (50, 6)])
def test_every_block_has_the_mean_weight_one(n, n_blocks):
    weights = np.array([weights_of(n, n_blocks, seed) for seed in range(1500)])
    assert (weights.sum(axis=1) == n_blocks).all()
    error = weights.std(axis=0) / len(weights) ** 0.5
    assert (abs(weights.mean(axis=0) - 1) <= 4 * error).all()


@pytest.mark.parametrize("n", [2, 3, 4, 25])
def test_one_block_in_n_is_scored_the_links_count_alike_and_the_gaps_vary(n):
    weights = weights_of(n, 600 * n, seed=1)
    assert np.count_nonzero(weights) == pytest.approx(600, rel=0.03)
    assert weights[::2].sum() == pytest.approx(weights[1::2].sum(), abs=2 * n)
    gaps = np.diff(np.flatnonzero(weights))
    assert np.bincount(gaps).max() < 0.6 * len(gaps)


def rollout(**settings):
    env, policy = gym.make("CFHandover-v0", **SHORT, **settings), baselines.Always()
    observation, steps = env.reset(seed=2)[0], []
    for _ in range(60):
        observation, reward, _, _, info = env.step(policy.predict(observation)[0])
        steps.append(info | {"observation": observation, "reward": reward})
    return {key: np.array([one[key] for one in steps]) for key in steps[0]}


def test_the_environment_holds_the_last_se_and_all_else_stays_exact():
    exact, sampled = rollout(), rollout(score_every=6)
    for key in ("observation", "clusters_changed", "serving_size"):
        assert np.array_equal(sampled[key], exact[key])
    is_scored = (sampled["baseline_se"] == exact["baseline_se"]).all(axis=1)
    assert 7 <= is_scored.sum() <= 15
    held = exact["baseline_se"][np.maximum.accumulate(np.arange(60) * is_scored)]
    time_left = exact["se"] / exact["baseline_se"]
    np.testing.assert_allclose(sampled["reward"], (held * time_left).mean(axis=1), rtol=1e-6)


@pytest.mark.parametrize("model", [{}, {"se_model": "monte-carlo", "fading_samples": 16}])
def test_an_episode_comes_out_nearly_the_same_for_a_tenth_of_the_work(model):
    exact = evaluate(baselines.FairDiff(), 1, **SHORT, **model)
    with mock.patch.object(SeModel, "se", autospec=True, side_effect=SeModel.se) as scoring:
        sampled = evaluate(baselines.FairDiff(), 1, score_every=10, **SHORT, **model)
    assert 25 <= scoring.call_count <= 36
    assert np.array_equal(sampled.handover_rate, exact.handover_rate)
    assert sampled.se.mean() == pytest.approx(exact.se.mean(), rel=0.03)


def test_a_table_says_so_and_a_long_walk_is_warned_of(capsys):
    with warnings.catch_warnings():
        warnings.simplefilter("error", SettingsWarning)
        compare("always,never", 1, reference="never", score_every=10, **SHORT)
    assert "one block of every 10" in capsys.readouterr().out
    with pytest.warns(SettingsWarning, match="5th percentile"):
        evaluate(baselines.Never(), 1, score_every=100, **SHORT)


def test_ues_that_come_and_go_are_refused():
    with pytest.raises(SettingsError, match=r"score_every=2 .*absent_ues"):
        gym.make("CFHandover-v0", score_every=2, absent_ues="silent")


def test_a_copy_between_two_scored_blocks_goes_on_alike():
    env = gym.make("CFHandover-v0", score_every=7, **SHORT)
    env.reset(seed=0)
    stay = np.zeros(env.action_space.shape, bool)
    for _ in range(3):
        env.step(stay)
    twins = env, copy.deepcopy(env), pickle.loads(pickle.dumps(env))
    rewards = {tuple(one.step(stay)[1] for _ in range(20)) for one in twins}
    assert len(rewards) == 1


def test_no_chain_of_blocks_is_kept():
    def peak_bytes(duration_s):
        tracemalloc.start()
        evaluate(baselines.Never(), 1, score_every=5, **SHORT | {"duration_s": duration_s})
        peak = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        return peak

    peak_bytes(1)
    assert peak_bytes(120) < 1.3 * peak_bytes(20)
