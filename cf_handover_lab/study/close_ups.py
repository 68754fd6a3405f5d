"""The experiments that look inside an episode: one UE over time, α, and a decision's cost."""

import math
import time
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Self

import numpy as np

import baselines
from baselines.fairdiff import threshold_db
from cf_handover_env import Column, Config, World
from cf_handover_env.arrays import Floats
from cf_handover_env.evaluation import Player, env_for, play
from cf_handover_env.storage import read_versioned_json, write_json
from cf_handover_lab.comparison import Comparison
from cf_handover_lab.policies import resolve_policies
from cf_handover_lab.run_folder import FORMAT_VERSION
from cf_handover_lab.study.plan import BASE, PAPER_SCHEMES, Plan

FOLLOWED_UE = 0
SLOW_UPDATE = 200
SLOW_FAIRDIFF = f"fairdiff(update_every={SLOW_UPDATE})"
TIMED = (*PAPER_SCHEMES, "margin", "learned", SLOW_FAIRDIFF)
_MOST_EPISODES = 10
_TIMED_BLOCKS = 100


@dataclass(frozen=True)
class CloseUps:
    """All from the sweeps' scenario.

    Attributes:
        followed: For each policy, one UE's (blocks, 2) baseline SE and clusters changed.
        alpha_db: (episodes, blocks) FairDiff's threshold.
        decision_us: For each policy, the (episodes, 2) median time that it takes to choose all
            UEs' candidate sets, and to decide.
    """

    followed: dict[str, Floats]
    alpha_db: Floats
    decision_us: dict[str, Floats]

    @classmethod
    def of(cls, plan: Plan, folder: Path) -> Self:
        """Run them. The times are kept in ``folder``, since they alone do not repeat."""
        base, episodes = plan.comparisons[BASE], range(min(plan.fewer(20), _MOST_EPISODES))
        followed = {}
        for label, entrant in base.entrants.items():
            blocks = play(entrant.policy, env_for(entrant.policy, base.scene), plan.seed, 0)
            followed[label] = np.array(
                [(s.baseline_se[FOLLOWED_UE], s.clusters_changed[FOLLOWED_UE]) for _, s in blocks]
            )
        path = folder / "decision_times.json"
        if not path.exists():
            times = np.array([_decision_us(base, episode) for episode in episodes])
            by_policy = dict(zip(TIMED, times.swapaxes(0, 1).tolist(), strict=True))
            write_json(path, {"format_version": FORMAT_VERSION, "microseconds": by_policy})
        stored = read_versioned_json(path, FORMAT_VERSION)["microseconds"]
        alpha_db = np.array([list(_alpha_db(base, episode)) for episode in episodes])
        return cls(followed, alpha_db, {label: np.array(us) for label, us in stored.items()})


def _alpha_db(base: Comparison, episode: int) -> Iterator[float]:
    policy = baselines.FairDiff()
    for observation, _ in play(policy, env_for(policy, base.scene), base.seed, episode):
        yield threshold_db(10 * observation[:, Column.S_CUR].astype(float))


def _decision_us(base: Comparison, episode: int) -> Floats:
    """(policies, 2). They take turns in one world, so that a busy machine slows all alike."""
    world = World(base.scene, base.seed, episode)
    policies = [entrant.policy for entrant in resolve_policies(TIMED).values()]
    players = [Player(policy, env_for(policy, base.scene), world) for policy in policies]
    seconds = np.zeros((min(_TIMED_BLOCKS, world.config.n_blocks), len(players), 2))
    for block in seconds:
        for player, spent in zip(players, block, strict=True):
            started = time.perf_counter()
            decisions = player.decide()
            spent[1] = time.perf_counter() - started
            player.env.act(decisions)
        world.advance()
        for player, spent in zip(players, block, strict=True):
            started = time.perf_counter()
            player.env.simulator.propose()
            spent[0] = time.perf_counter() - started
            player.observation = player.env.observer.observe()
    return np.asarray(1e6 * np.median(seconds, axis=0))


def operation_counts(config: Config, serving_size: float) -> dict[str, float]:
    """The orders of growth that the paper gives for one decision, as log10 of their value."""
    links, n_aps = config.n_ues * config.n_aps, config.n_aps
    newton_steps = math.log2(math.log2(1 / baselines.NearOpt().tolerance))
    return {
        "nearopt": math.log10(links + newton_steps),
        "fairdiff": math.log10(links / SLOW_UPDATE + n_aps),
        "pomdp": 2 * (serving_size + 1) * math.log10(2),
        "hysteresis": math.log10(n_aps),
        "upa": math.log10(n_aps),
    }
