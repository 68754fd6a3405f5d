import subprocess
import sys

import gymnasium as gym
import numpy as np
import pytest
import torch
from gymnasium.wrappers import FlattenObservation, TransformAction, TransformReward
from stable_baselines3 import PPO
from stable_baselines3.common.env_util import make_vec_env

import agents
import baselines
from cf_handover_env import SettingsError, evaluate
from cf_handover_lab import compare

SEED = 2_000_001


def small(**settings):
    return gym.make("CFHandover-v0", scenario="small", duration_s=20, **settings)


def ppo(env, **changes):
    return PPO(agents.PerUePolicy, env, seed=SEED, **agents.PPO_SETTINGS | changes)


def undecided(env):
    """A model whose decisions depend on the row, as a trained one's do."""
    model = ppo(env)
    last = model.policy.actor.layers[-1]
    last.weight.data *= 300
    last.bias.data[:] = 0
    return model


def test_three_lines_learn():
    world = {"scenario": "ppp-308", "n_ues": 10}
    model = ppo(gym.make("CFHandover-v0", **world))
    untrained, always = (
        evaluate(policy, 1, 2_000_000, **world).se.mean()
        for policy in (model, baselines.make("always"))
    )
    model.learn(1500)
    assert evaluate(model, 1, 2_000_000, **world).se.mean() > 1.1 * max(untrained, always)


def test_importing_agents_loads_no_torch():
    code = "from agents import *; import sys; FeatureObservation; assert 'torch' not in sys.modules"
    subprocess.run([sys.executable, "-c", code], check=True)
    assert not hasattr(agents, "PerUEPolicy")


@pytest.mark.parametrize("action", ["binary", "multi-discrete"])
def test_a_rollout_and_an_update_see_the_same_policy(action):
    env = small(action=action)
    policy, row = undecided(env).policy, env.reset(seed=0)[0]
    observations = torch.tensor(row).expand(4000, -1, -1)
    actions, *in_rollout = policy(observations)
    assert actions[0].numpy() in env.action_space
    for ours, torchs in zip(
        in_rollout, policy.evaluate_actions(observations, actions), strict=False
    ):
        torch.testing.assert_close(ours, torchs, atol=1e-4, rtol=0)
    torch.testing.assert_close(
        in_rollout[0], policy.predict_values(observations), atol=1e-4, rtol=0
    )
    chances = policy.get_distribution(observations[:1]).distribution.probs[0].detach()
    np.testing.assert_allclose(actions.float().mean(dim=0), chances, atol=0.03)
    np.testing.assert_array_equal(policy.predict(row, deterministic=True)[0], chances > 0.5)


def test_handovers_are_rare_at_first():
    rows = np.tile(small().reset(seed=0)[0], (500, 1, 1))
    assert ppo(small()).predict(rows)[0].mean() == pytest.approx(1 / (1 + np.e**2), abs=0.02)


def test_the_level_of_the_reward_does_not_change_what_is_learned():
    threads = torch.get_num_threads()
    plain, raised, doubled = (
        ppo(TransformReward(small(), change), n_steps=64).learn(128).policy.parameters_to_vector()
        for change in (lambda se: se, lambda se: se + 10, lambda se: 2 * se)
    )
    assert np.abs(plain - raised).max() < 1e-3 < np.abs(plain - doubled).max()
    assert torch.get_num_threads() == threads


def test_both_action_spaces_learn_the_same_in_several_worlds():
    weights = [
        ppo(make_vec_env(small, 2, env_kwargs={"action": action}), n_steps=32)
        .learn(128)
        .policy.parameters_to_vector()
        for action in ("binary", "multi-discrete")
    ]
    np.testing.assert_array_equal(*weights)


@pytest.mark.parametrize("action", ["binary", "multi-discrete"])
def test_a_saved_model_plays_with_any_number_of_ues(tmp_path, action):
    model = undecided(small(action=action))
    model.save(tmp_path / "model.zip")
    model.policy.save(tmp_path / "policy.pt")
    rows = gym.make("CFHandover-v0").reset(seed=0)[0]
    decisions = model.predict(rows, deterministic=True)[0]
    assert decisions.shape == (50,)
    assert 0 < decisions.mean() < 1
    for again in (
        agents.load(tmp_path / "model.zip"),
        agents.PerUePolicy.load(tmp_path / "policy.pt"),
    ):
        np.testing.assert_array_equal(again.predict(rows, deterministic=True)[0], decisions)
    assert PPO.load(tmp_path / "model.zip", small(action=action)).learn(1).num_timesteps == 256

    world = {"scenario": "small", "duration_s": 20, "n_ues": 5}
    compared = compare({"saved": str(tmp_path / "model.zip")}, 1, workers=1, **world)["saved"]
    assert compared.se.shape == (1, 5)
    np.testing.assert_array_equal(compared.se, evaluate(model, 1, **world).se)


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: FlattenObservation(small()), "unflattened"),
        (lambda: small(observation="snr"), "observation='features'"),
        (lambda: agents.FeatureObservation(small()), "Remove that wrapper"),
        (lambda: TransformAction(small(), np.sign, gym.spaces.Box(0, 1, (8,))), "action='binary'"),
    ],
)
def test_other_spaces_are_refused(make, message):
    with pytest.raises(SettingsError, match=message):
        ppo(make())
