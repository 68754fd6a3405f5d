"""FairDiff: a liberal rule for the worst-served UEs and a strict one for the rest."""

import math
from dataclasses import dataclass

import numpy as np

from baselines.base import Baseline, Memory, Snrs
from baselines.rule import Range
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

    tunable = {
        "gamma1_db": Range(-4, 20),
        "gamma2_db": Range(-40, 12, nothing_beyond="low"),  # At -40 no fall is needed.
    }
    is_default_reference = True
    figure_look = ("#0072B2", "-", "o")

    def __post_init__(self) -> None:
        super().__post_init__()
        self._require_counts("update_every")

    def first_memory(self, snr: Snrs) -> Memory:
        return dict.fromkeys(["alpha_db", "block"], np.zeros((len(snr.s_cur), 1)))

    def decide(self, snr: Snrs, memory: Memory) -> Mask:
        alpha_db = memory["alpha_db"] = memory["alpha_db"].copy()
        block = memory["block"] = memory["block"].copy()
        rule = float(self.gamma1_db), float(self.gamma2_db), self.update_every
        return _decide(snr.s_bef, snr.s_cur, snr.s_new, snr.observations, alpha_db, block, *rule)


@compiled
def _decide(
    s_bef: Floats,
    s_cur: Floats,
    s_new: Floats,
    rows: Floats,
    alpha_db: Floats,
    block: Floats,
    gamma1_db: float,
    gamma2_db: float,
    update_every: int,
) -> Mask:
    """The paper's algorithm, for each environment, with SNRs in dB. It renews α and the count."""
    hand_over = np.empty(s_cur.shape, np.bool_)
    for env in range(len(s_cur)):
        present_db = _of_present(s_cur[env], rows[env])
        if block[env, 0] % update_every == 0 and len(present_db) > 0:
            alpha_db[env, 0] = threshold_db(present_db)
        block[env, 0] += 1
        for ue in range(s_cur.shape[1]):
            poorly_served = s_cur[env, ue] < alpha_db[env, 0]
            candidate_is_better = s_new[env, ue] > s_cur[env, ue] + gamma1_db
            has_fallen = s_cur[env, ue] < s_bef[env, ue] - gamma2_db
            hand_over[env, ue] = candidate_is_better & (poorly_served | has_fallen)
    return hand_over


@part
def _of_present(values: Floats, rows: Floats) -> Floats:
    """An absent UE's row is all 0."""
    kept, count = np.empty(len(values)), 0
    for ue in range(len(values)):
        if rows[ue].any():
            kept[count], count = values[ue], count + 1
    return kept[:count]


@compiled
def threshold_db(s_cur_db: Floats) -> float:
    """α for K SNRs: the ⌈(1 − F)·K⌉-th smallest, with F Jain's index."""
    n_ues, total, squares = len(s_cur_db), 0.0, 0.0
    for one_db in s_cur_db:
        s_cur = math.exp(one_db * (math.log(10) / 10))
        total, squares = total + s_cur, squares + s_cur**2
    jain_index = total**2 / (n_ues * squares)
    # At F = 1 the rank is 0. The smallest SNR then serves as α, since nobody is below it.
    rank = math.ceil(max(1, (1 - jain_index) * n_ues))
    found_db = np.inf
    for one_db in s_cur_db:  # Counting needs no branch, and so is quicker than a sort.
        at_most = 0
        for other in range(n_ues):
            at_most += s_cur_db[other] <= one_db
        found_db = min(found_db, one_db if at_most >= rank else np.inf)
    return float(found_db)
