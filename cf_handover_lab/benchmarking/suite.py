"""The tasks of a suite, as its files fix them."""

import tomllib
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from cf_handover_env.errors import unknown_name
from cf_handover_env.settings import load_config
from cf_handover_env.simulation import Scene, load_scene

SUITES = ("v1",)
BEST_RULE = "best rule"
"""The label of a task's rule in its results."""


@dataclass(frozen=True)
class Task:
    """One world of the benchmark.

    Attributes:
        description: What it is, in a line.
        scenario: The named scenario that it starts from.
        settings: Those on top of the scenario.
        seed: That of its episodes. Never train or tune on it.
        rule: The best tuned rule, with its parameters, as ``compare`` takes it.
    """

    description: str
    scenario: str
    settings: dict[str, Any]
    seed: int
    rule: str

    def scene(self) -> Scene:
        """The world, as ``train`` and ``compare`` take it for their ``scenario``."""
        return load_scene(self.scenario, **self.settings)


@dataclass(frozen=True)
class Suite:
    """The tasks by name. A quick run plays the first of their episodes."""

    name: str
    episodes: int
    quick_episodes: int
    tasks: dict[str, Task]

    def tracks(self) -> dict[str, list[str]]:
        """The sets of tasks over which policies are ranked: those of each action, and all."""
        tracks: dict[str, list[str]] = {}
        for name, task in self.tasks.items():
            selects = load_config(task.scenario, **task.settings).has_shortlist
            tracks.setdefault("selection" if selects else "handover", []).append(name)
        return tracks | {"all": list(self.tasks)}


def load_suite(name: str = "v1") -> Suite:
    """A suite of the benchmark, whose ``tasks`` is a dict of each ``Task`` by its name."""
    if name not in SUITES:
        raise unknown_name("suite", name, SUITES)
    stored, rules = (
        tomllib.loads(Path(__file__).with_name(f"{stem}.toml").read_text("utf-8"))
        for stem in (name, f"{name}-rules")
    )
    tasks = {
        task: Task(**fields, rule=next(iter(rules[task])))
        for task, fields in stored["tasks"].items()
    }
    return Suite(name, stored["episodes"], stored["quick_episodes"], tasks)
