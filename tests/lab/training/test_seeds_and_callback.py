import shlex
from pathlib import Path

import gymnasium as gym
import numpy as np
import pytest
from gymnasium.wrappers import FlattenObservation
from stable_baselines3 import A2C
from tensorboard.backend.event_processing.event_accumulator import EventAccumulator
from typer.testing import CliRunner

import baselines
from agents.sb3 import PerUeVecEnv
from agents.settings import VALIDATION_SEED
from cf_handover_env import SettingsError, TrainedModel, evaluate
from cf_handover_lab import DashboardCallback, cli, train
from cf_handover_lab.runs import RunFolderError, read_description, resolve_policies
from cf_handover_lab.training import driver

WORLD = {"scenario": "small", "duration_s": 10}
BRIEF = WORLD | {"action": "select", "rollout_blocks": 4, "evaluation_episodes": 1}


@pytest.fixture(autouse=True)
def workplace(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(driver, "writes_curves", lambda: False)


def test_seeds_resume_and_become_one_row():
    assert len(train("out", 64, seeds=2, **BRIEF)) == 2
    with pytest.raises(RunFolderError, match="--resume"):
        train("out", 64, seeds=3, **BRIEF)
    with pytest.raises(RunFolderError, match="holds seed1"):
        train("out", 64, seeds=1, resume=True, **BRIEF)
    sets = [f"--set={key}={value}" for key, value in BRIEF.items() if key != "scenario"]
    words = ["train", "--scenario=small", "--steps=64", "--seeds=3", "--out=out", "--resume"]
    printed = CliRunner().invoke(cli.app, [*words, *sets], catch_exceptions=False).stdout
    policies = shlex.split(printed.splitlines()[-1])[-1]
    assert policies == f"strongest,Proposed={Path('out/seed*')}"
    assert len(resolve_policies(policies)["Proposed"].other_seeds) == 2
    assert [read_description(Path(f"out/seed{n}"))["training"]["seed"] for n in range(3)] == [
        0,
        1,
        2,
    ]
    train("alone", 64, seed=2, **BRIEF)
    np.testing.assert_equal(dict(np.load("alone/best.npz")), dict(np.load("out/seed2/best.npz")))


def curve(run, name="se_mean"):
    points = EventAccumulator(f"log/A2C_1/{run}").Reload().Scalars(f"eval/{name}")
    return {point.step: point.value for point in points}


def flat_model(**keywords):
    env = FlattenObservation(gym.make("CFHandover-v0", **WORLD))
    return A2C("MlpPolicy", env, seed=1_000_000_000, **keywords)


def test_the_callback_shows_the_model_beside_the_baselines_and_changes_no_weight():
    callback = DashboardCallback(every=10, episodes=1, wrap=FlattenObservation)
    model = flat_model(tensorboard_log="log").learn(15, callback)
    assert list(curve("agent")) == list(curve("fairdiff")) == [0, 10, 15]
    policies = {"agent": TrainedModel(model, FlattenObservation), "upa": baselines.make("upa")}
    for run, policy in policies.items():
        summary = evaluate(policy, 1, VALIDATION_SEED, **WORLD).summary()
        for name in ("se_mean", "se_p5", "handover_rate", "serving_size"):
            assert curve(run, name)[15] == pytest.approx(summary[name].value, rel=1e-6)
    without = flat_model().learn(15).policy.parameters_to_vector()
    np.testing.assert_equal(model.policy.parameters_to_vector(), without)


def test_the_callback_scores_a_model_of_one_ue():
    env = PerUeVecEnv(["small"], duration_s=10)
    model = A2C("MlpPolicy", env, seed=1_000_000_000, tensorboard_log="log")
    model.learn(40, DashboardCallback(episodes=1, baselines=["never"]))
    assert list(curve("agent")) == list(curve("never")) == [0, 40]


def test_the_callback_needs_a_log():
    with pytest.raises(SettingsError, match="tensorboard_log"):
        flat_model().learn(5, DashboardCallback())
