"""PPO that chooses single APs: the policy, its environment, and the agent that it exports."""

import gymnasium as gym
import numpy as np
import pytest
import torch
from stable_baselines3 import PPO

import agents
import baselines
from agents.sb3.per_link_policy import log_likelihood
from agents.settings import EvolutionSettings, LinkSettings
from cf_handover_env import CFHandoverEnv, InputFileError, SettingsError, evaluate
from cf_handover_lab import compare, train
from cf_handover_lab.training import split_settings

WORLD = {"scenario": "small", "action": "select", "duration_s": 40}


@pytest.fixture(scope="module")
def model():
    env = agents.PerUeVecEnv(scenario="select-308", duration_s=100)
    return PPO(agents.PerLinkPolicy, env, seed=10**9, **agents.LINK_PPO_SETTINGS).learn(50 * 800)


def test_it_learns_to_pass_the_rule(model):
    world = {"scenario": "select-308", "duration_s": 60}
    ours, rule = (evaluate(one, 2, **world) for one in (model, baselines.Strongest()))
    assert ours.se.mean() > rule.se.mean()


def test_the_model_and_its_files_play_alike_in_any_network(model, tmp_path):
    model.save(tmp_path / "model.zip")
    model.policy.to_numpy().save(tmp_path / "agent.npz")
    policies = {"model": model, "zip": str(tmp_path / "model.zip")}
    policies["npz"] = agents.load(tmp_path / "agent.npz")
    results = compare(policies, 1, scenario="small", duration_s=10, n_ues=3, workers=1)
    assert (results["model"].serving_size == 12).all()
    for name in ("zip", "npz"):
        np.testing.assert_array_equal(results[name].se, results["model"].se)
    with pytest.warns(UserWarning, match="train"):
        evaluate(model, 1, 10**9, **WORLD)


def test_a_rollout_and_an_update_see_the_same_policy(model):
    links = torch.as_tensor(CFHandoverEnv(**WORLD).reset(seed=0)[0])
    scores, values, likelihood = model.policy(links)
    again = model.policy.evaluate_actions(links, scores)
    torch.testing.assert_close(again[:2], (values, likelihood), atol=1e-4, rtol=0)


@pytest.mark.parametrize("sizes", [(2, 2), (1, 4), (2, 3)])
def test_the_likelihood_gives_the_gradient_of_the_mean_reward(sizes):
    """Against finite differences, with the same noise on both sides."""
    logits, worth = np.array([1.0, 0.3, -0.5, -1.5]), np.array([1.0, -2.0, 3.0, -1.0])
    noise = np.random.default_rng(0).logistic(size=(200_000, 4))

    def reward(scores):
        ranks = (-scores).argsort(axis=1).argsort(axis=1)
        return (ranks < (scores > 0).sum(axis=1, keepdims=True).clip(*sizes)) @ worth

    slopes = [
        np.mean(reward(logits + step + noise) - reward(logits - step + noise)) / 0.2
        for step in 0.1 * np.eye(4)
    ]
    weights, drawn = torch.tensor(logits, requires_grad=True), logits + noise
    likelihood = log_likelihood(weights, torch.tensor(drawn), *sizes)
    (likelihood * torch.tensor(reward(drawn))).mean().backward()
    np.testing.assert_allclose(weights.grad, slopes, atol=0.02)


def test_evolution_stays_the_default_where_it_was():
    assert type(split_settings("select-308", {})[1]) is EvolutionSettings
    assert type(split_settings("select-308", {"algorithm": "ppo"})[1]) is LinkSettings


@pytest.mark.filterwarnings("ignore:strongest")
def test_a_training_on_small_cells_repeats_exactly(tmp_path):
    brief = {"action": "select", "algorithm": "ppo", "duration_s": 1, "evaluation_episodes": 1}
    first, again, other = (
        train(tmp_path / str(run), 128, "small-cells", seed=seed, **brief).linear
        for run, seed in enumerate((0, 0, 1))
    )
    assert first.tolist() == again.tolist() != other.tolist()


def test_what_does_not_fit_is_refused(model):
    with pytest.raises(SettingsError, match="PerUeVecEnv"):
        PPO(agents.PerLinkPolicy, gym.make("CFHandover-select-v0"))
    with pytest.raises(SettingsError, match="either one scenario"):
        agents.PerUeVecEnv(["small"], scenario="small")
    with pytest.raises(SettingsError, match="same kind of action"):
        agents.PerUeVecEnv(["small", "select-308"])
    with pytest.raises(SettingsError, match="shortlists"):
        model.predict(np.zeros((8, 26)))


@pytest.mark.parametrize(
    ("change", "named"),
    [
        ({"format_version": 2}, "version"),
        ({"inputs": ["snr"]}, "other inputs"),
        ({"linear": [np.nan]}, "damaged"),
    ],
)
def test_a_bad_file_is_refused(model, tmp_path, change, named):
    model.policy.to_numpy().save(tmp_path / "agent.npz")
    with np.load(tmp_path / "agent.npz") as stored:
        np.savez(tmp_path / "bad.npz", **dict(stored) | change)
    with pytest.raises(InputFileError, match=named):
        agents.load(tmp_path / "bad.npz")
