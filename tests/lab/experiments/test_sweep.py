import csv
import math

import numpy as np
import pytest
from typer.testing import CliRunner

import baselines
from cf_handover_env import SettingsError, UserError, evaluate
from cf_handover_lab import sweep
from cf_handover_lab.cli import app
from cf_handover_lab.experiments import point_name
from cf_handover_lab.experiments.swept import Swept
from cf_handover_lab.runs import Comparison, policies

BRIEF = {"scenario": "small", "duration_s": 10, "episodes": 2}


@pytest.fixture
def no_figures(monkeypatch):
    monkeypatch.setattr(Swept, "draw", lambda *_: {})


def rows(folder):
    with (folder / "sweep.csv").open(encoding="utf-8") as file:
        return list(csv.DictReader(file))


def test_each_point_is_what_evaluate_gives_with_that_seed(tmp_path, no_figures, capsys):
    vary = {"n_aps": np.array([30, 60]), "shadowing_decorrelation_m": [13, math.inf]}
    results = sweep(vary, "fairdiff,never", seed=4, out=tmp_path, reference="never", **BRIEF)
    assert list(results) == [(30, 13), (30, math.inf), (60, 13), (60, math.inf)]
    alone = evaluate(baselines.FairDiff(), seed=4, n_aps=60, shadowing_decorrelation_m=13, **BRIEF)
    np.testing.assert_array_equal(results[60, 13]["fairdiff"].se, alone.se)
    table = rows(tmp_path)
    assert len(table) == 8 and list(table[4].values())[:3] == ["60", "13", "fairdiff"]
    lead = alone.lead_over(results[60, 13]["never"])["se_mean"]
    assert float(table[4]["se_mean_lead_low"]) == pytest.approx(lead.low)
    assert float(table[4]["serving_size"]) == pytest.approx(alone.serving_size.mean())
    printed = capsys.readouterr().out
    assert "each cluster larger" in printed and "aging" not in printed


def test_a_further_value_plays_only_its_own_episodes(tmp_path, no_figures, monkeypatch):
    sweep({"speed_mps": [1, 3.0]}, "fairdiff", out=tmp_path, **BRIEF)
    played, score = [], Comparison.score

    def watched(self, episode):
        played.append(self.scene.config.speed_mps)
        return score(self, episode)

    monkeypatch.setattr(Comparison, "score", watched)
    sweep({"speed_mps": [1, 2, 3]}, "fairdiff", out=tmp_path, **BRIEF)
    assert played == [2, 2] and len(rows(tmp_path)) == 3
    with pytest.raises(UserError, match="other settings"):
        sweep({"speed_mps": [7]}, "fairdiff", out=tmp_path, n_ues=3, **BRIEF)
    monkeypatch.setattr("cf_handover_lab.runs.folder.CODE_SHA256", "later")
    with pytest.raises(UserError, match="cannot be mixed"):
        sweep({"speed_mps": [5]}, "fairdiff", out=tmp_path, **BRIEF)


def test_the_setup_states_only_what_all_points_share(tmp_path, no_figures):
    sweep({"scenario": ["small", "ppp-308"]}, "never", 1, out=tmp_path, n_ues=3, duration_s=2)
    setup = (tmp_path / "setup.txt").read_text("utf-8")
    assert "serves 3 users" in setup and "access points" not in setup
    assert float(rows(tmp_path)[0]["serving_size"]) < float(rows(tmp_path)[1]["serving_size"])


def test_a_tuned_reference_is_tuned_at_each_point_and_each_size(tmp_path, no_figures, monkeypatch):
    monkeypatch.setenv("CF_HANDOVER_CACHE", str(tmp_path / "cache"))
    worlds, tune = [], policies.tune_policies

    def watched(rules, scene, *others):
        worlds.append((scene.config.speed_mps, scene.config.n_best_aps))
        return tune(rules, scene, *others, episodes=1)

    monkeypatch.setattr(policies, "tune_policies", watched)
    named = {"rival": "tuned(margin)", "learned": "learned"}
    sweep({"speed_mps": [2, 9]}, named, equal_g=True, n_ues=4, **BRIEF)
    assert worlds[:2] == [(2, 3), (9, 3)]
    assert {speed for speed, size in worlds if size != 3} == {2, 9}


def test_the_command_passes_on_what_compare_takes(tmp_path):
    words = "sweep --vary speed_mps=1,10 --scenario small --set duration_s=10 --episodes 2 "
    words += "--policies Mine=learned,fairdiff --equal-g --metrics event_rate --keep-blocks"
    ran = CliRunner().invoke(app, [*words.split(), "--workers", "1", "--out", str(tmp_path)])
    assert ran.exit_code == 0, ran.exception
    assert "Shortening the block" in ran.output
    assert math.isfinite(float(rows(tmp_path)[0]["se_mean_lead_at_equal_g"]))
    assert list(tmp_path.glob("points/speed_mps-10/blocks*"))
    for name in ("se_mean", "event_rate", "se_mean_lead_at_equal_g"):
        assert (tmp_path / f"sweep_{name}.pdf").exists()
    page = (tmp_path / "report.html").read_text("utf-8")
    assert "cf-handover sweep" in page and "--vary speed_mps=1,10" in page
    assert "--set speed_mps" not in page


@pytest.mark.parametrize(
    ("vary", "message"),
    [
        ({}, "one or two settings"),
        ({"speed_mp": [1]}, "Did you mean 'speed_mps'"),
        ({"duration_s": [5]}, "both set and varied"),
        ({"speed_mps": 3}, "a list of one or more"),
        ({"speed_mps": [3, 3.0]}, "twice"),
        ({"speed_mps": [1, -1]}, "speed_mps"),
        ({"aps": [np.zeros((4, 2))]}, "numbers, names and files"),
    ],
)
def test_a_bad_sweep_is_refused_before_any_work(vary, message, tmp_path):
    with pytest.raises(SettingsError, match=message):
        sweep(vary, "fairdiff", out=tmp_path / "run", **BRIEF)
    assert not (tmp_path / "run").exists()


def test_each_value_gets_a_folder_of_its_own_inside_the_run():
    names = {point_name({"aps": one}).lower() for one in ("../a.csv", "../A.csv", "a.csv", "..")}
    assert len(names) == 4 and not any("/" in name or name.endswith(".") for name in names)
