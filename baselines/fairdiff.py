"""FairDiff: a liberal rule for the worst-served UEs and a strict one for the rest."""

from dataclasses import dataclass

import numpy as np

from baselines.base import Baseline, Memory, Snrs
from cf_handover_env.arrays import Floats, Mask


@dataclass
class FairDiff(Baseline):
    """The fairness-differentiated scheme of Xiao, Petrova and Simić.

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
        due = memory["block"] % self.update_every == 0
        if due.any():
            memory["alpha_db"] = np.where(due, threshold_db(snr.s_cur), memory["alpha_db"])
        memory["block"] = memory["block"] + 1

        poorly_served = snr.s_cur < memory["alpha_db"]
        candidate_is_better = snr.s_new > snr.s_cur + self.gamma1_db
        has_fallen = snr.s_cur < snr.s_bef - self.gamma2_db
        return candidate_is_better & (poorly_served | has_fallen)


def threshold_db(s_cur_db: Floats) -> Floats:
    """α for each row of K SNRs: the ⌈(1 − F)·K⌉-th smallest, with F Jain's index."""
    n_ues = s_cur_db.shape[1]
    linear = 10 ** (s_cur_db / 10)
    fairness = linear.sum(axis=1) ** 2 / (n_ues * (linear**2).sum(axis=1))
    rank = np.ceil((1 - fairness) * n_ues).astype(int)
    # At F = 1 the rank is 0. The smallest SNR then serves as α, since nobody is below it.
    return np.sort(s_cur_db)[np.arange(len(rank)), np.maximum(rank - 1, 0), None]
