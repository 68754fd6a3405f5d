"""FairDiff: a liberal rule for the worst-served UEs and a strict one for the rest."""

from dataclasses import dataclass

import numpy as np

from baselines.base import Baseline, Memory, Snrs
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

    def __post_init__(self) -> None:
        super().__post_init__()
        self._require_counts("update_every")

    def first_memory(self, snr: Snrs) -> Memory:
        return dict.fromkeys(["alpha_db", "block"], np.zeros((len(snr.s_cur), 1)))

    def decide(self, snr: Snrs, memory: Memory) -> Mask:
        memory["alpha_db"], memory["block"] = _renewed(
            memory["alpha_db"], memory["block"], snr.s_cur, snr.present, self.update_every
        )
        poorly_served = snr.s_cur < memory["alpha_db"]
        candidate_is_better = snr.s_new > snr.s_cur + self.gamma1_db
        has_fallen = snr.s_cur < snr.s_bef - self.gamma2_db
        return candidate_is_better & (poorly_served | has_fallen)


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
    alpha_db = np.inf
    for value_db in s_cur_db:  # Counting is quicker than sorting, to compile and to run.
        if value_db < alpha_db:
            not_above = 0
            for other in range(n_ues):
                not_above += s_cur_db[other] <= value_db
            alpha_db = value_db if not_above >= rank else alpha_db
    return float(alpha_db)


@compiled
def _renewed(
    alpha_db: Floats, block: Floats, s_cur_db: Floats, present: Mask, every: int
) -> tuple[Floats, Floats]:
    """Each environment's α, renewed where that is due, and its next block."""
    renewed_db, next_block = np.empty(block.shape), np.empty(block.shape)
    counted_db = np.empty(s_cur_db.shape[1])
    for env in range(len(block)):
        count = 0
        for ue in range(len(counted_db)):
            counted_db[count] = s_cur_db[env, ue]
            count += present[env, ue]
        is_due = block[env, 0] % every == 0 and count > 0
        renewed_db[env, 0] = threshold_db(counted_db[:count]) if is_due else alpha_db[env, 0]
        next_block[env, 0] = block[env, 0] + 1
    return renewed_db, next_block
