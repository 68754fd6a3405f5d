import csv
import json
import re
import shutil
import signal
import subprocess
import sys
import time
from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest

import baselines
from cf_handover_env import InputWarning, SettingsError, evaluate
from cf_handover_lab import load_results
from cf_handover_lab.runs import RunFolderError, holds_run, open_runner, read_description
from cf_handover_lab.study import describe_study, name_places, readings_in, run_study
from cf_handover_lab.study.causes.experiments import EXPERIMENTS
from cf_handover_lab.study.plan import PAPER_SCHEMES, PPP, RADIOS, Plan
from cf_handover_lab.study.report.page import radio_notes
from tools.results import study as study_parts

# APs above the roofs leave out the rays, whose tracing would take most of the time.
SMALL = ["--episodes", "2", "--set", "n_ues=5", "--set", "duration_s=3", "--set", "ap_height_m=20"]
SETTINGS = {"n_ues": 5, "duration_s": 3, "ap_height_m": 20}
MAIN = SimpleNamespace(name="se_against_g")


def start(folder, *options):
    command = [sys.executable, "-m", "cf_handover_lab", "study", "--out", str(folder), *options]
    return subprocess.Popen(command, text=True, stdout=subprocess.PIPE, stderr=subprocess.STDOUT)


def finish(process, code=0):
    output = process.communicate(timeout=300)[0]
    assert process.returncode == code, output
    return output


def rows(path):
    with path.open(encoding="utf-8") as file:
        return list(csv.DictReader(file))


@pytest.fixture(scope="module", autouse=True)
def no_downloaded_maps(tmp_path_factory):
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("CF_HANDOVER_CACHE", str(tmp_path_factory.mktemp("cache")))
        yield


@pytest.fixture(scope="module")
def finished(tmp_path_factory):
    folder = tmp_path_factory.mktemp("study")
    return folder, finish(start(folder, *SMALL, "--workers", "1"))


def test_every_figure_has_its_data_and_is_in_the_page(finished):
    folder, _ = finished
    page, pictures = (folder / "report.html").read_text("utf-8"), list(folder.glob("figures/*.png"))
    assert len(pictures) == page.count('src="data:image/png') == page.count("src=") == 14
    assert "http" not in page.replace("data:image", "").split("base64,")[0]
    assert not re.search(r"\bnan\b", re.sub(r'src="[^"]*"', "", page))
    for picture in pictures:
        assert picture.with_suffix(".pdf").read_bytes().startswith(b"%PDF")
        assert len(rows(picture.with_suffix(".csv"))) > 1


def test_a_missing_city_is_reported_with_the_remedy(finished):
    folder, output = finished
    for text in (output, (folder / "report.html").read_text("utf-8")):
        assert "cf-handover download frankfurt" in text
        assert "--map seoul=FILE" in text


def test_settings_that_rays_refuse_skip_only_their_ranking(finished):
    folder, output = finished
    for text in (output, (folder / "report.html").read_text("utf-8")):
        assert "the ranking with rays in grid-city: ap_height_m=20 is not below the roofs" in text


def test_bars_follow_from_the_stored_results(finished):
    folder, _ = finished
    results = load_results(folder / "results" / "ppp-665")
    bars = {(row["scenario"], row["policy"]): row for row in rows(folder / "figures/bars_ppp.csv")}
    assert len(bars) == 10 * len(PPP)
    assert float(bars["ppp-665", "upa"]["se_median"]) == pytest.approx(np.median(results["upa"].se))


def test_each_radio_has_its_own_ranking(finished):
    folder, output = finished
    drawn = {(r["radio"], r["policy"]): r for r in rows(folder / "figures/rankings_radios.csv")}
    assert len({drawn[radio, "fairdiff"]["se_mean"] for radio in RADIOS}) >= len(RADIOS) - 1
    results = load_results(folder / "results" / "radio-mr")
    lead = 100 * (results["always"].se.mean() / results["fairdiff"].se.mean() - 1)
    assert float(drawn["mr", "always"]["lead_on_fairdiff_percent"]) == pytest.approx(lead, rel=1e-3)
    assert "another radio" not in output + (folder / "report.html").read_text("utf-8")


@pytest.mark.filterwarnings("ignore:margin's margin_db")
def test_another_radio_is_named_beside_the_claims_and_stays_out_of_the_sweep_of_radios():
    plan = Plan(2, 0, {}, {"ap_antennas": 2})
    assert "ap_antennas=2, which is not the paper's radio" in next(radio_notes(plan))
    assert plan.comparisons["radio-default"].scene.config.ap_antennas == 1


def test_a_killed_study_resumes_to_the_same_numbers(finished, tmp_path):
    process = start(tmp_path, *SMALL, "--workers", "1", "--no-sweeps")
    while not (tmp_path / "results" / "ppp-665").exists():
        assert process.poll() is None
        time.sleep(0.01)
    process.kill()
    finish(process, -signal.SIGKILL)
    finish(start(tmp_path, *SMALL, "--workers", "1", "--no-sweeps"))
    assert (tmp_path / "claims.csv").exists()
    assert not (tmp_path / "figures" / "rankings.csv").exists()
    for path in tmp_path.rglob("*.csv"):
        pair = [rows(folder / path.relative_to(tmp_path)) for folder in (finished[0], tmp_path)]
        if path.stem != "decision_cost":
            assert pair[0] == pair[1]


def test_other_settings_are_refused(finished):
    before = json.loads((finished[0] / "settings.json").read_text())
    assert "seed was 0" in finish(start(finished[0], *SMALL, "--seed", "1"), 2)
    assert json.loads((finished[0] / "settings.json").read_text()) == before


def test_a_city_is_titled_with_its_place(real_data):
    files = {"frankfurt": "aachen_centre", "seoul": "seoul_myeongdong_derived"}
    maps = {city: str(real_data / "maps" / f"{name}.osm.pbf") for city, name in files.items()}
    plan = Plan(2, 0, maps, {})
    name_places(plan, {})
    assert plan.titles["seoul"] == "seoul on Myeongdong"
    assert re.fullmatch(r"frankfurt on 50\.77\d° N, 6\.0\d\d° E", plan.titles["frankfurt"])
    name_places(plan, {"frankfurt": "Aachen"})
    assert plan.titles["frankfurt-e1"] == "frankfurt-e1 on Aachen"
    assert [*plan.ray_cities.values()] == ["grid-city", plan.titles["seoul"], "frankfurt on Aachen"]
    with pytest.raises(SettingsError, match="Did you mean 'seoul'"):
        name_places(plan, {"soul": "Mapo"})


def test_the_report_opens_with_findings_that_follow_from_the_results(finished):
    page = (finished[0] / "report.html").read_text("utf-8")
    assert page.index("Findings</h2>") < page.index("figures/se_against_g") < page.index("<table")
    assert "<table" not in re.sub(
        "<details>.*?</details>", "", page.split("<figure>")[-1], flags=re.S
    )
    results = [load_results(finished[0] / "results" / name) for name in PPP]
    leads = [
        100 * (of["learned"].se.mean() / max(of[one].se.mean() for one in PAPER_SCHEMES) - 1)
        for of in results
    ]
    assert f"mean SE is {min(leads):+.1f} to {max(leads):+.1f}" in page.replace("−", "-")


def test_other_code_writes_the_report_again_and_runs_nothing(finished, tmp_path, monkeypatch):
    folder = shutil.copytree(finished[0], tmp_path / "study")
    (folder / "claims.csv").unlink()
    monkeypatch.setattr("cf_handover_lab.runs.folder.CODE_SHA256", "later")
    monkeypatch.setattr("cf_handover_lab.study.close_ups.play", None)
    monkeypatch.setattr("cf_handover_lab.study.report.page.save", lambda *_: None)
    plan = Plan(2, 0, {}, SETTINGS)
    with pytest.warns(InputWarning, match="Only its report"):
        run_study(plan, folder, runner=None)
    assert rows(folder / "claims.csv") == rows(finished[0] / "claims.csv")
    assert "written later" in (folder / "report.html").read_text("utf-8")
    shutil.rmtree(folder / "results" / "margins")
    with pytest.raises(RunFolderError, match="no results for margins"):
        run_study(plan, folder, runner=None)


def test_an_unknown_city_is_named():
    with pytest.raises(SettingsError, match="seoul"):
        Plan(2, 0, {"soul": "a.osm"}, {})


def test_what_tells_the_scenarios_apart_cannot_be_set():
    with pytest.raises(SettingsError, match="n_aps"):
        Plan(2, 0, {}, {"n_aps": 100})


def test_the_reading_cannot_be_set():
    with pytest.raises(SettingsError, match="several values of assumptions"):
        Plan(2, 0, {}, {"assumptions": "paper"})


def test_a_setting_overrides_both_readings_and_the_sweeps_can_be_left_out():
    plan = Plan(2, 0, {}, {"mean_leg_m": 77}, sweeps=False)
    assert {"ppp-308-e1", "update-periods", "margins", "paper-v1-margins"} < plan.comparisons.keys()
    assert "speed_mps-10" not in plan.comparisons
    for name, comparison in plan.comparisons.items():
        config = comparison.scene.config
        assert config.mean_leg_m == 77
        assert config.assumptions == ("paper-v1" if name.startswith("paper-") else "default")


@pytest.mark.parametrize(("reading", "prefix"), [("default", ""), ("paper-v1", "paper-v1-")])
def test_claims_follow_from_the_stored_results(finished, reading, prefix):
    found = {
        (row["key"], row["case"]): float(row["value"] or "nan")
        for row in rows(finished[0] / "claims.csv")
        if row["assumptions"] == reading
    }
    sparse, dense = (load_results(finished[0] / "results" / (prefix + name)) for name in PPP[::2])
    expected = {
        ("nearopt-near-bound", "ppp-308"): sparse["nearopt"].se.mean()
        - sparse["always"].baseline_se.mean(),
        ("size-elsewhere", "ppp-665"): dense["always"].serving_size.mean() - 42,
        ("ahead-in-p5", "fairdiff on upa in ppp-665"): np.quantile(dense["fairdiff"].se, 0.05)
        - np.quantile(dense["upa"].se, 0.05),
        # Three seconds hold 150 blocks of 20 ms, and there are 5 UEs.
        ("cost-as-printed", "ppp-308"): 5 / (150 / 200 * 5 + 1),
        ("cost-per-decision", "ppp-308"): 5 / (5 / 200 + 1),
    }
    for case, value in expected.items():
        assert found[case] == pytest.approx(value, rel=0.005, abs=1e-6), case


def test_claims_keep_to_their_scenarios_and_three_are_fitted(finished):
    cases = rows(finished[0] / "claims.csv")
    fitted = [
        (row["assumptions"], row["key"], row["case"]) for row in cases if row["role"] == "fitted"
    ]
    assert fitted == [
        ("paper-v1", key, "ppp-308") for key in ("size", "hysteresis-crossing", "alpha")
    ]
    highest = {row["case"] for row in cases if row["key"] == "nearopt-highest"}
    assert "on fairdiff in ppp-665" in highest
    assert "on fairdiff in ppp-308" not in highest


def test_two_episodes_decide_nothing_about_a_quantile(finished):
    cases = [row for row in rows(finished[0] / "claims.csv") if "5th percentile" in row["measure"]]
    assert {row["verdict"] for row in cases} == {"undecided"}


@pytest.fixture
def copy_without_figures(finished, tmp_path, monkeypatch):
    monkeypatch.setattr("cf_handover_lab.study.report.page.scenario_charts", lambda *_: [MAIN])
    monkeypatch.setattr("cf_handover_lab.study.report.page.detail_charts", lambda *_: [])
    monkeypatch.setattr("cf_handover_lab.study.report.page._figure", lambda *_: "")
    return shutil.copytree(finished[0], tmp_path / "study")


def test_a_cause_is_measured_on_request_and_shown_only_for_its_own_settings(
    copy_without_figures, monkeypatch
):
    folder, key = copy_without_figures, "cost-as-printed"  # It fails in any study.
    experiment = replace(
        EXPERIMENTS["size-elsewhere"], scenario="ppp-665", settings={"n_best_aps": 1}
    )
    monkeypatch.setattr(
        "cf_handover_lab.study.causes.trials.EXPERIMENTS", tried := {key: experiment}
    )

    def cause(causes):
        with open_runner(1, None) as runner:
            run_study(Plan(2, 0, {}, SETTINGS, sweeps=False, causes=causes), folder, runner)
        return rows(folder / "verdicts.csv")[-3]["Cause under paper-v1"]

    settings = SETTINGS | {"assumptions": "paper-v1"}
    before, after = (
        evaluate(baselines.Always(), 2, 0, "ppp-665", n_best_aps=n, **settings).serving_size.mean()
        for n in (7, 1)
    )
    assert re.search(
        rf"n_best_aps=1 in ppp-665, G goes from {before:.3g} .* to {after:.3g} ", cause(True)
    )
    assert f"to {after:.3g} " in cause(False)
    tried[key] = replace(experiment, settings={"n_best_aps": 2})
    assert "Add --causes" in cause(False)


def test_the_older_reading_runs_on_request_in_the_folders_that_it_always_had(tmp_path):
    plan = Plan(2, 0, {}, {}, sweeps=False, fitted_readings=("paper",))
    names = {name.removeprefix("paper-") for name in plan.comparisons if name.startswith("paper-")}
    assert names == {name for name in plan.comparisons if not name.startswith("paper-")}
    assert plan.comparisons["paper-margins"].scene.config.assumptions == "paper"
    assert readings_in(tmp_path) == ()
    released = {"format_version": 1, "command": "study", "episodes": 2, "seed": 0, "settings": {}}
    (tmp_path / "settings.json").write_text(json.dumps(released))
    assert readings_in(tmp_path) == ("paper",)
    assert holds_run(tmp_path, describe_study(plan))
    with pytest.raises(SettingsError, match="Did you mean 'paper-v1'"):
        Plan(2, 0, {}, {}, fitted_readings=("paper-v2",))


def test_the_manuals_claims_are_written_from_a_folder(finished, tmp_path, monkeypatch):
    shutil.copytree(finished[0], tmp_path / "study")
    with pytest.raises(SystemExit, match="was run with --set"):
        study_parts.claims_table(tmp_path)
    stored = read_description(finished[0]) | {"settings": {}}
    monkeypatch.setattr(study_parts, "read_description", lambda _: stored)
    table, verdicts = study_parts.claims_table(tmp_path), rows(finished[0] / "verdicts.csv")
    assert table.count("\n| ") == len(verdicts) + 1
    found = verdicts[0]["Found under paper-v1"].removeprefix("'")
    assert f"**{verdicts[0]['Under paper-v1']}**: {found} |" in table
    mean = load_results(finished[0] / "results/paper-v1-ppp-308")["upa"].se.mean()
    assert f"| `upa` | {mean:.3f} " in study_parts.verdicts(tmp_path)
