"""The benchmark: the shipped agents, and agents from short trainings with three seeds."""

import glob
from pathlib import Path
from typing import Any

from agents.loading import SHIPPED
from cf_handover_lab import Standings, benchmark, load_suite, train
from cf_handover_lab.benchmarking import BEST_RULE
from cf_handover_lab.reporting import cell
from tools.reference.markdown import table

SEEDS = 3
TRAINED = "short-ppo"
OF_HANDOVERS = {
    "steps": 18_000,
    "scenario": ["practical", "small-cells", "ppp-308-e1"],
    "worlds": 6,
}
OF_SELECTION = {"steps": 5_000, "algorithm": "ppo"}


def train_briefly(folder: Path) -> str:
    """One training for all handover tasks, and one for each other task. Returns their entry."""
    trainings: dict[str, dict[str, Any]] = {"handover": OF_HANDOVERS}
    for name, task in load_suite().tasks.items():
        if (scene := task.scene()).config.has_shortlist:
            trainings[name] = OF_SELECTION | {"scenario": scene}
    for name, asked in trainings.items():
        if not (folder / name / f"seed{SEEDS - 1}" / "best.npz").exists():
            only_at_the_end = {"evaluate_every": asked["steps"], "evaluation_episodes": 1}
            train(
                folder / name,
                seeds=SEEDS,
                resume=(folder / name).exists(),
                **asked,
                **only_at_the_end,
            )
    place = glob.escape(str(folder))
    return f"{TRAINED}={place}/handover/seed*+{place}/{{task}}/seed*"


def _played(folder: Path) -> Standings:
    policies = [*SHIPPED, train_briefly(folder / "benchmark-agents")]
    return benchmark(policies, out=folder / "benchmark", workers=None)


def benchmark_tables(folder: Path) -> str:
    """For each action, the scores with G, and below them the track's aggregates."""
    standings = _played(folder)
    tracks = [track for track in standings.suite.tracks() if track != "all"]
    return "\n\n".join(_track_table(standings, track) for track in tracks)


def _track_table(standings: Standings, track: str) -> str:
    tasks, ranked = standings.suite.tracks()[track], standings.aggregates[track]
    labels = [label for label, own in standings.scores.items() if own.keys() & set(tasks)]

    def score(label: str, task: str) -> str:
        if task not in standings.scores[label]:
            return "–"
        return f"{cell(standings.scores[label][task], 2, '+')} / {g_of(label, task)}"

    def g_of(label: str, task: str) -> str:
        return f"{standings.results[task][label].serving_size.mean():.1f}"

    def over_tasks(label: str, figure: str, sign: str) -> str:
        if label not in ranked:
            return "–"
        return "{:{s}.2f} ({:{s}.2f} to {:{s}.2f})".format(*ranked[label][figure], s=sign)

    rows = [
        [
            f"`{task}`",
            f"`{standings.suite.tasks[task].rule.partition('(')[0]}` / {g_of(BEST_RULE, task)}",
            *(score(label, task) for label in labels),
        ]
        for task in tasks
    ]
    for figure, heading, sign in (
        ("iqm", "IQM", "+"),
        ("worst_task", "Worst task", "+"),
        ("beats_rule", "Beats the rule", ""),
    ):
        rows.append([f"**{heading}**", "", *(over_tasks(one, figure, sign) for one in labels)])
    return table([f"Track {track}", "Best rule", *(f"`{one}`" for one in labels)], rows)
