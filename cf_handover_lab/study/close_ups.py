"""The experiments that look inside an episode: one UE over time, α, and a decision's cost."""

import math
import time
from collections.abc import Iterable, Iterator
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
from cf_handover_lab.study.plan import BASE, PAPER_SCHEMES, READINGS, SLOW_UPDATE, Plan, under

FOLLOWED_UE = 0
SLOW_FAIRDIFF = f"fairdiff(update_every={SLOW_UPDATE})"
TIMED = (*PAPER_SCHEMES, "margin", "learned", SLOW_FAIRDIFF)
_MOST_EPISODES = 10
_TIMED_BLOCKS = 100


@dataclass(frozen=True)
class CloseUps:
    """All but α are from the sweeps' scenario, under the default reading.

    Attributes:
        followed: For each policy, one UE's (blocks, 2) baseline SE and clusters changed.
        alpha_db: FairDiff's (episodes, blocks) threshold, by the folder of each scenario.
        decision_us: For each policy, the (episodes, 2) median time that it takes to choose all
            UEs' candidate sets, and to decide.
    """

    followed: dict[str, Floats]
    alpha_db: dict[str, Floats]
    decision_us: dict[str, Floats]

    @classmethod
    def of(cls, plan: Plan, folder: Path) -> Self:
        """Run them. The times are kept in ``folder``, since they alone do not repeat."""
        base, episodes = plan.comparisons[BASE], range(min(plan.close_up_episodes, _MOST_EPISODES))
        blocks = play(_players(base, [entrant.policy for entrant in base.entrants.values()], 0))
        scores = np.array([[one.score[1:3] for one in block] for block in blocks])[..., FOLLOWED_UE]
        followed = dict(zip(base.entrants, scores.swapaxes(0, 1), strict=True))
        path = folder / "decision_times.json"
        if not path.exists():
            times = np.array([_decision_us(base, episode) for episode in episodes])
            by_policy = dict(zip(TIMED, times.swapaxes(0, 1).tolist(), strict=True))
            write_json(path, {"format_version": FORMAT_VERSION, "microseconds": by_policy})
        stored = read_versioned_json(path, FORMAT_VERSION)["microseconds"]
        alpha_db = {
            name: np.array([list(_alpha_db(plan.comparisons[name], one)) for one in episodes])
            for name in (under(reading, each) for reading in READINGS for each in plan.titles)
        }
        return cls(followed, alpha_db, {label: np.array(us) for label, us in stored.items()})


def _players(base: Comparison, policies: Iterable[Policy], episode: int) -> list[Player]:
    world = World(base.scene, base.seed, episode)
    return [Player(policy, env_for(policy, base.scene), world) for policy in policies]


def _alpha_db(base: Comparison, episode: int) -> Iterator[float]:
    (player,) = _players(base, [baselines.FairDiff()], episode)
    observation = player.simulator.observation
    for _ in play([player]):
        yield threshold_db(10 * observation[:, Column.S_CUR].astype(float))
        observation = player.simulator.observation


def _decision_us(base: Comparison, episode: int) -> Floats:
    """(policies, 2). They take turns in one world, so that a busy machine slows all alike."""
    players = _players(base, [one.policy for one in resolve_policies(TIMED).values()], episode)
    seconds = [
        (_timed(one.simulator.selector, "propose"), _timed(one, "decide")) for one in players
    ]
    list(islice(play(players), _TIMED_BLOCKS))
    return np.asarray(1e6 * np.median(seconds, axis=2))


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
