"""A comparison whose UEs come in groups, and have a price on power."""

import csv

import numpy as np
import pytest

from cf_handover_env.settings import load_config
from cf_handover_lab import compare, load_results
from cf_handover_lab.commands import scenarios
from cf_handover_lab.commands.options import parse_settings
from cf_handover_lab.runs import default_policies


def test_the_groups_reach_the_files_and_the_tables(tmp_path, monkeypatch):
    monkeypatch.setattr("cf_handover_lab.reporting.figures.write_cdfs", lambda *given: {})
    settings = parse_settings(["ue_groups={phones={demand_mbps=2},cameras={demand_mbps=30}}"])
    settings |= {"n_ues": 4, "n_aps": 40, "area_m": 270, "duration_s": 3}
    results = compare("all-aps,frugal", 2, 0, "energy", out=tmp_path, **settings)
    stored = load_results(tmp_path)["frugal"]
    assert stored.ue_groups == results["frugal"].ue_groups == ("phones", "cameras") * 2
    np.testing.assert_array_equal(stored.by_group()["cameras"].se, results["frugal"].se[:, 1::2])
    with (tmp_path / "groups.csv").open() as file:
        rows = {(row["policy"], row["group"]): row for row in csv.DictReader(file)}
    met = [results[one].demand_met[:, 1::2].mean() for one in ("all-aps", "frugal")]
    assert float(rows["all-aps", "cameras"]["demand_met_lead"]) == pytest.approx(met[0] - met[1])
    table = (tmp_path / "table.tex").read_text("utf-8")
    assert all(word in table for word in ("Watts", "Demand met", "cameras"))
    assert "cameras (50 %, 30 Mbit/s)" in " ".join((tmp_path / "setup.txt").read_text().split())


def test_the_printed_groups_are_read_back(tmp_path, capsys):
    scenarios("practical")
    (line,) = (one for one in capsys.readouterr().out.splitlines() if "# ue_groups =" in one)
    (tmp_path / "mine.toml").write_text(line.removeprefix("# "))
    assert load_config(tmp_path / "mine.toml").ue_groups == load_config("practical").ue_groups


def test_energy_compares_the_rules_that_suit_it():
    assert default_policies(load_config("energy"))[-3:] == ("frugal", "always", "all-aps")
    assert "frugal" not in default_policies(load_config("select-308"))


def test_a_note_says_when_a_metric_that_was_asked_for_is_not_reported(tmp_path):
    world = {"scenario": "small", "duration_s": 3, "out": tmp_path / "run"}
    compare("never", 1, metrics="demand_met,event_rate", **world)
    setup = (tmp_path / "run" / "setup.txt").read_text()
    assert "There is no column demand_met" in setup
    assert "column event_rate" not in setup
