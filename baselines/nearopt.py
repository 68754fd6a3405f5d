"""nearOpt: each UE maximises a relaxed form of its SE in the coming block."""

from dataclasses import dataclass

import numpy as np

from baselines.base import Memory, Snrs
from baselines.rule import Range
from baselines.scenario_default import WithScenarioDefault
from cf_handover_env import Config
from cf_handover_env.arrays import Floats, Mask
from cf_handover_env.kernels import compiled

_MAX_ITERATIONS = 100
_NATS_PER_DB = np.log(10) / 10


@dataclass
class NearOpt(WithScenarioDefault):
    """nearOpt: hand over if the estimated gain in SE outweighs the delay.

    This is the near-optimal scheme of Xiao, Petrova and Simić.

    A UE hands over if the x that maximises f(x) = log2(1 + A + x·(B − A))·(1 − d_C·x) rounds to
    1. A and B are the served SNR over 1 + the unserved SNR, for the serving and the candidate set.

    Args:
        cluster_delay_s: d_C. By default that of the bound environment, or else 0.1.
        tolerance: Newton's method stops at a step smaller than this.
    """

    cluster_delay_s: float | None = None
    tolerance: float = 1e-6

    # From 1 on, nobody ever hands over.
    tunable = {"cluster_delay_s": Range(0, 1, nothing_beyond="both")}
    figure_look = ("#009E73", "--", "s")

    def __post_init__(self) -> None:
        super().__post_init__()
        self._require("cluster_delay_s", (self.cluster_delay_s or 0) >= 0, "0 or more")
        in_range = isinstance(self.tolerance, float) and 0 < self.tolerance < 0.5
        self._require("tolerance", in_range, "between 0 and 0.5")

    def default_in(self, config: Config) -> float:
        return config.cluster_delay_s

    def decide(self, snr: Snrs, memory: Memory) -> Mask:
        before = np.exp((snr.s_cur - snr.outside_cur) * _NATS_PER_DB)
        after = np.exp((snr.s_new - snr.outside_new) * _NATS_PER_DB)
        delay = self._given_or_default("cluster_delay_s")
        hand_over: Mask = after > before  # The paper assumes this. Otherwise nothing is gained.
        best = maximiser(before[hand_over], after[hand_over], float(delay), self.tolerance)
        hand_over[hand_over] = best > 0.5
        return hand_over


@compiled
def maximiser(before: Floats, after: Floats, delay: float, tolerance: float) -> Floats:
    """The x in [0, 1] that maximises f for A = ``before`` < B = ``after``, by Newton's method."""
    best = np.empty_like(before)
    # Past 1/d_C, f is negative and no longer concave.
    highest = 1 / max(delay, 1)
    for ue in range(len(best)):
        gain, x = after[ue] - before[ue], min(0.5, highest)
        for _ in range(_MAX_ITERATIONS):
            sinr = before[ue] + x * gain
            growth = gain / (1 + sinr)
            slope = growth * (1 - delay * x) - delay * np.log1p(sinr)
            curvature = -(growth**2) * (1 - delay * x) - 2 * delay * growth
            # Going at most nine tenths of the way to 0 keeps x inside the logarithm's domain.
            previous, x = x, min(max(x - slope / curvature, x / 10), highest)
            if abs(x - previous) < tolerance:
                break
        best[ue] = x
    return best
