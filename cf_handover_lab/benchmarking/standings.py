"""A finished benchmark: its scores by task and by track, and what a reader must know of them."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import Self

import numpy as np

from cf_handover_env import Estimate, Result
from cf_handover_env.arrays import Floats
from cf_handover_lab.benchmarking.aggregates import Paired, aggregate
from cf_handover_lab.benchmarking.entries import Entry
from cf_handover_lab.benchmarking.suite import BEST_RULE, Suite
from cf_handover_lab.experiments import NOTED_GAP, g_of
from cf_handover_lab.reporting import Column, Table, columns_of, print_notes, print_rows

_SCORE = Column(
    "Score, %",
    2,
    "The lead over the task's best tuned rule on the same episodes: in the reward where one is "
    "shown, and else in the mean SE.",
)
_AGGREGATES = {
    "iqm": Column("IQM, %", 2, "The mean of the middle half of the scores of all tasks and seeds."),
    "worst_task": Column("Worst task, %", 2, "The lowest score of a task."),
    "beats_rule": Column("Beats the rule", 2, "The chance of that, in a random task and seed."),
}


@dataclass(frozen=True)
class Standings:
    """What ``benchmark`` has found. Each estimate has its 95 % interval.

    Attributes:
        scores: By label and task, the lead over the task's best rule, in per cent.
        aggregates: By track and label, the figures ``iqm``, ``worst_task`` and ``beats_rule``. A
            track has only the labels that played all of its tasks, with the highest IQM first.
        results: By task and label, as ``compare`` gives them. The rule's label is "best rule".
    """

    scores: dict[str, dict[str, Estimate]]
    aggregates: dict[str, dict[str, dict[str, Estimate]]]
    results: dict[str, dict[str, Result]] = field(repr=False)
    suite: Suite = field(repr=False)
    entries: Mapping[str, Entry] = field(repr=False)

    @classmethod
    def of(
        cls, suite: Suite, entries: Mapping[str, Entry], results: dict[str, dict[str, Result]]
    ) -> Self:
        """From the results of the tasks that were played."""
        paired = {
            label: {task: _paired(one, label) for task, one in results.items() if label in one}
            for label in entries
        }
        aggregates = {}
        for track, tasks in suite.tracks().items():
            rows = {
                label: aggregate([own[task] for task in tasks])
                for label, own in paired.items()
                if own.keys() >= set(tasks)
            }
            if rows:
                aggregates[track] = dict(sorted(rows.items(), key=lambda row: -row[1]["iqm"].value))
        scores = {k: {task: one.score() for task, one in own.items()} for k, own in paired.items()}
        return cls(scores, aggregates, results, suite, entries)

    def scores_by_seed(self, label: str, task: str) -> Floats:
        """The score of each training seed."""
        return _paired(self.results[task], label).scores()

    def show(self) -> None:
        """Print the tables and the notes."""
        for table in self.tables():
            print_rows(table)
        print_notes(self.notes())

    def tables(self) -> list[Table]:
        """That of the tasks, and one for each track."""
        rows = {}
        for task, results in self.results.items():
            scores = {label: own[task] for label, own in self.scores.items() if task in own}
            scores[BEST_RULE] = Estimate(0.0, np.nan, np.nan)
            for label in sorted(scores, key=lambda one: -scores[one].value):
                rows[task, label] = {"score": scores[label]} | results[label].summary()
        figures = ["serving_size", "se_mean", "se_p5"]
        figures += ["reward"] * any("reward" in row for row in rows.values())
        columns = {"score": _SCORE} | {
            name: Column(one.heading, one.metric.digits, one.meaning)
            for name, one in columns_of(figures, ["reward"]).items()
        }
        tracks, name = self.suite.tracks(), f"Suite {self.suite.name}"
        name += ", a trial" * (self._episodes < self.suite.episodes)
        return [
            Table(f"{name}, by task", rows, columns, ("Task", "Policy")),
            *(
                Table(f"{name}, track {track}: {len(tracks[track])} tasks", own, _AGGREGATES)
                for track, own in self.aggregates.items()
            ),
        ]

    def notes(self) -> list[str]:
        """What a reader of the tables must know."""
        played = f"Each task of suite {self.suite.name} was played for {self._episodes} episodes."
        if self._episodes < self.suite.episodes:
            played += f" That is a trial: a result to report takes all {self.suite.episodes}."
        return [played, *(note for label in self.entries for note in self._notes_on(label))]

    @property
    def _episodes(self) -> int:
        return len(next(iter(self.results.values()))[BEST_RULE].se)

    def _notes_on(self, label: str) -> Iterator[str]:
        entry, scores = self.entries[label], self.scores[label]
        own = {task: self.results[task][label] for task in scores}
        if lost := [task for task, score in scores.items() if score.high < 0]:
            yield f"{label} loses to the best rule in {', '.join(lost)}."
        most_g = {k: (1 + NOTED_GAP) * g_of(self.results[k][BEST_RULE]) for k in own}
        if more := [task for task, one in own.items() if g_of(one) > most_g[task]]:
            yield (
                f"{label} holds over {100 * NOTED_GAP:g} % more APs than the best rule in "
                f"{', '.join(more)}, within what the task allows or charges for."
            )
        if (seeds := max(len(one.seeds) for one in own.values())) > 1:
            yield (
                f"{label} has up to {seeds} training seeds in a task. Its intervals cover them, "
                "but with few seeds those of a track are too narrow."
            )
        by_player, by_obstacle = defaultdict(list), defaultdict(list)
        for task in scores:
            if isinstance(player := entry.players[task], str):
                by_player[player].append(task)
        if 1 < len(by_player) < len(scores):
            parts = (f"{player} in {', '.join(tasks)}" for player, tasks in by_player.items())
            yield f"{label} is {'; '.join(parts)}."
        for task, obstacle in entry.obstacles.items():
            by_obstacle[obstacle].append(task)
        for obstacle, tasks in by_obstacle.items():
            yield f"{label} cannot play {', '.join(tasks)}: {obstacle}"
        if not any(label in rows for rows in self.aggregates.values()):
            begun = (tasks for tasks in self.suite.tracks().values() if scores.keys() & tasks)
            lacking = [task for task in next(begun) if task not in scores]
            yield (
                f"{label} is ranked in no track, since that takes all of the track's tasks. It has "
                f"no policy that plays {', '.join(lacking)}."
            )


def _paired(results: Mapping[str, Result], label: str) -> Paired:
    runs = np.array([_earned(seed) for seed in results[label].seeds])
    return Paired(runs, _earned(results[BEST_RULE]))


def _earned(result: Result) -> Floats:
    """By episode: the reward where it is more than the mean SE."""
    return result.arrays().get("reward", result.se.mean(axis=1))
