"""The manual and the examples say only what works."""

import re
import runpy
import sys
from pathlib import Path

import pytest

from cf_handover_env import OBSERVATION_COLUMNS
from tests.settings_table import table

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]
SNIPPETS = {
    f"{page.stem}-{number}": code
    for page in PAGES
    for number, code in enumerate(re.findall(r"```python\n(.*?)```", page.read_text("utf-8"), re.S))
}
BRIEFLY = {"train_ppo.py": ["--steps", "512", "--episodes", "1"]}


@pytest.fixture(autouse=True)
def in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("CF_HANDOVER_CACHE", str(tmp_path / "cache"))


@pytest.mark.parametrize("name", SNIPPETS)
def test_snippets_run(name):
    exec(SNIPPETS[name], {"__name__": "__main__"})


@pytest.mark.parametrize("example", sorted(ROOT.glob("examples/*.py")), ids=lambda path: path.name)
def test_examples_print_an_se(example, monkeypatch, capsys):
    monkeypatch.setattr(sys, "argv", [example.name, *BRIEFLY.get(example.name, [])])
    runpy.run_path(str(example), run_name="__main__")
    assert re.search(r"SE [01]\.\d\d", capsys.readouterr().out)


@pytest.mark.parametrize("page", PAGES, ids=lambda path: path.name)
def test_links_lead_somewhere(page):
    for target, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text("utf-8")):
        linked = page.parent / target if target else page
        assert linked.exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.*)", linked.read_text("utf-8"), re.M)
            assert anchor in [
                re.sub(r"[^\w -]", "", text).lower().replace(" ", "-") for text in headings
            ]


def test_every_setting_is_listed_with_its_default():
    page = (ROOT / "docs" / "environment.md").read_text("utf-8")
    assert f"(K, {len(OBSERVATION_COLUMNS)})" in page
    assert table() in page, "Run: python -m tests.settings_table"
