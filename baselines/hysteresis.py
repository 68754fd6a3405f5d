"""Hysteresis: hand over when the serving set has fallen and the candidate set is well above."""

from dataclasses import dataclass

from baselines.base import Snrs
from baselines.drop_rule import DropRule
from baselines.rule import Range
from cf_handover_env.arrays import Floats, Mask


@dataclass
class Hysteresis(DropRule):
    """Hand over when the serving set's SNR has fallen and the candidate set's is well above.

    This is the hysteresis scheme, as the FairDiff paper states it.

    Args:
        delta1_db: How far above the reference the candidate set must be.
        delta2_db: How far below the reference the serving set must be.
        reference: The SNR that both are measured from: the serving set's at the
            ``"previous-block"``, or just after the UE's ``"last-handover"``.
    """

    delta1_db: float = 4.0
    delta2_db: float = 4.0

    tunable = {  # Each low end switches its condition off.
        "delta1_db": Range(-40, 20, nothing_beyond="low"),
        "delta2_db": Range(-40, 20, nothing_beyond="low"),
    }
    figure_look = ("#56B4E9", "--", "^")

    def fires(self, snr: Snrs, reference_db: Floats) -> Mask:
        candidate_is_better = snr.s_new > reference_db + self.delta1_db
        has_fallen = snr.s_cur < reference_db - self.delta2_db
        return candidate_is_better & has_fallen
