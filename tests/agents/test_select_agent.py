"""The agent that scores links, and its training by evolution strategies."""

import subprocess
import sys

import numpy as np
import pytest

import agents
import baselines
from agents.select.network import INPUTS, SITUATION, LinkAgent
from cf_handover_env import CFHandoverEnv, InputFileError, LinkColumn, SettingsError, evaluate
from cf_handover_lab import train
from cf_handover_lab.runs import RunFolderError

WORLD = {"scenario": "small", "action": "select", "duration_s": 20}
BRIEF = WORLD | {"pairs": 2, "evaluation_episodes": 1}
STEPS_PER_ROUND = 2 * 2 * 20


def shortlists():
    env = CFHandoverEnv(**WORLD)
    env.reset(seed=0)
    env.action_space.seed(0)
    return env.step(env.action_space.sample())[0]


def random_agent():
    return LinkAgent(np.random.default_rng(0).normal(size=(len(SITUATION), len(INPUTS))))


def test_the_scores_equal_the_plain_equations():
    links, agent = shortlists(), random_agent()
    column = {one.name.lower(): links[..., one].astype(float) for one in LinkColumn}
    q = 10 ** (column["snr"] - column["others_snr"])
    inputs = column | {
        "last_of_its_cpu": column["serves"] * (column["cpu_serving_aps"] == 1),
        "rate": np.log10(1 + q),
    }
    for name in ("cpu_serving_aps", "cpu_listed_aps", "load"):
        inputs[f"log_{name}"] = np.log10(1 + column[name])
    interference = (column["others_snr"] + column["unserved_snr"]) / 2
    for name, log in {"snr": column["snr"], "sinr": column["snr"] - interference}.items():
        inputs[f"{name}_share"] = 10**log / (10**log).mean(axis=1, keepdims=True)
    centred = {name: values - values.mean(axis=1, keepdims=True) for name, values in column.items()}
    inputs |= {f"{a}*{b}": centred[a] * centred[b] for a in centred for b in centred}
    quality = np.log10(q).mean(axis=1)
    situation = [
        np.ones(len(links)),
        np.tanh(1.5 * np.log(column["speed"][:, 0] / 0.17)),
        np.tanh(quality + 1),
        np.tanh(np.log10(q.mean(axis=1)) - quality - 0.7),
    ]
    plain = np.einsum("ik,ij,jkl->kl", situation, agent.weights, [inputs[one] for one in INPUTS])
    np.testing.assert_allclose(agent.predict(links)[0], plain / (10 + abs(plain)), atol=1e-4)


def test_it_takes_one_ue_a_batch_and_absent_ues():
    links, agent = shortlists(), random_agent()
    scores, _ = agent.predict(links)
    np.testing.assert_array_equal(agent.predict(links[3])[0], scores[3])
    batch, _ = agent.predict(np.stack([0 * links, links]))
    np.testing.assert_array_equal(batch[1], scores)
    assert np.ptp(batch[0]) == 0  # Equal scores change nothing.
    with pytest.raises(SettingsError, match="action='select'"):
        agent.predict(np.zeros((8, 26)))


def test_a_brief_training_learns_that_changes_are_free(tmp_path):
    """The first weights hold on to serving APs, which is wrong without delays."""
    world = WORLD | {"ap_delay_s": 0, "cluster_delay_s": 0, "speed_mps": 10}
    first = train(tmp_path / "first", 1, learning_rate=1e-9, **BRIEF | world)
    trained = train(tmp_path / "trained", 40 * STEPS_PER_ROUND, **BRIEF | world)
    before, after = (evaluate(agent, 4, **world) for agent in (first, trained))
    leads = after.lead_over(before)
    assert leads["se_mean"].low > 0
    assert leads["ap_change_rate"].low > 0


def test_a_resumed_training_equals_an_unbroken_one(tmp_path):
    train(tmp_path / "whole", 4 * STEPS_PER_ROUND, **BRIEF)
    train(tmp_path / "parts", 2 * STEPS_PER_ROUND, **BRIEF)
    halfway = agents.load(tmp_path / "parts" / "latest.npz").weights
    with pytest.raises(RunFolderError, match="--resume"):
        train(tmp_path / "parts", 4 * STEPS_PER_ROUND, **BRIEF)
    train(tmp_path / "parts", 4 * STEPS_PER_ROUND, resume=True, **BRIEF)
    whole, parts = (agents.load(tmp_path / run / "latest.npz") for run in ("whole", "parts"))
    np.testing.assert_array_equal(parts.weights, whole.weights)
    assert (parts.weights != halfway).any()


def test_the_command_trains_and_the_agent_plays_without_torch(tmp_path):
    code = """
import sys
sys.modules["torch"] = sys.modules["stable_baselines3"] = None
from cf_handover_lab.cli import main
main()
"""
    world = ["--scenario", "small", "--set", "action=select", "--set", "duration_s=5"]
    command = [sys.executable, "-c", code, "train", *world, "--steps", "1", "--out", tmp_path]
    printed = subprocess.run(command, capture_output=True, text=True, check=True).stdout
    assert "mean SE" in printed
    assert f"strongest,margin,{tmp_path / 'best.npz'}" in printed


@pytest.mark.parametrize(
    ("settings", "named"),
    [
        ({"algorithm": "dqn"}, "algorithm='es'"),
        ({"algorithm": "es", "action": "binary"}, "action='select'"),
        ({"algorithm": "es", "observation": "flat"}, "observation='features'"),
        ({"gamma": 0.9}, "gamma"),
        ({"pairs": 0}, "pairs"),
    ],
)
def test_what_cannot_be_trained_is_refused_before_a_folder_is_made(tmp_path, settings, named):
    with pytest.raises(SettingsError, match=named):
        train(tmp_path / "run", 1, **BRIEF | settings)
    assert not (tmp_path / "run").exists()


def test_the_central_agent_trains_by_ppo(tmp_path):
    learning = {"agent": "central", "worlds": 1, "rollout_blocks": 16, "evaluation_episodes": 1}
    agent = train(tmp_path, 16, **WORLD, **learning)
    assert (evaluate(agent, 1, **WORLD).serving_size == 12).all()


@pytest.mark.parametrize(
    ("damage", "named"),
    [
        ({"format_version": 2}, "version"),
        ({"inputs": INPUTS[::-1]}, "other inputs"),
        ({"weights": np.full((len(SITUATION), len(INPUTS)), np.nan)}, "damaged"),
        ({"weights": np.ones(3)}, "damaged"),
    ],
)
def test_a_file_that_does_not_fit_is_refused(tmp_path, damage, named):
    random_agent().save(tmp_path / "agent.npz", **damage)
    with pytest.raises(InputFileError, match=named):
        agents.load(tmp_path / "agent.npz")


def test_the_shipped_agent_leads_the_tuned_rule():
    ours, rule = (
        evaluate(policy, 1, 5, "select-308", action="select", duration_s=120).se.mean()
        for policy in (agents.load("learned-select"), baselines.Strongest())
    )
    assert ours > 1.005 * rule
