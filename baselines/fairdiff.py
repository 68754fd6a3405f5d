"""FairDiff: a liberal rule for the worst-served UEs and a strict one for the rest."""

import math
from dataclasses import dataclass

import numpy as np

from baselines.base import Baseline, Memory, Snrs
from baselines.rule import Range
from cf_handover_env.arrays import Floats, Mask
from cf_handover_env.kernels import compiled


@dataclass
class FairDiff(Baseline):
    """FairDiff: take a better set at once if poorly served, and else only after a fall in SNR.

    This is the fairness-differentiated scheme of Xiao, Petrova and Simić. A UE is poorly served
    if its SNR is below α, a threshold that follows from the SNRs of all UEs.

    Args:
        gamma1_db: How much better the candidate set must be.
        gamma2_db: How far the SNR of a well-served UE must have fallen since the last block.
        update_every: Blocks between two renewals of the threshold α.
    """

    gamma1_db: float = 1.0
    gamma2_db: float = 1.0
    update_every: int = 1

    tunable = {"gamma1_db": Range(0, 12), "gamma2_db": Range(-12, 12)}
    is_default_reference = True
    figure_look = ("#0072B2", "-", "o")

    def __post_init__(self) -> None:
        super().__post_init__()
        self._require_counts("update_every")

    def first_memory(self, snr: Snrs) -> Memory:
        return dict.fromkeys(["alpha_db", "block"], np.zeros((len(snr.s_cur), 1)))

    def decide(self, snr: Snrs, memory: Memory) -> Mask:
        block = memory["block"]
        alpha_db = _renewed(memory["alpha_db"], block, self.update_every, snr.s_cur, snr.present)
        memory["alpha_db"], memory["block"] = alpha_db, block + 1

        poorly_served = snr.s_cur < alpha_db
        candidate_is_better = snr.s_new > snr.s_cur + self.gamma1_db
        has_fallen = snr.s_cur < snr.s_bef - self.gamma2_db
        hand_over: Mask = candidate_is_better & (poorly_served | has_fallen)
        return hand_over


@compiled
def _renewed(alpha_db: Floats, block: Floats, every: int, s_cur: Floats, present: Mask) -> Floats:
    """Each environment's α, from the UEs that are there, if its time has come."""
    alpha_db = alpha_db.copy()
    for env in range(len(alpha_db)):
        if block[env, 0] % every == 0 and present[env].any():
            alpha_db[env, 0] = threshold_db(s_cur[env][present[env]])
    return alpha_db


@compiled
def threshold_db(s_cur_db: Floats) -> float:
    """α for K SNRs: the ⌈(1 − F)·K⌉-th smallest, with F Jain's index."""
    n_ues, s_cur = len(s_cur_db), np.exp(s_cur_db * (math.log(10) / 10))
    jain_index = s_cur.sum() ** 2 / (n_ues * (s_cur**2).sum())
    ascending_db = np.sort(s_cur_db)
    # At F = 1 the rank is 0. The smallest SNR then serves as α, since nobody is below it.
    rank = math.ceil(max(1, (1 - jain_index) * n_ues))
    return float(ascending_db[rank - 1])
