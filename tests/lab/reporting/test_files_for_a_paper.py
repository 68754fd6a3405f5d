import re
import shlex
import shutil
import subprocess
from pathlib import Path

import numpy as np
import pytest
from typer.testing import CliRunner

import baselines
from cf_handover_env import Estimate
from cf_handover_env.settings import load_config
from cf_handover_env.simulation import load_scene
from cf_handover_lab import cli, compare, load_results
from cf_handover_lab.reporting import Column, Report, Table, figures, write_report
from cf_handover_lab.reporting.figures import curves, moment
from cf_handover_lab.reporting.paper.command import repetition
from cf_handover_lab.reporting.paper.setup import setup_paragraph

LABEL = "[a] $x_1$ & 5% <b>γé \\input{x} --#~^"


@pytest.fixture(autouse=True)
def workplace(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def report_on(scenario="small", **parts):
    settings = load_config(scenario, **parts.get("settings", {})).to_plain()
    description = {"command": "compare", "episodes": 2, "seed": 0, "settings": settings}
    return Report("Title", [], description=description, scenario=scenario, **parts)


def test_a_run_from_python_is_repeated_by_its_command(monkeypatch):
    Path("a b.csv").write_text("x,y\n10,10\n200,30\n100,250\n280,280\n30,200\n150,150\n")
    policies = {"Ours 1": baselines.make("margin", margin_db=1.5), "never": "never"}
    world = {"aps": Path("a b.csv"), "duration_s": 12, "link": "uplink", "pilot_gain": False}
    world["randomize"] = {"speed_mps": {"uniform": (5, 20)}}
    first = compare(policies, 2, 3, "small", out="a", reference="never", **world)
    monkeypatch.setattr(figures, "write_cdfs", lambda *_: {})
    _, *words = shlex.split(Path("a/setup.txt").read_text().splitlines()[-1])
    CliRunner().invoke(cli.app, [*words, "--out", "b", "--workers", "1"], catch_exceptions=False)
    for label, result in load_results("b").items():
        np.testing.assert_equal(result.se, first[label].se)
    tex = Path("a/table.tex").read_text()
    assert tex == Path("b/table.tex").read_text()
    lead = first["Ours 1"].se.mean() - first["never"].se.mean()
    assert f"Ours 1 & ${lead:+.3f} \\pm" in tex
    pdf, page = Path("a/cdf_se.pdf").read_bytes(), Path("a/report.html").read_text()
    assert b"/Type3" not in pdf
    assert b"/MediaBox [ 0 0 252 " in pdf
    assert re.findall(r'src="(\w+)', page) == ["data"] * 3


@pytest.mark.parametrize(
    ("parts", "named"),
    [
        ({"policies": {"mine": object()}}, "the policy mine"),
        ({"varied": {"mobility": [object()]}}, "the values of mobility"),
        ({"settings": {"aps": np.random.default_rng(0).random((300, 2))}}, "the setting aps"),
        ({"only_in_python": ["the metric m"]}, "the metric m"),
    ],
)
def test_there_is_no_command_for_an_object(parts, named):
    sentence, command = repetition(report_on(**parts))
    assert named in sentence
    assert not command


def test_a_config_gives_the_settings_that_differ():
    _, command = repetition(report_on(load_config("small", n_ues=3, assumptions="paper")))
    assert "--scenario small --set assumptions=paper --set n_ues=3 --episodes" in command


def test_the_paragraph_states_only_what_holds_for_the_whole_run():
    assert "at 7 m/s" in setup_paragraph(report_on(settings={"speed_mps": 7}))
    swept = setup_paragraph(report_on(varied={"speed_mps": [1, 2]}))
    assert "speed_mps took the values 1, 2" in swept
    assert "m/s" not in swept + setup_paragraph(report_on("randomized"))
    assert "clusters of" not in setup_paragraph(report_on("select-308"))


def test_the_paragraph_states_the_reports_and_failures_that_a_scenario_brings():
    cells, plain = setup_paragraph(report_on("small-cells")), setup_paragraph(report_on())
    for fact in ("deviation of 1.216 dB", "below -8 dB", "no service for 0.2 s"):
        assert fact in cells
    for word in ("deviation", "fails", "late.", "filter", "charges"):
        assert word not in plain


def pdflatex():
    command = ["pdflatex", "-interaction=nonstopmode", "-halt-on-error", "paper.tex"]
    subprocess.run(command, stdin=subprocess.DEVNULL, timeout=60, check=True)
    return Path("paper.log").read_text("latin-1")


def write_awkward_report():
    rows = {f"{LABEL}{n}\n中": {"se_mean": Estimate(-1, -1.5, -0.75)} for n in range(50)}
    write_report(Path(), Report(LABEL, [Table(LABEL, rows)], [LABEL + "\n\\stop"]))


def test_labels_stay_text():
    write_awkward_report()
    tex, page = Path("table.tex").read_text("ascii"), Path("report.html").read_text("utf-8")
    assert tex.count(r"& $-1.000 \pm 0.500$ \\") == 50
    assert tex.count(r"\begin{table*}") == 2
    assert r"\input{x}" not in tex
    assert r"\stop" not in tex
    assert "<b>" not in page
    assert "5% &lt;b&gt;γé" in page


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="needs pdflatex")
def test_the_table_compiles():
    write_awkward_report()
    Path("paper.tex").write_text(
        r"\documentclass{article}\usepackage{booktabs}"
        r"\begin{document}\input{table.tex}\end{document}"
    )
    assert "Output written" in pdflatex()


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="needs pdflatex")
def test_many_columns_stay_on_a_journals_page():
    row = {f"metric_{n}": Estimate(n, n - 0.5, n + 0.5) for n in range(20)}
    columns = {name: Column(name) for name in row}
    write_report(Path(), Report("Wide", [Table("Wide", {"mine": row}, columns, signed=True)]))
    Path("paper.tex").write_text(
        r"\documentclass{article}\usepackage{booktabs}\textwidth=516pt"
        r"\begin{document}\input{table.tex}\end{document}"
    )
    assert "Overfull" not in pdflatex()
    assert Path("table.tex").read_text().count(r"\pm 0.500") == 20


@pytest.mark.parametrize("known", [[], ["learned", "fairdiff", "nearopt", "pomdp", "upa"]])
def test_ten_curves_have_ten_markers(known):
    looks = figures.looks_of([*(f"mine {n}" for n in range(10 - len(known))), *known])
    assert len({look.marker for look in looks.values()}) == 10


def test_no_label_of_a_moment_is_cut_off(monkeypatch):
    boxes = []
    monkeypatch.setattr(
        moment, "write_figure", lambda figure, *_, **__: boxes.append(figure.get_tightbbox())
    )
    moment.write_moment(Path("a.pdf"), baselines.make("never"), load_scene("small"), 0, 1)
    assert 0 <= boxes[0].x0 < boxes[0].x1 <= 3.5


def test_a_sweeps_axis_names_a_setting_in_words_even_if_its_meaning_is_long():
    assert curves._axis_label("measurement_noise_db") == "Measurement noise (dB)"
