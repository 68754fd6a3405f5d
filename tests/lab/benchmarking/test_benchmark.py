"""The benchmark on a small suite: who enters what, the scores, and the files."""

import csv
import re
import shlex
import shutil
import sys

import gymnasium as gym
import numpy as np
import pytest

import baselines
from agents.loading import find
from cf_handover_env import SettingsError, UserError, evaluate
from cf_handover_lab import benchmark, load_results
from cf_handover_lab.benchmarking import Suite, Task
from cf_handover_lab.cli import app

BRIEF = {"duration_s": 12}
CHOOSES = BRIEF | {"action": "select", "candidates": "strongest-aps", "n_serving_aps": 4}
STRONGEST = "strongest(serving_bonus_db=9,cpu_bonus_db=5)"
TASKS = {
    "plain": Task("", "small", BRIEF, 1, "margin(margin_db=2)"),
    "priced": Task("", "small", BRIEF | {"ap_cost": 0.02, "n_ues": 6}, 2, "margin(margin_db=2)"),
    "choose": Task("", "small", CHOOSES, 3, STRONGEST),
}


@pytest.fixture(autouse=True)
def small_suite(monkeypatch, tmp_path):
    monkeypatch.chdir(tmp_path)
    for module in ("benchmarking.run", "commands.benchmark"):
        where = sys.modules[f"cf_handover_lab.{module}"]
        monkeypatch.setattr(where, "load_suite", lambda name: Suite(name, 4, 2, TASKS))
    monkeypatch.setattr("cf_handover_lab.experiments.outcome.draw_results", lambda *_: {})


class Stays:
    """It names no action."""

    def predict(self, observation, *_, **__):
        return np.zeros(len(observation), np.int8), None


def entered(standings):
    return {label: list(scores) for label, scores in standings.scores.items()}


def rows_of(path):
    with path.open() as file:
        return list(csv.DictReader(file))


def test_a_score_is_the_lead_in_what_the_task_rewards():
    scores = benchmark("always").scores["always"]
    for name, ap_cost in (("plain", 0), ("priced", 0.02)):
        own, rule = (
            evaluate(policy, 4, TASKS[name].seed, TASKS[name].scene())
            for policy in (baselines.make("always"), baselines.make("margin", margin_db=2))
        )
        earned = [one.reward.mean() if ap_cost else one.se.mean() for one in (own, rule)]
        assert scores[name].value == pytest.approx(100 * (earned[0] / earned[1] - 1))


def test_a_policy_enters_the_tasks_of_its_action_and_is_ranked_only_among_equals():
    standings = benchmark(
        {
            "mine": Stays(),
            "selects": "learned-select",
            "both": f"learned+always+{STRONGEST}",
            "partial": {"plain": "learned"},
        }
    )
    assert entered(standings) == {
        "mine": ["plain", "priced"],
        "selects": ["choose"],
        "both": ["plain", "priced", "choose"],
        "partial": ["plain"],
    }
    assert {track: set(rows) for track, rows in standings.aggregates.items()} == {
        "handover": {"mine", "both"},
        "selection": {"selects", "both"},
        "all": {"both"},
    }
    assert standings.scores["both"]["plain"] == standings.scores["partial"]["plain"]
    assert standings.scores["both"]["choose"] == (0, 0, 0)
    assert re.search(
        "partial is ranked in no track.*that plays priced", " ".join(standings.notes())
    )


def test_a_task_that_a_policy_does_not_fit_is_named_with_the_reason():
    class OfEight(Stays):
        observation_space = gym.make("CFHandover-v0", n_ues=8).observation_space

    standings = benchmark({"fixed": OfEight()}, quick=True)
    assert entered(standings) == {"fixed": ["plain"]}
    assert "fixed cannot play priced: The policy takes" in " ".join(standings.notes())


def test_a_policy_may_refuse_a_task_when_it_is_bound():
    class Unpriced(Stays):
        def bind(self, env):
            if env.config.ap_cost:
                raise SettingsError("No prices.")

    assert "a cannot play priced: No prices." in benchmark({"a": Unpriced()}, quick=True).notes()


def test_each_task_may_have_its_own_training_seeds(tmp_path):
    (tmp_path / "plain").mkdir()
    for seed, name in enumerate(["learned", "learned-general"]):
        shutil.copy(find(name), tmp_path / "plain" / f"seed{seed}.npz")
    standings = benchmark("Ours={task}/seed*+never,learned,learned-general,never")
    each = [standings.scores[name]["plain"].value for name in ("learned", "learned-general")]
    assert standings.scores_by_seed("Ours", "plain") == pytest.approx(each)
    assert standings.scores["Ours"]["plain"].value == pytest.approx(np.mean(each))
    assert standings.scores["Ours"]["priced"] == standings.scores["never"]["priced"]


def test_a_rule_may_be_tuned_for_each_task():
    assert entered(benchmark("tuned(upa)", quick=True)) == {"tuned(upa)": ["plain", "priced"]}


@pytest.mark.parametrize(
    ("policies", "message"),
    [
        ("all-aps", "could hold more APs"),
        ("pomdp", "candidate sets of its own"),
        ("best rule=never", "Choose another"),
        ("never+nevr", "nevr"),
        ("+", "can play no task"),
        ("runs/{task}/seed*+never", "No file or folder matches"),
        ({"a": {"plan": "never"}}, "plain"),
        ({"a": {"plain": "never", "choose": "never"}}, "cannot play the task choose"),
        ({"a": ["learned", "learned-select"]}, "different actions"),
        ({"a": 3}, "not a policy"),
    ],
)
def test_what_cannot_be_scored_fairly_is_refused(policies, message, tmp_path):
    with pytest.raises(SettingsError, match=message):
        benchmark(policies, out="run")
    assert not (tmp_path / "run").exists()


def test_the_command_writes_its_files_and_the_command_that_repeats_it(tmp_path, capsys):
    asked = ["benchmark", "--policies", "Ours=learned+learned-select,never", "--quick"]
    app([*asked, "--out", "run", "--workers", "1"], standalone_mode=False)
    assert "That is a trial" in capsys.readouterr().out
    run = tmp_path / "run"
    assert {"table.tex", "report.html", "scores.pdf"} <= {one.name for one in run.iterdir()}
    assert "Suite v1, a trial, by task" in (run / "table.tex").read_text()
    setup = " ".join((run / "tasks" / "plain" / "setup.txt").read_text().split())
    assert "best rule is margin(margin_db=2), which was tuned" in setup
    assert "Not tuned" not in setup
    stored = load_results(run / "tasks" / "plain")
    (row,) = (
        x for x in rows_of(run / "leads.csv") if (x["policy"], x["task"]) == ("never", "plain")
    )
    ratio = stored["never"].se.mean() / stored["best rule"].se.mean()
    assert float(row["score"]) == pytest.approx(100 * (ratio - 1))
    assert len(rows_of(run / "summary.csv")) == 4

    before = (run / "summary.csv").read_text()
    _, *again = shlex.split((run / "setup.txt").read_text().splitlines()[-1])
    app([*again, "--out", "run", "--workers", "1"], standalone_mode=False)
    assert "were stored" in capsys.readouterr().err
    assert (run / "summary.csv").read_text() == before
    with pytest.raises(UserError, match="other settings"):
        benchmark(asked[2], out="run")
    with pytest.raises(UserError, match="Ours was given, and now is not"):
        benchmark("never", quick=True, out="run")
