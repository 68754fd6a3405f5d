"""The policies that decide nothing, between which the others lie."""

from dataclasses import dataclass

import numpy as np

from baselines.base import Baseline, Memory, Snrs
from cf_handover_env.arrays import Mask


@dataclass
class Always(Baseline):
    """Take every candidate set."""

    def decide(self, snr: Snrs, memory: Memory) -> Mask:
        return np.ones(snr.s_cur.shape, dtype=bool)


@dataclass
class Never(Baseline):
    """Keep the first serving set."""

    def decide(self, snr: Snrs, memory: Memory) -> Mask:
        return np.zeros(snr.s_cur.shape, dtype=bool)
