"""The handover schemes of the paper, and the references around them."""

from baselines.a3 import A3
from baselines.base import Baseline, Snrs
from baselines.clairvoyant import Clairvoyant
from baselines.fairdiff import FairDiff
from baselines.fairdiff_tuned import TunedFairDiff
from baselines.frugal import Frugal
from baselines.hysteresis import Hysteresis
from baselines.margin import Margin
from baselines.nearopt import NearOpt
from baselines.pomdp import Pomdp
from baselines.references import AllAps, Always, Never
from baselines.rule import Range
from baselines.strongest import Strongest
from baselines.table import NAMES, SELECT_NAMES, make
from baselines.upa import UPA

__all__ = [
    "A3",
    "NAMES",
    "SELECT_NAMES",
    "UPA",
    "AllAps",
    "Always",
    "Baseline",
    "Clairvoyant",
    "FairDiff",
    "Frugal",
    "Hysteresis",
    "Margin",
    "NearOpt",
    "Never",
    "Pomdp",
    "Range",
    "Snrs",
    "Strongest",
    "TunedFairDiff",
    "make",
]
