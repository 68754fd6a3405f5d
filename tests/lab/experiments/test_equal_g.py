import csv

import numpy as np
import pytest

import baselines
from cf_handover_env import Result, SettingsError, evaluate
from cf_handover_lab import compare, load_results
from cf_handover_lab.experiments.equal_g import match_on, note_on_g

BRIEF = {"scenario": "small", "duration_s": 20, "episodes": 3}


def result(se, g):
    se, g = np.broadcast_arrays(np.array(se, float, ndmin=2), np.array(g, float, ndmin=2))
    return Result(se, se, 0 * se, g, 0 * se)


def rows(path):
    with path.open(encoding="utf-8") as file:
        return {row["policy"]: row for row in csv.DictReader(file)}


def test_the_lead_is_taken_from_the_line_between_neighbours_and_never_beyond():
    curve = {3: result(1.0, 10), 4: result(1.4, 20), 8: result(1.6, 40)}
    match = match_on(curve, result(1.5, 12.5))
    assert match.sizes == (3, 4)
    assert (match.reference_se, match.leads["se_mean"].value) == pytest.approx((1.1, 0.4))
    assert match_on(curve, result(1.5, 20)).leads["se_mean"].value == pytest.approx(0.1)
    assert [match_on(curve, result(1.5, g)) for g in (9.9, 30, 40.1)] == [None] * 3


@pytest.mark.parametrize("seeds", [1, 3])
def test_the_interval_covers_the_true_lead_though_g_is_measured_too(seeds):
    rng, hits, widths = np.random.default_rng(0), 0, []

    def played(world, g, lead=0.0):  # The curve's slope is 0.1, and G is the noisier part.
        g = g + rng.normal(0, 1, world.shape)
        return result(world + 0.1 * g + lead + rng.normal(0, 0.02, world.shape), g)

    for _ in range(300):
        world = rng.normal(0, 1, (8, 1))
        curve = {1: played(world, 10), 2: played(world, 20)}
        agents = [played(world, 14, 0.3 + rng.normal(0, 0.05) * (seeds > 1)) for _ in range(seeds)]
        own = Result.over_seeds(agents) if seeds > 1 else agents[0]
        _, low, high = match_on(curve, own).leads["se_mean"]
        hits += low < 0.3 < high
        widths.append(high - low)
    assert hits >= 0.91 * 300
    assert np.median(widths) < (0.08 if seeds == 1 else 0.4)  # It would be 0.2 with G ignored.


def test_the_note_names_the_policies_whose_g_is_over_five_percent_off():
    results = {"ref": result(1, 100), "a": result(1, 104), "b": result(1, 94), "c": result(1, 120)}
    (note,) = note_on_g([results], "ref")
    assert "for b (-6 %), c (+20 %)." in note
    assert not note_on_g([{"ref": results["ref"], "a": results["a"]}], "ref")


def test_a_comparison_traces_the_reference_on_the_same_worlds(tmp_path, capsys):
    compare("fairdiff,learned,never", out=tmp_path, equal_g=True, **BRIEF)
    own, row = load_results(tmp_path)["learned"], rows(tmp_path / "equal_g.csv")["learned"]
    sizes = int(row["n_best_aps_from"]), int(row["n_best_aps_to"])
    ends = [evaluate(baselines.FairDiff(), n_best_aps=size, **BRIEF) for size in sizes]
    g, se = np.transpose([(one.serving_size.mean(), one.se.mean()) for one in ends])
    assert sizes[1] == sizes[0] + 1 and g[0] < own.serving_size.mean() < g[1]
    lead = own.se.mean() - np.interp(own.serving_size.mean(), g, se)
    assert float(row["se_mean_lead"]) == pytest.approx(lead)
    printed = capsys.readouterr().out
    assert "at equal G, paired" in printed and "--equal-g gives" not in printed
    assert (tmp_path / "equal_g.pdf").exists()
    assert "at equal G" in (tmp_path / "table.tex").read_text("utf-8")
    assert "--equal-g" in (tmp_path / "report.html").read_text("utf-8")


@pytest.mark.filterwarnings("ignore:n_serving_aps=1 has no effect")
def test_a_g_below_the_smallest_set_gets_no_lead(capsys):
    class OneAp:
        def __init__(self):
            self.env_settings = {"action": "select"}

        def predict(self, observation, *_, **__):
            return observation[..., 0], None

    compare({"fairdiff": "fairdiff", "one": OneAp()}, equal_g=True, n_serving_aps=1, **BRIEF)
    assert "no lead at equal G for one: with n_best_aps from 1 to 3" in capsys.readouterr().out


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"policies": "fairdiff"}, "needs a policy to compare"),
        (
            {"policies": "fairdiff,never", "randomize": {"n_best_aps": {"choice": [1, 4]}}},
            "randomize draws",
        ),
    ],
)
def test_what_has_no_curve_is_refused_before_any_work(arguments, message, tmp_path):
    with pytest.raises(SettingsError, match=message):
        compare(**arguments, out=tmp_path / "run", equal_g=True, **BRIEF)
    assert not (tmp_path / "run").exists()
