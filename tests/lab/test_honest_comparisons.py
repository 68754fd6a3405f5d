"""A comparison is what it says."""

import copy
import shlex

import numpy as np
import pytest
from typer.testing import CliRunner

import baselines
from cf_handover_env import SettingsError, SettingsWarning, evaluate
from cf_handover_lab import compare
from cf_handover_lab.cli import app
from cf_handover_lab.runs import RunFolderError, read_description

SMALL = {"scenario": "small", "duration_s": 12}


def test_tuned_fairdiff_plays_the_scenarios_own_sets(capsys):
    results = compare("fairdiff,fairdiff-tuned", 1, duration_s=1, reference="fairdiff")
    assert np.array_equal(results["fairdiff-tuned"].serving_size, results["fairdiff"].serving_size)
    assert "kinds of sets" not in capsys.readouterr().out


def test_a_table_says_when_its_policies_play_different_kinds_of_sets(capsys):
    compare("fairdiff,strongest", 1, reference="fairdiff", **SMALL)
    assert "single APs for strongest, and whole clusters" in capsys.readouterr().out


@pytest.mark.parametrize("name", ["strongest", "margin", "fairdiff-tuned"])
def test_shipped_values_warn_of_another_set_size(name):
    with pytest.warns(SettingsWarning, match="n_serving_aps=1"):
        evaluate(baselines.make(name), 1, scenario="select-308", duration_s=1, n_serving_aps=1)


class LateStarter(baselines.Baseline):
    def __init__(self, first_episode):
        self.first_episode = first_episode

    def bind(self, env):
        self.moves = env.simulator.world.episode >= self.first_episode

    def decide(self, snr, memory):
        return np.full(snr.s_cur.shape, self.moves)


def test_stored_results_are_not_shown_for_a_policy_that_differs_only_later(tmp_path):
    first = compare({"mine": LateStarter(2)}, 3, out=tmp_path, **SMALL)
    again = compare({"mine": LateStarter(2)}, 3, out=tmp_path, **SMALL)
    assert np.array_equal(first["mine"].se, again["mine"].se)
    with pytest.raises(RunFolderError, match="other results for 'mine'"):
        compare({"mine": LateStarter(3)}, 3, out=tmp_path, **SMALL)


class Meddler(baselines.Never):
    def __init__(self, meddle):
        self.meddle = meddle

    def bind(self, env):
        self.meddle(env)


def one_step(env):
    env.step(np.ones(env.config.n_ues, bool))


@pytest.mark.parametrize(
    "meddle", [one_step, lambda env: env.reset(), lambda env: one_step(copy.copy(env))]
)
def test_a_policy_may_not_move_the_shared_world(meddle):
    with pytest.raises(SettingsError, match="deepcopy"):
        evaluate(Meddler(meddle), 1, **SMALL)


def test_a_policy_may_look_ahead_on_a_copy():
    policies = {"mine": Meddler(lambda env: one_step(copy.deepcopy(env))), "rival": "always"}
    alone = evaluate(baselines.Always(), 1, **SMALL)
    assert np.array_equal(compare(policies, 1, **SMALL)["rival"].se, alone.se)


def test_the_comparison_that_train_suggests_is_in_the_world_of_the_training(tmp_path):
    words = "train --scenario small --steps 2 --set duration_s=3 --set evaluation_episodes=1"
    more = ["--set", "speed_mps = 9", "--out", str(tmp_path / "my agent")]
    said = CliRunner().invoke(app, [*words.split(), *more], catch_exceptions=False).stdout
    suggested = shlex.split(said.partition("To compare: cf-handover")[2])
    more = ["--workers", "1", "--episodes", "1", "--out", str(tmp_path / "scores")]
    CliRunner().invoke(app, [*suggested, *more], catch_exceptions=False)
    settings = read_description(tmp_path / "scores")["settings"]
    assert (settings["speed_mps"], settings["duration_s"]) == (9, 3)
