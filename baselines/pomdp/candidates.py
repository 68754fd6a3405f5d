"""The candidate sets of the POMDP scheme: beliefs, then divide and conquer."""

import copy
import math
from typing import Any, Self

import numpy as np
from scipy.special import ndtr

from baselines.pomdp import channel
from baselines.pomdp.solver import MAX_CLUSTERS, action_values
from cf_handover_env import SettingsError, World
from cf_handover_env.arrays import Floats, Integers, Mask
from cf_handover_env.network import CANDIDATE_SELECTORS

_SETS_TO_AVERAGE = 1000
_TIE = 1e-5  # Values closer than this, relatively, differ by rounding alone.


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
        self._positions_m = world.motion.positions_m
        mean_db, spread_db = channel.cluster_snr_db(world, self._positions_m)
        self._score = channel.standard_score(mean_db, spread_db, self._boundary_db(mean_db))
        nearest = (-mean_db).argsort(axis=1).argsort(axis=1) < self._size
        serving: Mask = nearest if first is None else first
        observed = _observe(world, serving, self._boundary_db(mean_db))
        self.belief: Floats = np.where(serving, observed, ndtr(self._score))
        return serving

    def propose(self, world: World, serving: Mask) -> Mask:
        served_db = 10 * np.log10(world.cluster_snr.sum(axis=1, where=serving))
        if self._size == world.clusters.count:
            return np.asarray(serving | (served_db <= self._threshold_db)[:, None])
        stride_m = world.motion.positions_m - self._positions_m
        self._positions_m = world.motion.positions_m
        mean_db, spread_db = channel.cluster_snr_db(world, self._positions_m)
        boundary_db = self._boundary_db(mean_db)
        score = channel.standard_score(mean_db, spread_db, boundary_db)
        correlation = _shadowing_correlation(world)[:, None]
        chain = channel.transitions(self._score, score, correlation)
        observed = _observe(world, serving, boundary_db)
        self.belief, self._score = channel.updated_belief(self.belief, chain, observed), score

        # Nobody above the threshold hands over, so nobody there needs a plan.
        ues, proposal = np.flatnonzero(served_db <= self._threshold_db), serving.copy()
        for _ in range(self._most_swaps):
            if len(ues) == 0:
                break
            # Per UE, the clusters that it holds, then the nearby. Distance settles equal beliefs.
            ranked = np.lexsort((-mean_db[ues], -self.belief[ues], ~proposal[ues]))
            clusters = ranked[:, : self._size + self._policy.n_nearby]
            scores = self._scores_ahead(world, ues, clusters, stride_m[ues], boundary_db[ues])
            chains = channel.transitions(scores[:-1], scores[1:], correlation[ues])
            belief, rows = self.belief[ues[:, None], clusters], np.arange(len(ues))
            dropped, added = self._best_swap(belief, chains, boundary_db[ues])
            proposal[ues] = False
            proposal[ues[:, None], clusters[:, : self._size]] = True
            proposal[ues, clusters[rows, added]] = True
            proposal[ues, clusters[rows, dropped]] = False
            ues = ues[added != dropped]
        return proposal

    def _boundary_db(self, mean_db: Floats) -> Floats:
        if self._policy.good_above_db is not None:
            return np.full((len(mean_db), 1), self._policy.good_above_db, float)
        around_the_edge = -np.sort(-mean_db)[:, self._size - 1 : self._size + 1]
        return np.asarray(around_the_edge.mean(axis=1, keepdims=True))

    def _scores_ahead(
        self, world: World, ues: Integers, clusters: Integers, stride_m: Floats, boundary_db: Floats
    ) -> Floats:
        """(horizon, UEs, clusters) standard scores, if each UE keeps its speed and heading."""
        blocks = np.arange(self._policy.horizon)[:, None, None]
        path_m = (self._positions_m[ues] + blocks * stride_m).clip(0, world.config.area_m)
        wanted = np.ascontiguousarray(np.concatenate([clusters] * len(blocks)))
        mean_db, spread_db = (
            values.reshape(len(blocks), *clusters.shape)
            for values in channel.cluster_snr_db(world, path_m.reshape(-1, 2), wanted)
        )
        return channel.standard_score(mean_db, spread_db, boundary_db)

    def _best_swap(
        self, belief: Floats, chains: Floats, boundary_db: Floats
    ) -> tuple[Integers, Integers]:
        """The column that each UE leaves out and the one that it takes in. Equal means stay."""
        policy, size = self._policy, self._size
        n_ues, n_nearby = len(belief), belief.shape[1] - size
        # Each sub-problem is one nearby cluster, first so that staying wins ties, and the serving.
        members = np.array([[size + nearby, *range(size)] for nearby in range(n_nearby)]).T
        n_good, level = np.arange(size + 1)[:, None], 10 ** (policy.level_gap_db / 20)
        quantised_snr = (n_good * level + (size - n_good) / level) * 10 ** (boundary_db.T / 10)
        values = action_values(
            belief.T[members].reshape(size + 1, -1),
            chains.transpose(3, 1, 0, 2)[members]
            .transpose(2, 0, 3, 1, 4)
            .reshape(policy.horizon - 1, size + 1, 2, n_nearby * n_ues),
            np.tile(np.log2(1 + quantised_snr), n_nearby),
            policy.discount,
            policy.belief_points,
        ).reshape(-1, n_ues)
        best = (values >= values.max(axis=0) * (1 - _TIE)).argmax(axis=0)
        return members.ravel()[best], members[0, best % n_nearby]


def _observe(world: World, serving: Mask, boundary_db: Floats) -> Floats:
    return np.where(serving, world.cluster_snr > 10 ** (boundary_db / 10), np.nan)


def _shadowing_correlation(world: World) -> Floats:
    assert world.motion.walked_m is not None
    decorrelation_m = max(world.config.shadowing_decorrelation_m, 1e-12)
    return np.asarray(np.exp(-world.motion.walked_m / decorrelation_m))


def _ordinary_size(world: World) -> int:
    """The rounded mean number of clusters in ordinary candidate sets, under imagined shadowing."""
    config, rng = world.config, np.random.default_rng(0)
    positions_m = np.resize(world.motion.positions_m, (_SETS_TO_AVERAGE, 2))
    snr_db = world.mean_snr_db(positions_m)
    snr_db = snr_db + config.shadowing_db * rng.standard_normal(snr_db.shape, dtype=np.float32)
    n_best = min(config.n_best_aps, config.n_aps)
    clusters = np.sort(world.clusters.of_ap[np.argpartition(-snr_db, n_best - 1)[:, :n_best]])
    return round(1 + np.count_nonzero(np.diff(clusters)) / _SETS_TO_AVERAGE)
