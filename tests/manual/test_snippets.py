"""Runs each page's snippets in their order, as a reader would, but briefly.

A block that starts with a comment such as ``# my_policy.py`` is saved under that name. Blocks
marked ``py`` are fragments, or need what the ``dev`` extra lacks, and are not run.
"""

import contextlib
import re
import shlex
import sys
import tomllib
from pathlib import Path

import matplotlib
import pytest

from cf_handover_env.city import CENTERS, downloaded_map
from cf_handover_env.simulation import load_scene
from cf_handover_lab import overpass
from cf_handover_lab.cli import app
from tests.manual.pages import PAGES, ROOT, name_of, snippets_of
from tests.manual.stand_ins import provide_files, write_map

SHORTER = {r"\.learn\([\d_]+\)": ".learn(1)", r"\bepisodes=\d+": "episodes=1"}
# The last value of an option holds.
BRIEFLY = {
    "compare": "--episodes 2 --workers 1 --set duration_s=4",
    "sweep": "--episodes 2 --workers 1 --set duration_s=4",
    "tune": "--episodes 1 --workers 1 --set duration_s=4",
    "train": "--steps 1 --set duration_s=4",
    "render": "--frames 2 --set duration_s=4",
}
FEW_APS = "--set n_aps=16"  # For rays and coverage, whose work is per AP.
SERVERS = ("tensorboard", "dask", "mkdocs")
TESTS_THEMSELVES = ("pytest", ".ci/run")
NOT_RUN = ("py", "text", "tcl")
EXTRAS = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]["optional-dependencies"]


class IsPlanned(Exception):
    """A study or a benchmark has been accepted. tests/lab plays one of each to its end."""


def stop_when_planned(*_):
    raise IsPlanned


@pytest.fixture(scope="module", autouse=True)
def briefly_and_offline(tmp_path_factory):
    matplotlib.use("agg")
    study = sys.modules["cf_handover_lab.commands.study"]
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("CF_HANDOVER_CACHE", str(tmp_path_factory.mktemp("cache")))
        patch.setattr(overpass, "download_map", lambda at, _, path, *__: write_map(at, path))
        patch.setattr(study, "open_runner", stop_when_planned)
        benchmark = sys.modules["cf_handover_lab.commands.benchmark"]
        patch.setattr(benchmark, "run_benchmark", stop_when_planned)
        patch.setattr("cf_handover_lab.experiments.outcome.draw_results", lambda *_: {})
        patch.setattr("cf_handover_lab.experiments.swept.Swept.draw", lambda *_: {})
        for city, center in CENTERS.items():
            write_map(center, downloaded_map(city))
        yield


def run_python(code, names):
    for long, short in SHORTER.items():
        code = re.sub(long, short, code)
    exec(code, names)


def run_shell(code):
    for line in re.split(r"\n|&&", code.replace("\\\n", " ")):
        match shlex.split(line, comments=True):
            case ["cf-handover", *arguments, ">", file]:
                with Path(file).open("w", encoding="utf-8") as out, contextlib.redirect_stdout(out):
                    run_command(arguments)
            case ["cf-handover", *arguments]:
                run_command(arguments)
            case ["pip", "install", *_, target]:
                assert set(re.findall(r"\w+", target)) <= EXTRAS.keys(), line
            case ["python", "-m", module, *_]:
                path = ROOT / module.replace(".", "/")
                assert path.is_dir() or path.with_suffix(".py").exists(), line
            case ["python", script, *_]:
                assert (ROOT / script).exists(), line
            case [program, *_]:
                assert program in SERVERS + TESTS_THEMSELVES, f"This test cannot run: {line}"


def run_command(arguments):
    added, line = BRIEFLY.get(arguments[0], ""), " ".join(arguments)
    assert arguments[0] == "study" or "--scheduler" not in line, "It would wait for a cluster."
    if "--time" in arguments:
        added = ""  # It draws one moment, which the episode must reach.
    if added and re.search("rays|--coverage", line) and ".npz" not in line:
        added += f" {FEW_APS}"
    with contextlib.suppress(IsPlanned):
        assert not app([*arguments, *added.split()], standalone_mode=False), line


@pytest.mark.filterwarnings("ignore:FigureCanvasAgg is non-interactive")
@pytest.mark.parametrize("page", [page for page in PAGES if snippets_of(page)], ids=name_of)
def test_a_pages_snippets_run(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.syspath_prepend(tmp_path)
    names = {"__name__": "__main__"}
    for language, code in snippets_of(page):
        provide_files(code)
        if named := re.match(r"# (\w+\.(py|toml))\n", code):
            Path(named[1]).write_text(code, "utf-8")
        elif language == "python":
            # A tutorial builds on its earlier snippets. Any other snippet must stand alone.
            stands_alone = page.parent.name != "tutorials"
            if stands_alone and '("CFHandover-' in code:  # This process has the ids already.
                assert re.search(r"(import|from) (cf_handover_|agents|baselines)", code), code
            run_python(code, dict(names) if stands_alone else names)
        elif language == "sh":
            run_shell(code)
        elif language == "toml":
            Path("snippet.toml").write_text(code, "utf-8")
            load_scene("snippet.toml")
        else:
            assert language in NOT_RUN
