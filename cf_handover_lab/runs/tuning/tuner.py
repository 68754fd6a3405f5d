"""Tuning several families at once, so that they share worlds and workers."""

import math
import warnings
from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from functools import partial
from typing import TypeAlias

from cf_handover_env import SettingsError, SettingsWarning, UserError
from cf_handover_env.errors import require_count
from cf_handover_env.evaluation import env_for
from cf_handover_env.simulation import Scene, trace_ahead
from cf_handover_lab.reporting import progress_bar
from cf_handover_lab.runs.cluster import Runner
from cf_handover_lab.runs.provenance import CODE_SHA256
from cf_handover_lab.runs.tuning.family import Family, Point
from cf_handover_lab.runs.tuning.memory import Memory, Trial
from cf_handover_lab.runs.tuning.outcome import Tuning
from cf_handover_lab.runs.tuning.rewards import TUNING_SEED, mean_rewards, thinned
from cf_handover_lab.runs.tuning.search import N_ROUNDS, Search

TUNING_EPISODES = 16
_MOST_IN_A_WORLD = 24
_Job: TypeAlias = tuple[int, tuple[tuple[str, Point], ...]]


def tune_families(
    families: Mapping[str, Family], scene: Scene, runner: Runner, episodes: int = TUNING_EPISODES
) -> dict[str, Tuning]:
    """Each family's best member for the scene's reward. None depends on the others."""
    require_count("episodes", episodes)
    for family in families.values():
        env_for(family.member([span.low for span in family.ranges.values()]), scene)
    scene = thinned(scene)
    memories = {label: Memory(family, scene) for label, family in families.items()}
    searches = {
        label: Search(family.ranges.values(), episodes, memories[label].mean)
        for label, family in families.items()
    }
    with progress_bar(f"Tuning {', '.join(families)}, in %", 100) as advance:
        played = partial(_played, families, scene, runner, _Percent(advance, N_ROUNDS + 1).reach)
        doubtful = {label: memory.to_check() for label, memory in memories.items()}
        for label, rewards in played(0, doubtful).items():
            memories[label].check(rewards)
        every_round = zip(*(search.rounds() for search in searches.values()), strict=True)
        for number, batches in enumerate(every_round, start=1):
            missing = {
                label: _missing(memories[label], *batch)
                for label, batch in zip(families, batches, strict=True)
            }
            for label, rewards in played(number, missing).items():
                memories[label].add(rewards)
    tunings = {
        label: _outcome(family, searches[label], memories[label], episodes)
        for label, family in families.items()
    }
    for label, tuning in tunings.items():
        _warn_of_edges(label, tuning)
    return tunings


class _Percent:
    def __init__(self, advance: Callable[[int], None], n_rounds: int) -> None:
        self._advance, self._n_rounds, self._shown = advance, n_rounds, 0

    def reach(self, rounds: float) -> None:
        percent = round(100 * rounds / self._n_rounds)
        self._advance(percent - self._shown)
        self._shown = percent


def _missing(memory: Memory, points: Sequence[Point], episodes: int) -> list[Trial]:
    trials = ((point, episode) for point in points for episode in range(episodes))
    return [trial for trial in trials if trial not in memory.rewards]


def _played(
    families: Mapping[str, Family],
    scene: Scene,
    runner: Runner,
    reach: Callable[[float], None],
    rounds_done: int,
    trials: Mapping[str, Sequence[Trial]],
) -> dict[str, dict[Trial, float]]:
    by_episode = defaultdict(list)
    for label, own in trials.items():
        for point, episode in own:
            by_episode[episode].append((label, point))
    jobs: list[_Job] = []
    for episode, members in by_episode.items():
        parts = math.ceil(len(members) / _MOST_IN_A_WORLD)
        jobs += [(episode, tuple(members[part::parts])) for part in range(parts)]
    rewards: dict[str, dict[Trial, float]] = {label: {} for label in trials}
    if jobs:
        trace_ahead(scene, TUNING_SEED, sorted(by_episode))
        work = partial(_play, families, scene, CODE_SHA256)
        for done, ((episode, players), earned) in enumerate(runner(work, jobs), start=1):
            for (label, point), reward in zip(players, earned, strict=True):
                if not math.isfinite(reward):
                    values = families[label].values(point)
                    raise SettingsError(f"{label} earns a reward of {reward} with {values}.")
                rewards[label][point, episode] = reward
            reach(rounds_done + done / len(jobs))
    reach(rounds_done + 1)
    return rewards


def _play(families: Mapping[str, Family], scene: Scene, code_sha256: str, job: _Job) -> list[float]:
    if code_sha256 != CODE_SHA256:
        raise UserError(
            "A worker runs other code than this process. Install the same CFHandover on every "
            "worker, and do not edit it during a run."
        )
    episode, members = job
    policies = [families[label].member(point) for label, point in members]
    return mean_rewards(policies, scene, TUNING_SEED, episode)


def _outcome(family: Family, search: Search, memory: Memory, episodes: int) -> Tuning:
    best, losses, at_edge = search.best, {}, {}
    for at, (name, axis) in enumerate(zip(family.ranges, search.axes, strict=True)):
        losses[name] = {
            point[at]: memory.mean(best, played) - memory.mean(point, played)
            for point, played in sorted(search.tried.items())
            if (*point[:at], best[at], *point[at + 1 :]) == best
        }
        if (end := axis.open_end_at(best[at])) is not None:
            at_edge[name] = end
    found = family.member(best), family.values(best), dict(family.ranges)
    return Tuning(*found, memory.mean(best, episodes), episodes, losses, at_edge)


def _warn_of_edges(label: str, tuning: Tuning) -> None:
    for name in tuning.at_edge:
        span = tuning.ranges[name]
        warnings.warn(
            f"{label} does best with {name}={tuning.values[name]:g}, at the edge of its range from "
            f"{span.low:g} to {span.high:g}, so a better value may lie beyond. Try one, or widen "
            "the range in the class's `tunable`.",
            SettingsWarning,
            stacklevel=1,
        )
