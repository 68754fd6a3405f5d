"""One comparison for each task: its best rule, and the policies that enter it."""

import contextlib
import os
from collections.abc import Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from agents.loading import SHIPPED
from cf_handover_env import SettingsError
from cf_handover_lab.benchmarking.entries import Entry, enter
from cf_handover_lab.benchmarking.report import write_files
from cf_handover_lab.benchmarking.standings import Standings
from cf_handover_lab.benchmarking.suite import BEST_RULE, Suite, load_suite
from cf_handover_lab.experiments import Request, run_comparison
from cf_handover_lab.runs import (
    PER_UE_FILE,
    Comparison,
    Policies,
    Runner,
    by_label,
    claim,
    open_runner,
    refuse_other_code,
)


def benchmark(
    policies: Policies | Mapping[str, Mapping[str, Any]] | None = None,
    *,
    suite: str = "v1",
    quick: bool = False,
    out: str | os.PathLike[str] | None = None,
    workers: int | None = 1,
    scheduler: str | None = None,
) -> Standings:
    """Score policies against the best tuned rule in each task whose action they play.

    The policies are given as for ``compare``, and are by default the shipped agents. One label may
    have several: in ``"Ours=first+second"`` each task goes to the first that can play it, and
    ``{task}`` in a path stands for the task's name. A dict of policies by task works too.

    ``quick`` plays only the first episodes, and is for trials. ``out`` gets the tables, and the
    folder of each task's comparison. The same call resumes there.
    """
    with open_runner(workers, scheduler) as runner:
        plan = plan_benchmark(policies, load_suite(suite), quick, runner)
        return run_benchmark(plan, runner, None if out is None else Path(out))


@dataclass(frozen=True)
class Plan:
    """The tasks that somebody has entered, with their policies built."""

    policies: Any
    suite: Suite
    quick: bool
    entries: dict[str, Entry]
    comparisons: dict[str, tuple[Request, Comparison]]

    def description(self) -> dict[str, Any]:
        """Each task's folder describes and guards its own world."""
        identities = {
            label: {task: self.comparisons[task][1].policies[label].identity for task in tasks}
            for label, tasks in ((label, one.players) for label, one in self.entries.items())
        }
        asked = {"command": "benchmark", "suite": self.suite.name, "quick": self.quick}
        return asked | {"policies": identities}


def plan_benchmark(policies: Any, suite: Suite, quick: bool, runner: Runner) -> Plan:
    """Refuse what cannot be played, before any episode."""
    if policies is None:
        policies = list(SHIPPED)
    elif not isinstance(policies, str | Mapping):
        policies = list(policies)
    if BEST_RULE in (given := by_label(policies)):
        raise SettingsError(f"The label {BEST_RULE!r} is that of each task's rule. Choose another.")
    scenes = {name: task.scene() for name, task in suite.tasks.items()}
    entries = {label: enter(label, one, scenes) for label, one in given.items()}
    episodes, comparisons = suite.quick_episodes if quick else suite.episodes, {}
    for name, task in suite.tasks.items():
        if players := {k: one.players[name] for k, one in entries.items() if name in one.players}:
            asked = {BEST_RULE: task.rule} | players, episodes, task.seed
            request = Request(*asked, task.scenario, task.settings, reference=BEST_RULE)
            comparison = request.comparison(scenes[name], runner)
            comparisons[name] = request, replace(comparison, tuned_earlier={BEST_RULE: task.rule})
    return Plan(policies, suite, bool(quick), entries, comparisons)


def run_benchmark(plan: Plan, runner: Runner, folder: Path | None) -> Standings:
    """Run or resume each task, and write the files. Without a folder, nothing is kept."""
    places = {name: folder and folder / "tasks" / name for name in plan.comparisons}
    with contextlib.ExitStack() as held:
        if folder is not None:
            held.enter_context(claim(folder, plan.description()))
            if not all(place and (place / PER_UE_FILE).exists() for place in places.values()):
                refuse_other_code(folder)
        results = {
            name: run_comparison(request, comparison, runner, places[name]).results
            for name, (request, comparison) in plan.comparisons.items()
        }
        standings = Standings.of(plan.suite, plan.entries, results)
        if folder is not None:
            write_files(folder, standings, plan.policies)
    return standings
