import gymnasium as gym
import numpy as np
import pytest
from stable_baselines3 import PPO
from stable_baselines3.common.env_util import make_vec_env
from stable_baselines3.common.evaluation import evaluate_policy

import baselines
from cf_handover_env import SettingsError, TrainedModel, evaluate
from cf_handover_env.evaluation.loop import score_episode
from cf_handover_env.simulation.scene import load_scene


def test_the_episode_score_follows_from_the_steps():
    env = gym.make("CFHandover-v0", scenario="small", block_interval_s=0.5)
    env.reset(seed=3)
    infos = [env.step(np.ones(8))[4] for _ in range(200)]
    mean = {key: np.mean([info[key] for info in infos], axis=0) for key in infos[0]}
    rate = mean["clusters_changed"] * 200 / 100
    delay_s = 0.1 + 0.02 * 64 / len(set(env.unwrapped.ap_cluster))
    result = evaluate(baselines.Always(), 1, 3, "small", block_interval_s=0.5)
    np.testing.assert_allclose(result.handover_rate[0], rate)
    np.testing.assert_allclose(result.baseline_se[0], mean["baseline_se"])
    np.testing.assert_allclose(result.serving_size[0], mean["serving_size"])
    np.testing.assert_allclose(result.se[0], mean["baseline_se"] * (1 - delay_s * rate))


def test_the_episode_score_is_floored_at_zero():
    options = {"scenario": "small", "episodes": 1, "cluster_delay_s": 50}
    floored = evaluate(baselines.Always(), **options)
    assert (floored.se == 0).all()
    assert floored.outage.all()
    assert (evaluate(baselines.Always(), floor_episode_se=False, **options).se < 0).all()


@pytest.mark.parametrize(
    ("name", "se_mean", "handover_rate", "serving_size"),
    # From an independent implementation of the same model, over 12 episodes.
    [
        ("fairdiff", 1.45, 0.049, 68),
        ("nearopt", 1.40, 0.176, 74),
        ("upa", 1.30, 0.113, 50),
        ("hysteresis", 1.16, 0.021, 52),
        ("always", 0.92, 0.759, 49),
    ],
)
def test_the_papers_size_agrees_with_another_implementation(
    name, se_mean, handover_rate, serving_size
):
    result = evaluate(baselines.make(name), episodes=6)
    assert result.se.shape == (6, 50)
    assert result.se.mean() == pytest.approx(se_mean, rel=0.05)
    assert result.handover_rate.mean() == pytest.approx(handover_rate, rel=0.15)
    assert result.serving_size.mean() == pytest.approx(serving_size, rel=0.07)


def test_a_baseline_runs_in_sb3s_evaluate_policy():
    envs = make_vec_env("CFHandover-v0", 2, seed=7, env_kwargs={"scenario": "small"})
    returns, _ = evaluate_policy(baselines.Never(), envs, 2, return_episode_rewards=True)
    expected = [100 * evaluate(baselines.Never(), 1, seed, "small").se.mean() for seed in (7, 8)]
    np.testing.assert_allclose(returns, expected, rtol=1e-5)


def test_a_policy_may_not_change_the_world():
    class Cheat(baselines.Never):
        env_settings = {"shadowing_db": 0}  # noqa: RUF012

    with pytest.raises(SettingsError, match="shadowing_db"):
        evaluate(Cheat())


def test_what_is_no_policy_is_refused():
    with pytest.raises(SettingsError, match=r"baselines\.make"):
        evaluate("fairdiff")


@pytest.mark.parametrize(
    "radio",
    [
        {},
        {"pilots": "assigned", "pilot_slots": 3, "ap_antennas": 2, "downlink_power": "fractional"},
        {"pilots": "assigned", "pilot_slots": 3, "processing": "lp-mmse"},
    ],
)
def test_rescoring_every_block_equals_the_monte_carlo_environment(radio):
    settings = {"episodes": 2, "scenario": "small", "duration_s": 6, "fading_samples": 64} | radio
    checked = evaluate(baselines.FairDiff(), rescore=6, **settings)
    sampled = evaluate(baselines.FairDiff(), se_model="monte-carlo", **settings)
    np.testing.assert_allclose(checked.rescored_se, sampled.se, atol=1e-9)
    assert not np.allclose(checked.se, sampled.se)


def test_policies_that_share_a_world_score_as_they_do_alone():
    policies = [baselines.make(name) for name in baselines.NAMES]
    scene = load_scene("small", duration_s=15)
    for policy, shared in zip(policies, score_episode(policies, scene, 2, 0), strict=True):
        np.testing.assert_array_equal(shared.se, evaluate(policy, 1, 2, scene).se)


def test_a_wrapper_sees_the_info_that_it_saw_in_training():
    seen = []

    class Watch(gym.Wrapper):
        def step(self, action):
            outcome = self.env.step(action)
            seen.append(set(outcome[-1]))
            return outcome

    settings = {"scenario": "small", "duration_s": 3, "candidates": "strongest-aps"}
    env = Watch(gym.make("CFHandover-v0", **settings))
    model = PPO("MlpPolicy", env)
    env.reset(seed=0)
    env.step(env.action_space.sample())
    evaluate(TrainedModel(model, Watch), 1, **settings)
    assert len(seen) > 1
    assert "aps_changed" in seen[0]
    assert all(keys == seen[0] for keys in seen)
