"""Scores over tasks and training seeds, after Agarwal et al. (2021) and their library rliable.

A run is one training seed in one task. The bootstrap is stratified: it draws each task's runs
anew. It also draws the task's episodes anew, without which a single run would have no interval.
"""

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from cf_handover_env import Estimate
from cf_handover_env.arrays import Floats
from cf_handover_env.evaluation import ratio_estimate, with_seeds

_RESAMPLES = 20_000


class Paired(NamedTuple):
    """What a policy's runs earned in one task, (runs, episodes), and the rule, (episodes,)."""

    runs: Floats
    rule: Floats

    def scores(self) -> Floats:
        """Each run's lead in per cent. It is a ratio of means, as one episode may earn about 0."""
        return _percent(self.runs.mean(axis=1) / self.rule.mean())

    def score(self) -> Estimate:
        """The mean of those, with the interval that ``compare`` gives a row of training seeds."""
        by_run = [ratio_estimate(run, self.rule) for run in self.runs] if len(self.runs) > 1 else []
        ratio = with_seeds(ratio_estimate(self.runs.mean(axis=0), self.rule), by_run)
        return Estimate(*_percent(np.array(ratio)).tolist())

    def resampled(self, rng: np.random.Generator) -> Floats:
        """(resamples, runs) scores. The runs and the rule keep sharing their episodes."""
        n_runs, n_episodes = self.runs.shape
        counts = rng.multinomial(n_episodes, np.full(n_episodes, 1 / n_episodes), _RESAMPLES)
        # Unlike a matrix product, this sums both sides alike, so a tie stays a tie.
        totals = np.array([(counts * one).sum(axis=1) for one in (self.rule, *self.runs)]).T
        scores = _percent(totals[:, 1:] / totals[:, :1])
        return np.take_along_axis(scores, rng.integers(n_runs, size=scores.shape), axis=1)


def interquartile_mean(tasks: Sequence[Floats]) -> Floats:
    """The mean of all (…, runs) scores, less a quarter at each end, rounded down.

    A task with fewer runs has them repeated, so that all tasks weigh the same.
    """
    common = math.lcm(*(one.shape[-1] for one in tasks))
    repeated = [np.repeat(one, common // one.shape[-1], axis=-1) for one in tasks]
    ordered = np.sort(np.concatenate(repeated, axis=-1))
    cut = ordered.shape[-1] // 4
    return np.asarray(ordered[..., cut : ordered.shape[-1] - cut].mean(axis=-1))


def worst_task(tasks: Sequence[Floats]) -> Floats:
    """The lowest of the tasks' mean scores."""
    return np.asarray(np.min([one.mean(axis=-1) for one in tasks], axis=0))


def probability_of_improvement(tasks: Sequence[Floats]) -> Floats:
    """The chance that a run beats the rule, whose score is 0, in a task. A tie counts half."""
    return np.asarray(np.mean([(np.sign(one).mean(axis=-1) + 1) / 2 for one in tasks], axis=0))


AGGREGATES: dict[str, Callable[[Sequence[Floats]], Floats]] = {
    "iqm": interquartile_mean,
    "worst_task": worst_task,
    "beats_rule": probability_of_improvement,
}


def aggregate(tasks: Sequence[Paired]) -> dict[str, Estimate]:
    """Each aggregate with its 95 % percentile interval. The same scores give the same bounds."""
    rng = np.random.default_rng(0)
    scores, resampled = [one.scores() for one in tasks], [one.resampled(rng) for one in tasks]
    return {
        name: Estimate(float(of(scores)), *np.quantile(of(resampled), [0.025, 0.975]).tolist())
        for name, of in AGGREGATES.items()
    }


def _percent(ratio: Floats) -> Floats:
    return 100 * (ratio - 1)
