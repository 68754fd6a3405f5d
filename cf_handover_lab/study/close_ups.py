"""The experiments that look inside an episode: one UE over time, α, and a decision's cost."""

import math
import time
from collections.abc import Iterable
from dataclasses import dataclass
from itertools import islice
from pathlib import Path
from typing import Any, Self

import numpy as np

import baselines
from baselines.fairdiff import threshold_db
from cf_handover_env import Column, Config, Policy, World
from cf_handover_env.arrays import Floats
from cf_handover_env.evaluation import Player, env_for, play
from cf_handover_env.files import read_versioned_json, write_json
from cf_handover_lab.runs import FORMAT_VERSION, Comparison, resolve_policies
from cf_handover_lab.study.plan import (
    BASE,
    PAPER_SCHEMES,
    SLOW_FAIRDIFF,
    SLOW_UPDATE,
    Plan,
    folder_of,
)

FOLLOWED_UE = 0
TIMED = (*PAPER_SCHEMES, "margin", "learned", SLOW_FAIRDIFF)
_MOST_EPISODES = 10
_TIMED_BLOCKS = 100
_TIMES_FILE, _SERIES_FILE = "decision_times.json", "close_ups.json"


@dataclass(frozen=True)
class CloseUps:
    """All but α are from the sweeps' scenario, under the default reading.

    Attributes:
        followed: For each policy, one UE's (blocks, 2) baseline SE and clusters changed.
        alpha_db: FairDiff's (episodes, blocks) threshold, by the folder of each scenario. Of
            all but the one that is drawn, only each episode's lowest and highest are kept.
        decision_us: For each policy, the (episodes, 2) median time that it takes to choose all
            UEs' candidate sets, and to decide.
    """

    followed: dict[str, Floats]
    alpha_db: dict[str, Floats]
    decision_us: dict[str, Floats]

    @classmethod
    def of(cls, plan: Plan, folder: Path) -> Self:
        """Those that ``folder`` keeps. What it lacks is run first."""
        base, episodes = plan.comparisons[BASE], range(min(plan.close_up_episodes, _MOST_EPISODES))
        if not (folder / _TIMES_FILE).exists():
            times = np.array([_decision_us(base, episode) for episode in episodes])
            by_policy = dict(zip(TIMED, times.swapaxes(0, 1).tolist(), strict=True))
            _store(folder / _TIMES_FILE, microseconds=by_policy)
        if not cls.are_stored(plan, folder):
            alpha_db = {
                name: [kept(plan.comparisons[name], one) for one in episodes]
                for name in _alpha_names(plan)
                for kept in [_alpha_db if name == BASE else alpha_extremes_db]
            }
            _store(folder / _SERIES_FILE, followed=_followed(base), alpha_db=alpha_db)
        stored = _stored(folder / _SERIES_FILE) | _stored(folder / _TIMES_FILE)
        return cls(
            *(
                {label: np.array(values) for label, values in stored[part].items()}
                for part in ("followed", "alpha_db", "microseconds")
            )
        )

    @staticmethod
    def are_stored(plan: Plan, folder: Path) -> bool:
        """Whether ``folder`` has all of them. A city's map may have been added since."""
        if not all((folder / name).exists() for name in (_TIMES_FILE, _SERIES_FILE)):
            return False
        return set(_alpha_names(plan)) <= set(_stored(folder / _SERIES_FILE)["alpha_db"])


def _store(path: Path, **parts: Any) -> None:
    write_json(path, {"format_version": FORMAT_VERSION} | parts)


def _stored(path: Path) -> dict[str, Any]:
    return read_versioned_json(path, FORMAT_VERSION)


def _alpha_names(plan: Plan) -> list[str]:
    return [folder_of(reading, scenario) for reading in plan.readings for scenario in plan.titles]


def alpha_extremes_db(base: Comparison, episode: int) -> list[float]:
    """FairDiff's lowest and highest α in an episode."""
    series_db = _alpha_db(base, episode)
    return [min(series_db), max(series_db)]


def _followed(base: Comparison) -> dict[str, Any]:
    blocks = play(_players(base, [one.policy for one in base.policies.values()], 0))
    scores = np.array(
        [[(one.baseline_se, one.clusters_changed) for one in block] for block in blocks]
    )[..., FOLLOWED_UE]
    return dict(zip(base.policies, scores.swapaxes(0, 1).tolist(), strict=True))


def _players(base: Comparison, policies: Iterable[Policy], episode: int) -> list[Player]:
    world = World(base.scene, base.seed, episode)
    return [Player(policy, env_for(policy, base.scene), world) for policy in policies]


def _alpha_db(base: Comparison, episode: int) -> list[float]:
    (player,) = _players(base, [baselines.FairDiff()], episode)
    series_db, observation = [], player.simulator.observation
    for _ in play([player]):
        series_db.append(threshold_db(10 * observation[:, Column.S_CUR].astype(float)))
        observation = player.simulator.observation
    return series_db


def _decision_us(base: Comparison, episode: int) -> Floats:
    """(policies, 2). They take turns, so that a busy machine slows all alike.

    Each has a world of its own, since those that share one also share their candidate sets.
    """
    policies = resolve_policies(TIMED).values()
    players = [_players(base, [one.policy], episode)[0] for one in policies]
    seconds = []
    for player in players:
        selector = player.simulator.rules.selector
        choosing = "reset" if getattr(selector, "reads_world_alone", False) else "propose"
        seconds.append((_timed(selector, choosing), _timed(player, "decide")))
    list(islice(play(players), _TIMED_BLOCKS))
    return np.array([[1e6 * np.median(one) for one in both] for both in seconds])


def _timed(owner: object, name: str) -> list[float]:
    """The list to which each further call of the method adds its seconds."""
    method, seconds = getattr(owner, name), []

    def timed(*arguments: Any) -> Any:
        started, result = time.perf_counter(), method(*arguments)
        seconds.append(time.perf_counter() - started)
        return result

    setattr(owner, name, timed)
    return seconds


def operation_counts(config: Config, serving_size: float, blocks: float = 1) -> dict[str, float]:
    """The orders of growth that the paper gives for one decision, as log10 of their value.

    Its count for FairDiff alone sums α's cost over the T/τc ``blocks`` of an episode. With one
    block, all five are the cost of one decision.
    """
    links, n_aps = config.n_ues * config.n_aps, config.n_aps
    newton_steps = math.log2(math.log2(1 / baselines.NearOpt().tolerance))
    return {
        "nearopt": math.log10(links + newton_steps),
        "fairdiff": math.log10(blocks * links / SLOW_UPDATE + n_aps),
        "pomdp": 2 * (serving_size + 1) * math.log10(2),
        "hysteresis": math.log10(n_aps),
        "upa": math.log10(n_aps),
    }
