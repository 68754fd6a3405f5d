"""The tasks of a suite, as its file fixes them."""

import tomllib
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from cf_handover_env.simulation import Scene, load_scene


@dataclass(frozen=True)
class Task:
    """A scenario with some settings on top, and the seed of its episodes."""

    description: str
    scenario: str
    seed: int
    settings: dict[str, Any]

    def scene(self) -> Scene:
        """The world, for training or tuning on other seeds."""
        return load_scene(self.scenario, **self.settings)


@dataclass(frozen=True)
class Suite:
    """The tasks by name. A quick run plays the first of their episodes."""

    name: str
    episodes: int
    quick_episodes: int
    tasks: dict[str, Task]


def load_suite(name: str = "v1") -> Suite:
    """The suite that comes with the package."""
    stored = tomllib.loads(Path(__file__).with_name(f"{name}.toml").read_text("utf-8"))
    tasks = {task: Task(**fields) for task, fields in stored["tasks"].items()}
    return Suite(name, stored["episodes"], stored["quick_episodes"], tasks)
