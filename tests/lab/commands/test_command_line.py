import csv
import gc
import json
import subprocess
import sys
import warnings
from pathlib import Path

import gymnasium as gym
import numpy as np
import pytest
import typer
from filelock import FileLock

import agents
import baselines
from cf_handover_env import Config, UserError, __version__, evaluate
from cf_handover_env.settings.scenarios import load_config
from cf_handover_lab import cli, compare, figures, load_results

SMALL = {"scenario": "small", "duration_s": 10}
COMPARE = (
    *("compare", "--scenario", "small", "--set", "duration_s=10", "--policies", "fairdiff,never"),
    *("--episodes", "2", "--seed", "3", "--workers", "1"),
)
MY_MODULE = """
import numpy as np

class MyPolicy:
    def __init__(self, action=1):
        self.action = action

    def predict(self, observation, state=None, episode_start=None, deterministic=False):
        return np.full(len(observation), self.action), None

built = MyPolicy()
"""


@pytest.fixture(autouse=True)
def workplace(tmp_path, monkeypatch, request):
    """A folder with a user's module. Figures are slow, so only their own test draws them."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "path", list(sys.path))
    monkeypatch.setattr(warnings, "formatwarning", warnings.formatwarning)
    if "figures" not in request.node.name:
        monkeypatch.setattr(figures, "write_cdfs", lambda *_: {})
    Path("my_module.py").write_text(MY_MODULE)
    yield
    sys.modules.pop("my_module", None)


@pytest.fixture
def run(monkeypatch, capsys):
    """Run ``cf-handover`` in this process, and return its output, or its error."""

    def run(*arguments, status=0):
        monkeypatch.setattr(sys, "argv", ["cf-handover", *map(str, arguments)])
        with pytest.raises(SystemExit) as ending:
            cli.main()
        gc.unfreeze()  # The command takes the process for its own.
        printed = capsys.readouterr()
        assert ending.value.code == status, printed.err
        return printed.err if status else printed.out

    return run


def summary_of(folder, name="summary.csv"):
    with Path(folder, name).open(newline="") as file:
        return list(csv.DictReader(file))


def assert_same(result, expected):
    np.testing.assert_equal(result.arrays(), expected.arrays())


def test_compare_prints_and_stores_what_evaluate_gives(run):
    printed = run(*COMPARE, "--out", "out")
    assert [row["policy"] for row in summary_of("out")] == ["fairdiff", "never"]
    for row in summary_of("out"):
        result = evaluate(baselines.make(row["policy"]), 2, 3, **SMALL)
        expected = {
            "se_mean": result.se.mean(),
            "se_median": np.median(result.se),
            "se_p5": np.percentile(result.se, 5),
            "baseline_se_mean": result.baseline_se.mean(),
            "handover_rate": result.handover_rate.mean(),
            "serving_size": result.serving_size.mean(),
        }
        assert list(row)[:9] == ["policy", *expected, "se_mean_low", "se_mean_high"]
        for name, value in expected.items():
            assert float(row[name]) == pytest.approx(value)
            low, high = row[f"{name}_low"], row[f"{name}_high"]
            if name in ("se_median", "se_p5"):
                assert low == high == "nan"
            else:
                assert float(low) <= float(row[name]) <= float(high)
        assert f"{result.se.mean():.3f} ±" in printed
        assert_same(load_results("out")[row["policy"]], result)
    stored = json.loads(Path("out/settings.json").read_text())
    assert (stored["format_version"], stored["episodes"], stored["seed"]) == (2, 2, 3)
    assert stored["settings"] == load_config(**SMALL).to_plain()


def test_a_finished_run_is_shown_again_with_another_reference(run):
    printed = run(*COMPARE, "--policies", "never,fairdiff")
    (folder,) = Path("runs").iterdir()
    results, kept = load_results(folder), (folder / "summary.csv").read_bytes()
    lead = results["never"].se.mean() - results["fairdiff"].se.mean()
    assert "Lead over fairdiff" in printed and f"{lead:+.3f} ±" in printed
    assert float(summary_of(folder, "leads.csv")[0]["se_mean_lead"]) == pytest.approx(lead)

    printed = run(*COMPARE, "--policies", "never,fairdiff", "--reference", "never")
    assert "Lead over never" in printed and f"{-lead:+.3f} ±" in printed
    row = summary_of(folder, "leads.csv")[1]
    assert (row["policy"], row["reference"]) == ("fairdiff", "never")
    stored = [float(row[f"se_mean_lead{end}"]) for end in ("", "_low", "_high")]
    assert stored == pytest.approx(results["fairdiff"].lead_over(results["never"])["se_mean"])
    assert list(Path("runs").iterdir()) == [folder]
    assert (folder / "summary.csv").read_bytes() == kept


def test_python_stores_leads_and_prints_them_for_a_named_reference(capsys):
    compare("never,always", 2, out="out", **SMALL)
    assert summary_of("out", "leads.csv")[1]["reference"] == "never"
    assert not capsys.readouterr().out
    compare("never,always", 2, reference="always", **SMALL)
    assert "Lead over always" in capsys.readouterr().out
    with pytest.raises(UserError, match="reference='upa'"):
        compare("never,always", 2, out="other", reference="upa", **SMALL)
    assert not Path("other").exists()


def test_formula_like_labels_stay_text_in_tables_and_figures():
    labels = ["=1+1", "@a", r"$\oops$", "_b, c"]
    compare(dict.fromkeys(labels, "never"), 1, out="out", **SMALL)
    assert [row["policy"] for row in summary_of("out")] == ["'=1+1", "'@a", *labels[2:]]
    legend = figures.cdf_figure(load_results("out"), "se").legends[0]
    assert [text.get_text() for text in legend.get_texts()] == labels
    for score in ("se", "baseline_se", "handover_rate"):
        assert Path(f"out/cdf_{score}.png").read_bytes().startswith(b"\x89PNG")
        assert Path(f"out/cdf_{score}.pdf").read_bytes().startswith(b"%PDF")


def test_an_episode_is_the_same_for_any_workers_and_episodes(run):
    policies = ("--policies", "fairdiff,my_module:MyPolicy")
    run(*COMPARE, *policies, "--out", "one")
    run(*COMPARE, *policies, "--out", "two", "--workers", 2, "--episodes", 5)
    for label, result in load_results("one").items():
        np.testing.assert_array_equal(load_results("two")[label].se[:2], result.se)


def test_policies_take_parameters_and_come_from_modules(run):
    meant = {
        "margin(margin_db=3)": baselines.Margin(margin_db=3),
        "my_module:MyPolicy": baselines.Always(),
        "my_module:MyPolicy(action=0,)": baselines.Never(),
        "my_module:built": baselines.Always(),
    }
    run(*COMPARE, "--policies", ", ".join(meant), "--out", "out")
    for label, policy in meant.items():
        assert_same(load_results("out")[label], evaluate(policy, 2, 3, **SMALL))


def test_a_saved_model_is_one_more_policy(run):
    sb3 = pytest.importorskip("stable_baselines3")
    model = sb3.PPO("MlpPolicy", gym.make("CFHandover-v0", **SMALL), seed=0, device="cpu")
    model.save("model.zip")
    run(*COMPARE, "--policies", "never,model.zip", "--out", "out")
    assert_same(load_results("out")["model.zip"], evaluate(model, 2, 3, **SMALL))
    assert "trained on" in run(*COMPARE, "--policies", "model.zip", "--set", "n_ues=3", status=2)


def test_compare_runs_on_a_real_ap_list(run, real_data):
    aps = real_data / "aps/opencellid_san_francisco.csv"
    settings = ("--set", f"aps={aps}", "--set", "center=37.78679, -122.40486")
    assert "129 APs" in run(*COMPARE, "--scenario", "ppp-308", *settings, "--out", "out")
    assert 0.5 < float(summary_of("out")[0]["se_mean"]) < 15


@pytest.mark.parametrize(
    ("option", "value", "message"),
    [
        ("--set", "n_ue=3", "Did you mean 'n_ues'"),
        ("--set", "n_ues=0", "n_ues=0 is not allowed"),
        ("--set", "n_ues", "has no value"),
        ("--set", "seed=1", "Write --seed 1"),
        ("--set", "aps=missing.csv", "missing.csv does not exist"),
        ("--set", "reward=maen", "Did you mean 'mean'"),
        ("--scenario", "smal", "Did you mean 'small'"),
        ("--scenario", "missing.toml", "missing.toml does not exist"),
        ("--policies", "fairdif", "Did you mean 'fairdiff'"),
        ("--policies", "never,never", "twice"),
        ("--policies", ",", "empty"),
        ("--policies", "margin(3)", "name=3.5"),
        ("--policies", "margin(margin=3)", "Did you mean 'margin_db'"),
        ("--policies", "margin(margin_db='3')", "must be a number"),
        ("--policies", "margin(margin_db=3", "is not a policy"),
        ("--policies", "missing.zip", "does not exist"),
        ("--policies", "no_module:MyPolicy", "cannot be imported"),
        ("--policies", "my_module:Other", "nothing named 'Other'"),
        ("--policies", "my_module:MyPolicy(a=1)", "cannot be built"),
        ("--policies", "my_module:built(action=0)", "takes no parameters"),
        ("--reference", "always", "reference='always' is not among"),
        ("--out", "my_module.py", "cannot be written"),
        ("--out", ".", "holds other files"),
    ],
)
def test_a_mistake_gives_one_line_and_no_folder(run, option, value, message):
    (line,) = run(*COMPARE, option, value, status=2).splitlines()
    assert line.startswith("Error: ") and message in line
    assert {path.name for path in Path().iterdir()} <= {"my_module.py", "__pycache__"}


def test_the_real_process_shows_no_traceback():
    command = [sys.executable, "-m", "cf_handover_lab", *COMPARE, "--set", "n_ue=3"]
    done = subprocess.run(command, capture_output=True, text=True)
    assert done.returncode == 2
    assert done.stderr == "Error: Unknown setting 'n_ue'. Did you mean 'n_ues'?\n"


def test_the_same_settings_lead_back_to_the_same_folder(run):
    assert run(*COMPARE) == run(*COMPARE) != run(*COMPARE, "--seed", 4)
    assert len(list(Path("runs").iterdir())) == 2


def test_a_folder_refuses_other_settings_and_a_second_writer(run):
    run(*COMPARE, "--out", "out")
    before = summary_of("out")
    assert "n_ues was 8, and is 3" in run(*COMPARE, "--out", "out", "--set", "n_ues=3", status=2)
    with FileLock("out/.lock"):
        assert "Another process" in run(*COMPARE, "--out", "out", status=2)
    assert summary_of("out") == before


def test_a_folder_refuses_an_edited_ap_list(run):
    arguments = (*COMPARE, "--set", "aps=aps.csv", "--out", "out")
    Path("aps.csv").write_text("x,y\n10,20\n200,300\n")
    run(*arguments)
    Path("aps.csv").write_text("x,y\n10,20\n200,310\n")
    assert "files_sha256 aps" in run(*arguments, status=2)


def test_a_folder_never_returns_the_results_of_a_policys_earlier_self():
    class Learner:
        action = 0

        def predict(self, observation, *_, **__):
            return np.full(len(observation), self.action), None

    policies = {"mine": Learner()}
    first = compare(policies, 1, out="out", **SMALL)
    assert_same(compare(policies, 1, out="out", **SMALL)["mine"], first["mine"])
    policies["mine"].action = 1
    with pytest.raises(UserError, match="other results for 'mine'"):
        compare(policies, 1, out="out", **SMALL)


def test_an_interrupted_run_is_finished_by_the_same_command(run):
    printed = run(*COMPARE, "--out", "out")
    Path("out/per_ue.parquet").rename("out/.partial-0-per_ue.parquet")
    with pytest.raises(UserError, match="not finished"):
        load_results("out")
    assert run(*COMPARE, "--out", "out") == printed
    assert not list(Path("out").glob(".partial-*"))


def test_the_version_is_the_packages(run):
    assert run("--version") == f"cf-handover {__version__}\n"


@pytest.mark.parametrize("command", typer.main.get_command(cli.app).commands)
def test_each_commands_help_ends_with_an_example_of_it(run, command):
    assert run(command, "--help").splitlines()[-1].split()[:2] == ["cf-handover", command]


def test_settings_lists_all_or_those_that_mention_a_word(run):
    every, some = run("settings"), run("settings", "Shadow")
    assert all(f"\n  {name} " in every for name in [*Config.model_fields, "gamma", "pairs"])
    assert "shadowing_db = 8" in some and "n_ues" not in some
    assert "Did you mean 'speed_mps'?" in run("settings", "speed_mph", status=2)


def test_policies_lists_all_or_explains_one(run):
    shipped = [path.stem for path in Path(agents.__file__).parent.glob("*.npz")]
    listed = run("policies")
    assert all(f"\n  {name} " in listed for name in [*shipped, *baselines.NAMES, "strongest"])
    assert run("policies", "upa").startswith("upa(theta_db=4.0, reference='previous-block')")
    assert "Did you mean 'fairdiff'?" in run("policies", "fairdif", status=2)


def test_scenarios_lists_the_names(run):
    names = {line.split()[0] for line in run("scenarios").splitlines()}
    assert names >= {"ppp-308", "ppp-308-e1", "ppp-665", "ppp-665-e1", "small"}


@pytest.mark.parametrize("scenario", ["small", "mine.toml"])
def test_a_printed_scenario_loads_as_the_same_settings(run, scenario):
    Path("mine.toml").write_text("n_ues = 3\ncenter = [1, 2]\nshadowing_decorrelation_m = inf")
    Path("printed.toml").write_text(run("scenarios", scenario), encoding="utf-8")
    assert load_config("printed.toml").to_plain() == load_config(scenario).to_plain()


def test_a_command_says_what_it_made_of_a_file(run):
    Path("walks.csv").write_text("id,time,x,y\na,0,0,0\na,10,30,40\nb,0,5,5\nb,10,55,5\n")
    options = "--set", "traces=walks.csv", "--set", "n_aps=9", "--workers", 1, "--episodes", 1
    line = "From walks.csv: 2 UEs for 10 s at a median speed of 5 m/s, and 9 APs, in a 55 m square."
    assert line in run("compare", "--policies", "never", *options)
