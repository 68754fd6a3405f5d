"""What hysteresis and UPA share: the earlier SNR that they compare with."""

from abc import abstractmethod
from dataclasses import dataclass
from typing import Literal

import numpy as np

from baselines.base import Baseline, Memory, Snrs
from cf_handover_env.arrays import Floats, Mask


@dataclass(kw_only=True)
class DropRule(Baseline):
    """A rule that reacts when the SNR has fallen below a reference.

    Args:
        reference: ``"previous-block"`` is the paper's s_bef. ``"last-handover"`` is the SNR just
            after the UE's last handover, for block intervals too short for any large fall.
    """

    reference: Literal["previous-block", "last-handover"] = "previous-block"

    def __post_init__(self) -> None:
        super().__post_init__()
        known = ("previous-block", "last-handover")
        self._require("reference", self.reference in known, " or ".join(map(repr, known)))

    @abstractmethod
    def fires(self, snr: Snrs, reference_db: Floats) -> Mask:
        """Who hands over, given each UE's reference."""

    def first_memory(self, snr: Snrs) -> Memory:
        return {"reference_db": snr.s_bef} if self.reference == "last-handover" else {}

    def decide(self, snr: Snrs, memory: Memory) -> Mask:
        if self.reference == "previous-block":
            return self.fires(snr, snr.s_bef)
        # A UE that has just come has no reference yet.
        reference_db = np.where(np.isnan(memory["reference_db"]), snr.s_bef, memory["reference_db"])
        memory["reference_db"] = np.where(snr.present, reference_db, np.nan)
        hand_over = self.fires(snr, memory["reference_db"])
        changed = hand_over & snr.sets_differ
        memory["reference_db"] = np.where(changed, snr.s_new, memory["reference_db"])
        return hand_over
