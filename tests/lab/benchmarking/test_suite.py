"""A released suite never changes."""

import json
from pathlib import Path

import pytest

from cf_handover_env import Config
from cf_handover_lab import compare, load_suite

STORED = Path(__file__).parents[2] / "stored"
PINNED = json.loads((STORED / "suite-v1.json").read_text())
RULES = json.loads((STORED / "suite-v1-rules.json").read_text())
SUITE = load_suite("v1")


def test_the_tasks_episodes_and_seeds_are_those_that_were_fixed():
    assert (SUITE.episodes, SUITE.quick_episodes) == (PINNED["episodes"], PINNED["quick_episodes"])
    seeds = [(name, task.seed) for name, task in SUITE.tasks.items()]
    assert seeds == [(name, task["seed"]) for name, task in PINNED["tasks"].items()]


@pytest.mark.parametrize("name", PINNED["tasks"])
def test_every_setting_of_a_task_is_as_it_was_fixed(name):
    """A setting that a later release adds must stay at its default."""
    pinned = Config().to_plain() | PINNED["shared_settings"] | PINNED["tasks"][name]["settings"]
    assert SUITE.tasks[name].scene().config.to_plain() == pinned


@pytest.mark.parametrize("name", PINNED["tasks"])
def test_a_tasks_rule_earns_what_it_did(name):
    task, pinned = SUITE.tasks[name], RULES[name]
    assert task.rule == pinned["rule"]
    (result,) = compare([task.rule], 1, task.seed, task.scene()).values()
    earned = result.arrays().get("reward", result.se).mean()
    assert [earned, result.serving_size.mean()] == pytest.approx(pinned["first_episode"], rel=1e-3)
    assert earned > 0.2  # Scores are shares of it, so it must be far from 0.
