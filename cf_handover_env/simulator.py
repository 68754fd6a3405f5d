"""One block: hand over, score, move, measure, propose."""

from typing import NamedTuple

import numpy as np

from cf_handover_env.arrays import Floats, Integers, Mask
from cf_handover_env.config import Config
from cf_handover_env.kernels.compiling import compiled
from cf_handover_env.network.candidates import AllAps, BestAps
from cf_handover_env.protocols import CandidateSelector, build_model, checked_output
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
        self._se_model = SeModel(config, world.clusters)
        self.selector = build_selector(config)
        self.candidate = self._checked(self.selector.reset(world))
        self.serving = self.candidate.copy()
        self.previous_snr: Floats = (world.cluster_snr * self.serving).sum(axis=1, dtype=float)

    def step(self, hand_over: Mask) -> BlockScore:
        """Play the current block with the (K,) decisions, and go on to the next."""
        score = self.play(hand_over)
        self.world.advance()
        self.propose()
        return score

    def play(self, hand_over: Mask) -> BlockScore:
        """Carry out the handovers, and score the new sets on the channel that was observed."""
        world = self.world
        self.serving, changed, size, self.previous_snr = _hand_over(
            hand_over, self.serving, self.candidate, world.clusters.sizes, world.cluster_snr
        )
        baseline_se = self.baseline_se(self._se_model)
        se = baseline_se * (1 - changed * (self.delay_s / self.config.block_interval_s))
        return BlockScore(se, baseline_se, changed, size)

    def baseline_se(self, model: SeModel) -> Floats:
        """The SE of the serving sets in the current block, according to ``model``."""
        world = self.world
        moments = model.moments(world.sorted_snr, self.serving, world.fading_seed)
        return model.se(moments, world.motion.speed_mps, world.is_uplink)

    def propose(self) -> None:
        """Renew the candidate sets after the world has advanced."""
        self.candidate = self._checked(self.selector.propose(self.world, self.serving.copy()))

    def _checked(self, chosen: Mask) -> Mask:
        checked: Mask = checked_output("candidates", chosen, self.world.cluster_snr.shape, bool)
        return checked


@compiled
def _hand_over(
    hand_over: Mask, serving: Mask, candidate: Mask, cluster_sizes: Integers, cluster_snr: Floats
) -> tuple[Mask, Floats, Floats, Floats]:
    n_ues, n_clusters = serving.shape
    after = np.empty_like(serving)
    changed, size, summed_snr = np.zeros(n_ues), np.zeros(n_ues), np.zeros(n_ues)
    for ue in range(n_ues):
        source = candidate if hand_over[ue] else serving
        for cluster in range(n_clusters):
            after[ue, cluster] = serves = source[ue, cluster]
            changed[ue] += serves != serving[ue, cluster]
            size[ue] += serves * cluster_sizes[cluster]
            summed_snr[ue] += serves * cluster_snr[ue, cluster]
    return after, changed, size, summed_snr
