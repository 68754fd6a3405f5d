"""What a release promises. Add to these pins and files, and never change them."""

import csv
import importlib
import inspect
import json
import shutil
from pathlib import Path

import gymnasium as gym
import numpy as np
import pytest
import typer

import agents
import baselines
from cf_handover_env import OBSERVATION_COLUMNS, LinkColumn
from cf_handover_env.settings.scenarios import descriptions
from cf_handover_lab import load_results, train
from cf_handover_lab.cli import app
from cf_handover_lab.runs import read_description
from cf_handover_lab.training import split_settings, training_folder

STORED = Path(__file__).parent / "stored"
PACKAGES = ("cf_handover_env", "baselines", "agents", "cf_handover_lab")
ALSO_PUBLIC = (
    "cf_handover_env.vector.CFHandoverVectorEnv",
    "cf_handover_env.multiagent.parallel_env",
    "agents.vec_env.CFHandoverVecEnv",
    "agents.per_ue.PerUeVecEnv",
    "agents.settings.TrainingSettings",
    "agents.PerUePolicy",
    "agents.PPO_SETTINGS",
    "agents.PerLinkPolicy",
    "agents.PerUeVecEnv",
    "agents.LINK_PPO_SETTINGS",
    "cf_handover_lab.DashboardCallback",
)


def interface():
    """Every public name, with its parameters or members in their order."""
    names = [
        f"{package}.{name}"
        for package in PACKAGES
        for name in importlib.import_module(package).__all__
    ]
    found = {
        "columns": list(OBSERVATION_COLUMNS),
        "policies": list(baselines.NAMES),
        "select_policies": list(baselines.SELECT_NAMES),
        "scenarios": list(descriptions()),
    }
    for name in (*names, *ALSO_PUBLIC):
        module, _, member = name.rpartition(".")
        value = getattr(importlib.import_module(module), member)
        has_own = inspect.isfunction(value) or (
            inspect.isclass(value) and not issubclass(value, (Exception, int))
        )
        found[name] = list(inspect.signature(value).parameters) if has_own else []
        if inspect.isclass(value):
            found[f"{name} members"] = own_members(value)
    for name, command in typer.main.get_command(app).commands.items():
        found[f"cf-handover {name}"] = [parameter.opts[0] for parameter in command.params]
    return found


def own_members(kind):
    """The public attributes that we wrote, and not a library's."""
    ours = [base for base in kind.__mro__ if base.__module__.startswith(PACKAGES)]
    names = {name for base in ours for name in (*vars(base), *inspect.get_annotations(base))}
    return sorted(name for name in names if not name.startswith("_"))


def rollout(env_id):
    env = gym.make(env_id)
    env.reset(seed=7)
    rewards = []
    for step in range(60):
        observation, reward, *_ = env.step((np.arange(50) + step) % 9 == 0)
        rewards.append(reward)
    return {
        "rewards": rewards,
        "last_rows": observation[:3].tolist(),
        "settings": env.unwrapped.config.to_plain(),
    }


def select_rollout():
    env = gym.make("CFHandover-select-v0")
    env.reset(seed=7)
    rewards = []
    for step in range(60):
        scores = np.zeros(env.action_space.shape, "f4")
        scores[:, 12] = (np.arange(50) + step) % 3 == 0  # The best other AP replaces the last.
        observation, reward, *_ = env.step(scores)
        rewards.append(reward)
    return {
        "rewards": rewards,
        "last_rows": observation[0, ::3].tolist(),
        "columns": [column.name for column in LinkColumn],
        "settings": env.unwrapped.config.to_plain(),
    }


def energy_rollout():
    env = gym.make("CFHandover-energy-v0")
    env.reset(seed=7)
    rewards, watts = [], []
    for step in range(60):
        sizes = 1 + (np.arange(50) + step) % 6
        observation, reward, _, _, info = env.step(sizes[:, None] - np.arange(20) - 0.5)
        rewards.append(reward)
        watts.append(info["power_w"])
    return {
        "rewards": rewards,
        "watts": watts,
        "last_rows": observation[0, ::4].tolist(),
        "settings": env.unwrapped.config.to_plain(),
    }


def pinned(name):
    return json.loads((STORED / name).read_text("utf-8"))


@pytest.mark.parametrize("release", ["0.1.0", "0.2.0", "0.3.0"])
def test_no_public_name_or_parameter_is_lost(release):
    now = interface()
    for name, members in pinned(f"interface-{release}.json").items():
        assert [member for member in now[name] if member in members] == members, name


@pytest.mark.parametrize(
    "env_id", ["CFHandover-v0", "CFHandover-20ms-v0", "CFHandover-paper-v0", "CFHandover-paper-v1"]
)
def test_an_id_keeps_its_defaults_and_its_rollout(env_id):
    files = ("rollouts-v0.json", "rollouts-paper-v0.json", "rollouts-paper-v1.json")
    (before,) = (rollouts[env_id] for rollouts in map(pinned, files) if env_id in rollouts)
    now = rollout(env_id)
    assert before["settings"].items() <= now["settings"].items()
    np.testing.assert_allclose(now["rewards"], before["rewards"], rtol=1e-3, atol=2e-3)
    np.testing.assert_allclose(now["last_rows"], before["last_rows"], atol=1e-4)


def test_the_id_for_select_keeps_its_defaults_and_its_rollout():
    before, now = pinned("rollouts-select-v0.json"), select_rollout()
    assert before["settings"].items() <= now["settings"].items()
    assert before["columns"] == now["columns"]
    np.testing.assert_allclose(now["rewards"], before["rewards"], rtol=1e-3, atol=2e-3)
    np.testing.assert_allclose(now["last_rows"], before["last_rows"], atol=1e-4)


def test_the_id_for_energy_keeps_its_defaults_and_its_rollout():
    before, now = pinned("rollouts-energy-v0.json"), energy_rollout()
    assert before["settings"].items() <= now["settings"].items()
    for key in ("rewards", "watts", "last_rows"):
        np.testing.assert_allclose(now[key], before[key], rtol=1e-3, atol=2e-3)


def test_a_scenario_of_version_1_opens():
    env = gym.make("CFHandover-v0", scenario=STORED / "scenario-1.toml").unwrapped
    env.reset(seed=0)
    config = env.config
    assert (config.n_ues, config.n_blocks, config.link, config.area_m) == (3, 5, "uplink", 340)
    assert config.shadowing_decorrelation_m == np.inf
    assert env.ap_positions[3].tolist() == [90, 250]


@pytest.mark.parametrize("name", ["results-1", "results-1-single-aps", "results-2"])
def test_stored_results_open(name):
    results = load_results(STORED / name)
    with (STORED / name / "summary.csv").open() as file:
        rows = list(csv.DictReader(file))
    assert list(results) == [row["policy"] for row in rows] == ["fairdiff", "always"]
    for row, result in zip(rows, results.values(), strict=True):
        assert result.se.shape == (2, 3)
        stored = {key for key in row if not key.endswith(("policy", "_low", "_high"))}
        assert result.summary().keys() == stored
        for figure, estimate in result.summary().items():
            assert estimate.value == pytest.approx(float(row[figure]))


def test_gains_of_version_1_open():
    """They are -40 dB less 30 log10 of the distance, to antennas 9 m above the UE."""
    gains = {"path_loss": STORED / "gains-1.npz", "shadowing_db": 0}
    env = gym.make("CFHandover-v0", n_ues=3, cluster_grid=1, **gains).unwrapped
    env.reset(seed=0)
    squares = ((env.ue_positions[:, None] - [[9, 29], [31, 11]]) ** 2).sum(axis=2) + 81
    budget_db = env.config.tx_power_dbm - env.config.noise_dbm
    np.testing.assert_allclose(env.snr_db, budget_db - 40 - 15 * np.log10(squares), atol=0.6)


def test_an_agent_of_version_1_opens():
    """It hands over when the candidate set is 2 dB better."""
    observation = np.zeros((2, len(OBSERVATION_COLUMNS)))
    observation[:, OBSERVATION_COLUMNS.index("s_new")] = 0.19, 0.21
    assert agents.load(STORED / "agent-1.npz").predict(observation)[0].tolist() == [0, 1]


def test_an_agent_for_select_of_version_1_opens():
    """It gives a serving AP a bonus of 5 dB at rest, and of 3 dB at a high speed."""
    links = np.zeros((2, 3, len(LinkColumn)))
    links[..., LinkColumn.SNR], links[..., LinkColumn.SERVES] = (0, 0.4, 0.2), (1, 0, 0)
    links[1, :, LinkColumn.SPEED] = 3
    scores, _ = agents.load(STORED / "agent-select-1.npz").predict(links)
    assert np.argsort(-scores).tolist() == [[0, 1, 2], [1, 0, 2]]


@pytest.mark.parametrize("name", pinned("decisions-0.1.0.json"))
def test_a_checkpoint_of_0_1_0_decides_as_it_did(name):
    spread = np.repeat([1, 30], 6)[:, None, None]
    observations = np.random.default_rng(0).normal(0.5, spread, (12, 3, 26)).astype("f4")
    agent, before = agents.load(STORED / name), pinned("decisions-0.1.0.json")[name]
    assert (
        agent.predict(observations, deterministic=True)[0].ravel().tolist() == before["decisions"]
    )
    weights = getattr(agent, "model", agent).policy.parameters_to_vector()
    assert np.linalg.norm(weights) == pytest.approx(before["norm"])


def test_a_training_of_0_1_0_resumes(tmp_path):
    folder = shutil.copytree(STORED / "training-1", tmp_path / "run")
    world = {"scenario": "small", "duration_s": 20, "n_ues": 3}
    learning = {"rollout_blocks": 8, "evaluation_episodes": 1, "hidden_units": 8, "worlds": 2}
    with pytest.warns(UserWarning, match="other code.*best agent scored"):
        train(folder, 128, resume=True, **world, **learning)
    assert agents.load(folder / "latest.zip").model.num_timesteps == 128 * 3


def test_a_training_of_0_1_0_is_found_in_its_default_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    folder = shutil.copytree(STORED / "training-1", Path("runs/train-0a1b2c3d"))
    settings = {"duration_s": 20, "n_ues": 3, "rollout_blocks": 8, "hidden_units": 8, "worlds": 2}
    assert (
        training_folder(*split_settings("small", settings | {"evaluation_episodes": 1})) == folder
    )
    assert training_folder(*split_settings("small", settings)) != folder


@pytest.mark.parametrize(
    "path",
    [
        *("config.Config", "scenarios.load_config", "scene.load_scene", "world.World"),
        *("simulator.Simulator", "evaluation.evaluate", "readers.osm_tags.WALKABLE_HIGHWAYS"),
        *("protocols.CandidateSelector", "radio.analytic.analytic_moments"),
    ],
)
def test_paths_in_the_manual_of_0_1_0_import(path):
    module, _, name = f"cf_handover_env.{path}".rpartition(".")
    assert hasattr(importlib.import_module(module), name)


def test_the_parts_of_a_step_of_0_1_0_add_up_to_one():
    whole, parts = (gym.make("CFHandover-v0", scenario="small").unwrapped for _ in range(2))
    for env in (whole, parts):
        env.reset(seed=0)
    observation, reward, *_ = whole.step(np.ones(8))
    assert parts.score(parts.act(np.ones(8, bool)))[0] == reward
    parts.simulator.world.advance()
    assert (parts.observe() == observation).all()


def test_a_training_of_version_2_resumes(tmp_path):
    folder = shutil.copytree(STORED / "training-2", tmp_path / "run")
    world = {"scenario": "small", "duration_s": 20, "n_ues": 3}
    learning = {"rollout_blocks": 8, "evaluation_episodes": 1, "hidden_units": 8, "worlds": 2}
    train(folder, 128, resume=True, **world, **learning)
    assert agents.load(folder / "latest.zip").model.num_timesteps == 128 * 3


def test_stored_results_keep_their_training_seeds_and_groups():
    results = load_results(STORED / "results-2-seeds-groups")
    assert [len(result.seeds) for result in results.values()] == [1, 2]
    with (STORED / "results-2-seeds-groups" / "groups.csv").open() as file:
        rows = list(csv.DictReader(file))
    assert [row["group"] for row in rows] == ["slow", "fast"] * 2
    for row in rows:
        found = results[row["policy"]].by_group()[row["group"]].summary()["se_mean"]
        assert found.value == pytest.approx(float(row["se_mean"]))


def test_a_stored_sweep_opens():
    assert read_description(STORED / "sweep-2")["vary"] == ["speed_mps"]
    slow, fast = (load_results(STORED / f"sweep-2/points/speed_mps-{speed}") for speed in (1, 9))
    assert slow["fairdiff"].se.mean() > fast["fairdiff"].se.mean()
