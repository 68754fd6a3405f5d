"""The manual's links, lists and generated pages are true, and the examples work."""

import re
import runpy
import sys

import gymnasium as gym
import pytest

from agents.settings import FIRST_TRAINING_SEED
from cf_handover_env import OBSERVATION_COLUMNS
from cf_handover_env.settings import descriptions
from tests.manual.pages import PAGES, ROOT, name_of, text_of
from tools.reference import pages

BRIEFLY = {"train_ppo.py": ["--steps", "512", "--episodes", "1"]}


@pytest.mark.parametrize("example", sorted(ROOT.glob("examples/*.py")), ids=lambda path: path.name)
def test_examples_print_an_se(example, monkeypatch, capsys, tmp_path):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("CF_HANDOVER_CACHE", str(tmp_path / "cache"))
    monkeypatch.setattr(sys, "argv", [example.name, *BRIEFLY.get(example.name, [])])
    runpy.run_path(str(example), run_name="__main__")
    assert re.search(r"SE [01]\.\d\d", capsys.readouterr().out)


@pytest.mark.parametrize("page", PAGES, ids=name_of)
def test_links_lead_somewhere(page):
    for target, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", text_of(page)):
        linked = page.parent / target if target else page
        assert linked.exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.*)", text_of(linked), re.M)
            assert anchor in [
                re.sub(r"[^\w -]", "", text).lower().replace(" ", "-") for text in headings
            ]


def test_the_references_are_up_to_date():
    stale = [path.name for path, text in pages().items() if path.read_text("utf-8") != text]
    assert not stale, "Run: python -m tools.reference"


def test_the_observations_shape_is_the_real_one():
    for page in ("guides/environment.md", "reference/spaces.md"):
        assert f"(K, {len(OBSERVATION_COLUMNS)})" in text_of(ROOT / "docs" / page)


def test_the_manual_trains_only_on_training_seeds():
    texts = [*map(text_of, PAGES), *map(text_of, ROOT.glob("examples/**/*.py"))]
    seeds = re.findall(r"(?:(?:PPO|A2C)\(.*seed=|TRAINING_SEED = )([\d_]+)", "\n".join(texts))
    assert min(map(int, seeds)) >= FIRST_TRAINING_SEED


def test_a_reader_can_choose_among_all_ids_and_scenarios():
    names = [*descriptions(), *(name for name in gym.registry if name.startswith("CFHandover"))]
    page = text_of(ROOT / "docs" / "choosing.md")
    assert [name for name in names if f"`{name}`" not in page] == []
