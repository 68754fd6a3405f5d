"""Which policy of a label plays which task. That is settled before any episode is played."""

import os
import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any

from gymnasium.spaces import Box

from cf_handover_env import Policy, SettingsError
from cf_handover_env.errors import unknown_name
from cf_handover_env.evaluation import Player, env_for, settings_of
from cf_handover_env.simulation import Scene, World
from cf_handover_lab.runs import TUNING_SEED, members_of, paths_matching

_TASK = "{task}"
_PLUS_OUTSIDE_BRACKETS = re.compile(r"\+(?![^()]*\))")
_SELECTS = {"binary": False, "multi-discrete": False, "select": True}


@dataclass
class Entry:
    """What plays for one label, by task, and why nothing does in other tasks of its action."""

    players: dict[str, Any] = field(default_factory=dict)
    obstacles: dict[str, str] = field(default_factory=dict)


def enter(label: str, given: Any, scenes: Mapping[str, Scene]) -> Entry:
    """Give each task to the first of the label's policies that can play it."""
    entry = Entry()
    for choice, tasks in _choices(given, list(scenes)):
        members = members_of(choice)
        actions = {_selects(label, one) for one in members}
        if len(actions) > 1:
            raise SettingsError(
                f"{label} has training seeds that play different actions. Join the policies for "
                "different tasks with +, or give them in a dict by task."
            )
        for task in tasks:
            if task in entry.players or actions != {scenes[task].config.has_shortlist}:
                continue
            if (obstacle := _obstacle(members, scenes[task])) is not None:
                entry.obstacles[task] = obstacle
            else:
                entry.players[task] = choice
                entry.obstacles.pop(task, None)
    if not entry.players:
        reason = next(iter(entry.obstacles.values()), "It plays the action of none that it names.")
        raise SettingsError(f"{label} can play no task of the benchmark. {reason}")
    named = given if isinstance(given, Mapping) else ()
    if missed := [task for task in named if task not in entry.players]:
        reason = entry.obstacles.get(missed[0], "That task has another action.")
        raise SettingsError(f"{label} cannot play the task {missed[0]}. {reason}")
    return entry


def _choices(given: Any, tasks: list[str]) -> Iterator[tuple[Any, list[str]]]:
    """Each policy with the tasks for which it is on offer, the preferred ones first."""
    if isinstance(given, Mapping):
        for unknown in given.keys() - set(tasks):
            raise unknown_name("task", unknown, tasks)
        yield from ((choice, [task]) for task, choice in given.items())
        return
    for part in _parts(given):
        if not (isinstance(part, str) and _TASK in part):
            yield part, tasks
            continue
        paths = {task: part.replace(_TASK, task) for task in tasks}
        if not (found := [(path, [task]) for task, path in paths.items() if paths_matching(path)]):
            raise SettingsError(
                f"No file or folder matches {part!r}, where {_TASK} is one of: {', '.join(tasks)}."
            )
        yield from found


def _parts(given: Any) -> list[Any]:
    if not isinstance(given, str | os.PathLike):
        return [given]
    if paths_matching(text := os.fspath(given)):  # A folder may be called a+b.
        return [text]
    return [part.strip() for part in _PLUS_OUTSIDE_BRACKETS.split(text) if part.strip()]


def _selects(label: str, policy: Policy) -> bool:
    """A policy that shows no action decides handovers, as in the default environment."""
    space = getattr(getattr(policy, "model", policy), "action_space", None)
    action = settings_of(policy).get("action", "select" if isinstance(space, Box) else "binary")
    if not (isinstance(action, str) and action in _SELECTS):
        raise SettingsError(
            f"{label} brings an action of its own, and the benchmark's tasks are played with "
            f"{', '.join(_SELECTS)}. Use compare for it."
        )
    return _SELECTS[action]


def _obstacle(members: list[Policy], scene: Scene) -> str | None:
    try:
        for policy in members:
            _require_fit(policy, scene)
    except SettingsError as error:
        return str(error)
    return None


def _require_fit(policy: Policy, scene: Scene) -> None:
    if (env := env_for(policy, scene)).config.candidates != scene.config.candidates:
        raise SettingsError(
            "It brings candidate sets of its own, with which it could hold more APs than the "
            "task allows. Use compare with --equal-g for it."
        )
    # A policy may refuse a world when it is bound to it.
    Player(policy, env, World(scene, TUNING_SEED, 0)).unbind()
