"""UE-performance-aware handover: hand over when the serving set has fallen."""

from dataclasses import dataclass

from baselines.base import Snrs
from baselines.drop_rule import DropRule
from baselines.rule import Range
from cf_handover_env.arrays import Floats, Mask


@dataclass
class UPA(DropRule):
    """Hand over whenever the serving set's SNR has fallen, whatever the candidate set offers.

    This is UE-performance-aware (UPA) handover, as the FairDiff paper states it.

    Args:
        theta_db: How far below the reference the serving set must be.
        reference: The SNR that the fall is measured from: the serving set's at the
            ``"previous-block"``, or just after the UE's ``"last-handover"``.
    """

    theta_db: float = 4.0

    tunable = {"theta_db": Range(-20, 20, nothing_beyond="low")}  # At -20 it takes any set.
    figure_look = ("#332288", "-.", "v")

    def fires(self, snr: Snrs, reference_db: Floats) -> Mask:
        return snr.s_cur < reference_db - self.theta_db
