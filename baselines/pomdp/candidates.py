"""The candidate sets of the POMDP scheme: beliefs, then divide and conquer."""

import copy
import math
from typing import Any, Self

import numpy as np
from scipy.special import ndtr

from baselines.pomdp import channel, swaps
from baselines.pomdp.outlook import Outlook
from baselines.pomdp.solver import MAX_CLUSTERS, action_values
from cf_handover_env import SettingsError, World
from cf_handover_env.arrays import Floats, Integers, Mask
from cf_handover_env.kernels import compiled
from cf_handover_env.network import CANDIDATE_SELECTORS

_SETS_TO_AVERAGE = 1000
_MATERIAL_BELIEF = 0.05  # A plan stands until a belief has moved by more.


class PomdpCandidates:
    """Proposes B clusters per UE. Of the true SNRs it reads only the serving clusters'.

    ``policy`` is the ``Pomdp`` whose parameters it follows.

    Attributes:
        belief: (K, C) the probability that each cluster is good for each UE.
    """

    def __init__(self, policy: Any) -> None:
        self._policy = policy

    def __deepcopy__(self, memo: dict[int, Any]) -> Self:
        """Each world gets beliefs of its own, and all report to the one policy."""
        twin = memo[id(self)] = copy.copy(self)
        beliefs = {name: value for name, value in vars(self).items() if name != "_policy"}
        vars(twin).update(copy.deepcopy(beliefs, memo))
        return twin

    def reset(self, world: World) -> Mask:
        self._policy.follow(world.config)
        as_published = self._policy.variant_in(world.config) == "paper"
        first = CANDIDATE_SELECTORS["best-aps"]().reset(world) if as_published else None
        size = _ordinary_size(world) if first is None else math.ceil(first.sum(axis=1).mean())
        self._size = min(self._policy.n_clusters or size, world.clusters.count)
        self._most_swaps = self._size if as_published else 1
        self._threshold_db = self._policy.threshold_in(world.config)
        if self._size > MAX_CLUSTERS:
            raise SettingsError(
                f"pomdp would hold {self._size} clusters per UE, with 2^{self._size + 1} states. "
                f"The limit is {MAX_CLUSTERS}: set its n_clusters, or lower n_best_aps."
            )
        self._outlook = outlook = Outlook(world, self._policy.horizon, self._policy.replan_m)
        boundary_db = self._boundary_db()
        self._score = channel.standard_scores(outlook.mean_db, outlook.spread_db, boundary_db)
        nearest = (-outlook.mean_db).argsort(axis=1).argsort(axis=1) < self._size
        serving: Mask = nearest if first is None else first
        observed, _ = _observe(world, serving, boundary_db)
        self.belief: Floats = np.where(serving, observed, ndtr(self._score))
        # Each UE's last plan, and the set and the beliefs from which it was made.
        self._plans, self._planned_from = serving.copy(), (serving.copy(), self.belief.copy())
        self._has_plan = np.zeros(len(serving), bool)
        return serving

    def propose(self, world: World, serving: Mask) -> Mask:
        outlook = self._outlook
        outlook.follow(world)
        boundary_db = self._boundary_db()
        observed, served_db = _observe(world, serving, boundary_db)
        # Nobody above the threshold hands over, so nobody there needs a plan.
        is_low = served_db <= self._threshold_db
        if self._size == world.clusters.count:
            return np.asarray(serving | is_low[:, None])
        score = channel.standard_scores(outlook.mean_db, outlook.spread_db, boundary_db)
        chain = channel.transitions(self._score, score, outlook.correlation[:, None])
        self.belief, self._score = channel.updated_belief(self.belief, chain, observed), score

        if outlook.is_fresh:
            self._has_plan[:] = False
        ues = _start_plans(
            is_low, serving, self.belief, self._has_plan, self._plans, *self._planned_from
        )
        for _ in range(self._most_swaps):
            if len(ues) == 0:
                break
            ues = self._swap(world, ues, boundary_db)
        return np.where(is_low[:, None], self._plans, serving)

    def _boundary_db(self) -> Floats:
        mean_db, given_db = self._outlook.mean_db, self._policy.good_above_db
        if given_db is not None:
            return np.full(len(mean_db), given_db, float)
        return channel.edge_db(mean_db, self._size)

    def _swap(self, world: World, ues: Integers, boundary_db: Floats) -> Integers:
        """Add the best swap to the plans of these UEs, and return those that made one."""
        policy, size, outlook = self._policy, self._size, self._outlook
        length = min(size + policy.n_nearby, world.clusters.count)
        clusters = swaps.shortlists(ues, self._plans, self.belief, outlook.mean_db, length)
        ahead = outlook.mean_db, *outlook.ahead(world, ues)
        chains = swaps.chains_ahead(ues, clusters, *ahead, boundary_db, outlook.correlation)
        problems = swaps.sub_problems(
            ues, clusters, self.belief, chains, boundary_db, size, float(policy.level_gap_db)
        )
        values = action_values(*problems, policy.discount, policy.belief_points)
        return swaps.take_best(ues, clusters, np.ascontiguousarray(values), self._plans)


def _observe(world: World, serving: Mask, boundary_db: Floats) -> tuple[Floats, Floats]:
    """The one place where the planner reads a measured SNR."""
    return channel.observe(world.cluster_snr, serving, boundary_db)


@compiled
def _start_plans(
    is_low: Mask,
    serving: Mask,
    belief: Floats,
    has_plan: Mask,
    plans: Mask,
    old_serving: Mask,
    old_belief: Floats,
) -> Integers:
    """The UEs that need a new plan, which starts from the serving set, and keeps its inputs."""
    ues, count = np.empty(len(serving), np.int64), 0
    for ue in range(len(serving)):
        if not is_low[ue]:
            continue
        stands = has_plan[ue]
        for cluster in range(serving.shape[1]):
            stands &= serving[ue, cluster] == old_serving[ue, cluster]
            stands &= abs(belief[ue, cluster] - old_belief[ue, cluster]) <= _MATERIAL_BELIEF
        if not stands:
            for cluster in range(serving.shape[1]):
                plans[ue, cluster] = old_serving[ue, cluster] = serving[ue, cluster]
                old_belief[ue, cluster] = belief[ue, cluster]
            has_plan[ue], ues[count], count = True, ue, count + 1
    return ues[:count]


def _ordinary_size(world: World) -> int:
    """The rounded mean number of clusters in ordinary candidate sets, under imagined shadowing."""
    config, rng = world.config, np.random.default_rng(0)
    positions_m = np.resize(world.motion.positions_m, (_SETS_TO_AVERAGE, 2))
    snr_db = world.mean_snr_db(positions_m)
    snr_db = snr_db + config.shadowing_db * rng.standard_normal(snr_db.shape, dtype=np.float32)
    n_best = min(config.n_best_aps, config.n_aps)
    clusters = np.sort(world.clusters.of_ap[np.argpartition(-snr_db, n_best - 1)[:, :n_best]])
    return round(1 + np.count_nonzero(np.diff(clusters)) / _SETS_TO_AVERAGE)
