"""The files of a finished benchmark. Each task's folder has those of ``compare``."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

from cf_handover_lab.benchmarking.standings import Standings
from cf_handover_lab.benchmarking.suite import BEST_RULE
from cf_handover_lab.experiments import g_of
from cf_handover_lab.reporting import Report, write_report
from cf_handover_lab.runs import read_description, with_interval, write_csv

_CAPTION = "Each policy's lead over the best tuned rule, with its 95 % interval."


def write_files(folder: Path, standings: Standings, policies: Any) -> None:
    """``policies`` are as the user gave them. matplotlib is loaded only now."""
    from cf_handover_lab.reporting.figures import write_scores

    write_csv(folder / "leads.csv", list(_by_task(standings)))
    write_csv(folder / "seeds.csv", list(_by_seed(standings)))
    if by_track := list(_by_track(standings)):
        write_csv(folder / "summary.csv", by_track)
    write_scores(folder / "scores", list(standings.results), standings.scores)
    description, suite = read_description(folder), standings.suite.name
    report = Report(
        f"The CFHandover benchmark, suite {suite}",
        standings.tables(),
        standings.notes(),
        {folder / "scores": _CAPTION},
        description,
        policies,
        options=["--suite", suite, *["--quick"] * description["quick"]],
    )
    write_report(folder, report)


def _by_track(standings: Standings) -> Iterator[dict[str, Any]]:
    for track, rows in standings.aggregates.items():
        for label, figures in rows.items():
            row: dict[str, Any] = {"track": track, "policy": label}
            for name, estimate in figures.items():
                row |= with_interval(name, estimate)
            yield row


def _by_task(standings: Standings) -> Iterator[dict[str, Any]]:
    for label, scores in standings.scores.items():
        for task, score in scores.items():
            results = standings.results[task]
            yield {
                "policy": label,
                "task": task,
                **with_interval("score", score),
                "serving_size": g_of(results[label]),
                "reference": standings.suite.tasks[task].rule,
                "reference_serving_size": g_of(results[BEST_RULE]),
            }


def _by_seed(standings: Standings) -> Iterator[dict[str, Any]]:
    for label, scores in standings.scores.items():
        for task in scores:
            for agent, score in enumerate(standings.scores_by_seed(label, task)):
                yield {"policy": label, "task": task, "agent": agent, "score": score}
