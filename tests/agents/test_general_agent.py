import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import gymnasium as gym
import numpy as np
import pytest

import agents
import baselines
from agents.general import GeneralAgent
from agents.general.experience import explore
from agents.general.inputs import INPUTS
from agents.general.value import HandoverValue
from cf_handover_env import Column, InputFileError, SettingsError, SettingsWarning, evaluate
from cf_handover_env.evaluation import score_episode
from cf_handover_env.simulation import World, load_scene
from cf_handover_lab import train
from cf_handover_lab.runs import RunFolderError

STORED = Path(__file__).parents[1] / "stored" / "agent-general-1.npz"
SEED = 2_000_001


def agent_that_sums(offset, **weights):
    """It hands over where the weighted inputs and the offset add up to more than 0."""
    matrix, ones = np.zeros((len(INPUTS) + 1, 1)), np.ones(len(INPUTS))
    for name, weight in weights.items():
        matrix[[*INPUTS, "untold"].index(name)] = weight
    value = HandoverValue(-50 * ones, 50 * ones, 0 * ones, ones, [matrix], [np.array([offset])])
    return GeneralAgent(value)


def offers(*shape):
    rows = np.zeros((*shape, len(Column)), np.float32)
    rows[..., Column.CLUSTERS_ADDED] = 1
    return rows


def test_a_file_of_version_1_opens_and_equals_the_margin_rule():
    """It holds agent_that_sums(-arcsinh(0.2 / 0.03), s_new_gain=1): a gain of 2 dB."""
    policies = agents.load(STORED), baselines.Margin(2)
    ours, rule = score_episode(policies, load_scene("small"), SEED, 0)
    assert rule.handover_rate.any()
    np.testing.assert_array_equal(ours.se, rule.se)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"format_version": 2}, "Upgrade"),
        ({"inputs": INPUTS[::-1]}, "other inputs"),
        ({"spread": np.zeros(len(INPUTS))}, "scaling"),
        ({"low": np.zeros(3)}, "scaling"),
        ({"biases_0": np.array([np.nan])}, "layer 0"),
    ],
)
def test_unfit_files_are_named(tmp_path, changes, message):
    with np.load(STORED) as stored:
        np.savez(tmp_path / "agent.npz", **dict(stored) | changes)
    with pytest.raises(InputFileError, match=message):
        agents.load(tmp_path / "agent.npz")


def test_inputs_are_held_within_what_training_saw():
    agent, rows = agent_that_sums(-2.0, s_new=1), offers(1)
    rows[:, Column.S_NEW] = 3
    assert agent.predict(rows)[0].all()
    agent.value = replace(agent.value, high=np.ones(len(INPUTS)))
    assert not agent.predict(rows)[0].any()


def test_absent_ues_do_not_count_in_the_means():
    rows = offers(3)
    rows[:2, Column.S_NEW], rows[2] = (1, 3), 0
    assert agent_that_sums(-1.9, mean_s_new=1).predict(rows)[0].tolist() == [1, 1, 0]
    assert not agent_that_sums(-2.1, mean_s_new=1).predict(rows)[0].any()


def test_a_bound_agent_follows_each_worlds_draws():
    drawn = {"n_best_aps": {"choice": [1, 5]}}
    env = gym.make_vec("CFHandover-v0", 4, scenario="small", randomize=drawn)
    agent, seen = agent_that_sums(-1.0, n_best_aps=1), set()
    agent.bind(env)
    for seed in (0, 10, 20):
        rows, _ = env.reset(seed=seed)
        is_large = tuple(one.config.n_best_aps == 5 for one in env.unwrapped.envs)
        assert tuple(agent.predict(offers(*rows.shape[:2]))[0][:, 0]) == is_large
        seen.add(is_large)
    assert len(seen) > 1
    with pytest.raises(SettingsError, match="bound to 4 worlds"):
        agent.predict(offers(3, 5))


def test_an_unbound_agent_knows_that_it_is_not_told():
    agent, env = agent_that_sums(-0.5, untold=1), gym.make("CFHandover-v0", scenario="small")
    agent.bind(env)
    env.reset(seed=0)
    assert not agent.predict(offers(2))[0].any()
    agent.unbind()
    assert agent.predict(offers(2))[0].all()


@pytest.mark.parametrize(
    ("settings", "message"),
    [({"slow_smoothing_s": 99}, "slow_smoothing_s"), ({"candidates": "strongest-aps"}, "whole")],
)
def test_what_it_misreads_is_warned_of(settings, message):
    with pytest.warns(SettingsWarning, match=message):
        agents.load(STORED).bind(gym.make("CFHandover-v0", scenario="small", **settings))


def test_a_fork_charges_the_delay_to_the_twin_that_hands_over():
    """Where nobody hands over later and the delay is huge, it is nearly all of the outcome."""
    scene = load_scene("small", cluster_delay_s=90, ap_delay_s=0, duration_s=60)
    forks = explore(
        World(scene, SEED, 0),
        lambda inputs: np.zeros(inputs.shape[:-1], bool),
        np.random.default_rng(0),
    )
    assert len(forks.gain_s) > 20
    np.testing.assert_allclose(forks.gain_s, -forks.delay_s[:, 0], rtol=0.1)
    assert forks.differs[:, 1].mean() > forks.differs[:, 2].mean()


def test_training_learns_what_the_delay_is_worth(tmp_path):
    world = {"scenario": "small", "duration_s": 90}
    delays = {"cluster_delay_s": {"choice": [0.01, 1.5]}}
    agent = train(
        tmp_path,
        2700,
        agent="general",
        hidden_units=16,
        evaluation_episodes=4,
        randomize=delays,
        **world,
    )
    for delay_s in (0.01, 1.5):
        scene = load_scene(cluster_delay_s=delay_s, **world)
        ours, always, never = score_episode(
            [agent, baselines.Always(), baselines.Never()], scene, SEED, 0
        )
        assert ours.se.mean() > 1.1 * max(always.se.mean(), never.se.mean())
    with pytest.raises(RunFolderError, match="holds a trained agent"):
        train(
            tmp_path,
            2700,
            agent="general",
            hidden_units=16,
            evaluation_episodes=4,
            randomize=delays,
            **world,
        )


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"algorithm": "ppo"}, "Leave algorithm out"),
        ({"gamma": 0.9}, "gamma"),
        ({"observation": "snr"}, "observation='features'"),
        ({"fast_smoothing_s": 7}, "fast_smoothing_s"),
        ({"resume": True}, "no run to resume"),
    ],
)
def test_what_cannot_be_trained_is_refused_without_a_folder(tmp_path, settings, message):
    with pytest.raises((SettingsError, RunFolderError), match=message):
        train(tmp_path / "run", 100, "small", agent="general", **settings)
    assert not (tmp_path / "run").exists()


def test_a_world_without_choices_is_refused(tmp_path):
    with pytest.raises(SettingsError, match="nothing to learn"):
        train(tmp_path, 20, "small", agent="general", cluster_grid=1, duration_s=10)


@pytest.mark.parametrize("delay_s", [0.005, 0.8])
def test_the_shipped_agent_keeps_up_with_a_range_of_margins(delay_s):
    scene = load_scene(n_ues=30, n_best_aps=2, cluster_delay_s=delay_s, duration_s=150)
    policies = [agents.load("learned-general"), *map(baselines.Margin, (0.3, 2, 6))]
    ours, *rules = (one.se.mean() for one in score_episode(policies, scene, SEED, 0))
    assert ours > 0.99 * max(rules)


def test_the_shipped_agent_runs_for_one_ue():
    ours, rule = (
        evaluate(policy, 2, SEED, n_ues=1).se.mean()
        for policy in (agents.load("learned-general"), baselines.Margin())
    )
    assert ours > 0.98 * rule


def test_the_shipped_agent_needs_no_torch():
    code = (
        "import sys, agents, numpy; agents.load('learned-general').predict(numpy.ones((2, 26)));"
        "assert 'torch' not in sys.modules"
    )
    subprocess.run([sys.executable, "-c", code], check=True)
