"""FairDiff: a liberal rule for the worst-served UEs and a strict one for the rest."""

from dataclasses import dataclass

import numpy as np

from baselines.base import Baseline, Memory, Snrs
from cf_handover_env.arrays import Floats, Mask
from cf_handover_env.kernels import compiled, part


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

    def __post_init__(self) -> None:
        super().__post_init__()
        self._require_counts("update_every")

    def first_memory(self, snr: Snrs) -> Memory:
        return dict.fromkeys(["alpha_db", "block"], np.zeros((len(snr.s_cur), 1)))

    def decide(self, snr: Snrs, memory: Memory) -> Mask:
        kept = memory["alpha_db"].copy(), memory["block"].copy()
        memory["alpha_db"], memory["block"] = kept
        snrs_db = snr.s_bef, snr.s_cur, snr.s_new
        margins_db = float(self.gamma1_db), float(self.gamma2_db)
        return _decide(*snrs_db, snr.observations, *kept, *margins_db, self.update_every)


@compiled
def _decide(
    s_bef: Floats,
    s_cur: Floats,
    s_new: Floats,
    observations: Floats,
    alpha_db: Floats,
    block: Floats,
    gamma1_db: float,
    gamma2_db: float,
    update_every: int,
) -> Mask:
    """Who hands over. It renews each environment's α where that is due, and counts the block."""
    hand_over = np.empty(s_cur.shape, np.bool_)
    for env in range(len(s_cur)):
        present_db = _of_present(s_cur[env], observations[env])
        if block[env, 0] % update_every == 0 and len(present_db) > 0:
            alpha_db[env, 0] = threshold_db(present_db)
        block[env, 0] += 1
        for ue in range(s_cur.shape[1]):
            poorly_served = s_cur[env, ue] < alpha_db[env, 0]
            candidate_is_better = s_new[env, ue] > s_cur[env, ue] + gamma1_db
            has_fallen = s_cur[env, ue] < s_bef[env, ue] - gamma2_db
            hand_over[env, ue] = candidate_is_better & (poorly_served | has_fallen)
    return hand_over


@compiled
def threshold_db(s_cur_db: Floats) -> float:
    """α for K SNRs: the ⌈(1 − F)·K⌉-th smallest, with F Jain's index."""
    total = squares = 0.0
    for value_db in s_cur_db:
        linear = np.exp(value_db * (np.log(10) / 10))
        total, squares = total + linear, squares + linear * linear
    n_ues = len(s_cur_db)
    fairness = total * total / (n_ues * squares)
    rank = np.ceil((1 - fairness) * n_ues)
    # At F = 1 the rank is 0. The smallest SNR then serves as α, since nobody is below it.
    too_low_db, alpha_db = -np.inf, np.inf
    for value_db in s_cur_db:  # Counting is quicker than sorting, to compile and to run.
        if too_low_db < value_db < alpha_db:
            not_above = 0
            for other in range(n_ues):
                not_above += s_cur_db[other] <= value_db
            if not_above >= rank:
                alpha_db = value_db
            else:
                too_low_db = value_db
    return float(alpha_db)


@part
def _of_present(values: Floats, rows: Floats) -> Floats:
    """An absent UE's row of the observation is all 0."""
    counted, count = np.empty(len(values)), 0
    for ue in range(len(values)):
        for feature in rows[ue]:
            if feature != 0:
                counted[count], count = values[ue], count + 1
                break
    return counted[:count]
