"""One block: hand over, score, move, measure, propose."""

from typing import NamedTuple

import numpy as np

from cf_handover_env.arrays import Floats, Integers, Mask
from cf_handover_env.config import Config
from cf_handover_env.kernels.compiling import compiled
from cf_handover_env.network.candidates import AllAps, BestAps
from cf_handover_env.protocols import CandidateSelector, build_model, checked_output
from cf_handover_env.radio.moments import Moments
from cf_handover_env.radio.se_model import SeModel
from cf_handover_env.world import World

CANDIDATE_SELECTORS: dict[str, type[CandidateSelector]] = {"best-aps": BestAps, "all-aps": AllAps}


class BlockScore(NamedTuple):
    """What one block gave each UE. Every field is (K,)."""

    se: Floats
    """SE less the handover delay, in bit/s/Hz. Negative if the delay outlasts the interval."""
    baseline_se: Floats
    """SE of the set after the action, without the delay."""
    clusters_changed: Floats
    """Clusters added plus clusters dropped."""
    serving_size: Floats
    """APs that serve the UE after the action."""


class Block(NamedTuple):
    """A block after its handovers: all that scoring needs, whatever the world does next."""

    sorted_snr: Floats
    serving: Mask
    speed_mps: Floats
    uplink: bool
    fading_seed: tuple[int, ...]
    clusters_changed: Floats
    serving_size: Floats
    time_left: Floats
    """The share of the interval that the handovers leave."""


def build_selector(config: Config) -> CandidateSelector:
    """A new candidate selector of the kind that ``config`` asks for."""
    return build_model("candidates", config.candidates, CandidateSelector, CANDIDATE_SELECTORS)


class Simulator:
    """The serving and candidate sets of one episode, in a world.

    Attributes:
        serving: (K, C) clusters that serve each UE.
        candidate: (K, C) clusters that a handover would give it.
        previous_snr: (K,) s_bef, the serving set's summed SNR at the previous block.
        delay_s: d = d_C + Q·d_AP, the cost of each cluster added or dropped.
    """

    def __init__(self, world: World, config: Config) -> None:
        self.world, self.config = world, config
        self.delay_s = config.cluster_delay_s + world.clusters.mean_size * config.ap_delay_s
        self.se_model = SeModel(config, world.clusters)
        self.selector = build_selector(config)
        self.candidate = self._checked(self.selector.reset(world))
        self.serving = self.candidate.copy()
        self.previous_snr: Floats = (world.cluster_snr * self.serving).sum(axis=1, dtype=float)

    def hand_over(self, decisions: Mask) -> Block:
        """Carry out the (K,) decisions, on the channel that was observed."""
        world, cost = self.world, self.delay_s / self.config.block_interval_s
        self.serving, self.previous_snr, changed, size, time_left = _hand_over(
            decisions, self.serving, self.candidate, world.clusters.sizes, world.cluster_snr, cost
        )
        channel = world.motion.speed_mps, world.is_uplink, world.fading_seed
        return Block(world.sorted_snr, self.serving, *channel, changed, size, time_left)

    def moments(self, block: Block) -> Moments:
        """The costly part of ``score``. It changes nothing, so any thread may run it."""
        return self.se_model.moments(block.sorted_snr, block.serving, block.fading_seed)

    def score(self, block: Block, moments: Moments | None = None) -> BlockScore:
        """What the block gives each UE. ``moments`` are its own, if they are known already."""
        if moments is None:
            moments = self.moments(block)
        baseline_se = self.se_model.se(moments, block.speed_mps, block.uplink)
        se = baseline_se * block.time_left
        return BlockScore(se, baseline_se, block.clusters_changed, block.serving_size)

    def propose(self) -> None:
        """Renew the candidate sets after the world has advanced."""
        self.candidate = self._checked(self.selector.propose(self.world, self.serving.copy()))

    def _checked(self, chosen: Mask) -> Mask:
        checked: Mask = checked_output("candidates", chosen, self.world.cluster_snr.shape, bool)
        return checked


@compiled
def _hand_over(
    hand_over: Mask,
    serving: Mask,
    candidate: Mask,
    cluster_sizes: Integers,
    cluster_snr: Floats,
    cost: float,
) -> tuple[Mask, Floats, Floats, Floats, Floats]:
    n_ues, n_clusters = serving.shape
    after = np.empty_like(serving)
    changed, size, summed_snr = np.zeros(n_ues), np.zeros(n_ues), np.zeros(n_ues)
    for ue in range(n_ues):
        for cluster in range(n_clusters):
            before = serving[ue, cluster]
            after[ue, cluster] = serves = candidate[ue, cluster] if hand_over[ue] else before
            changed[ue] += serves != before
            size[ue] += serves * cluster_sizes[cluster]
            summed_snr[ue] += serves * cluster_snr[ue, cluster]
    return after, summed_snr, changed, size, 1 - changed * cost
