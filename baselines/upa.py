"""UE-performance-aware handover: hand over when the serving set has fallen."""

from dataclasses import dataclass

from baselines.base import Snrs
from baselines.drop_rule import DropRule
from cf_handover_env.arrays import Floats, Mask


@dataclass
class UPA(DropRule):
    """``theta_db`` is how far below the reference the serving set must be."""

    theta_db: float = 4.0

    def fires(self, snr: Snrs, reference_db: Floats) -> Mask:
        return snr.s_cur < reference_db - self.theta_db
