"""The handover schemes of the paper, and the references around them."""

import inspect
from typing import Any

from baselines.base import Baseline, Snrs
from baselines.clairvoyant import Clairvoyant
from baselines.fairdiff import FairDiff
from baselines.fairdiff_tuned import TunedFairDiff
from baselines.hysteresis import Hysteresis
from baselines.margin import Margin
from baselines.nearopt import NearOpt
from baselines.pomdp import Pomdp
from baselines.references import AllAps, Always, Never
from baselines.strongest import Strongest
from baselines.upa import UPA
from cf_handover_env.errors import unknown_name

__all__ = [
    "NAMES",
    "SELECT_NAMES",
    "UPA",
    "AllAps",
    "Always",
    "Baseline",
    "Clairvoyant",
    "FairDiff",
    "Hysteresis",
    "Margin",
    "NearOpt",
    "Never",
    "Pomdp",
    "Snrs",
    "Strongest",
    "TunedFairDiff",
    "make",
]

_CLASSES: dict[str, type[Baseline]] = {
    "nearopt": NearOpt,
    "fairdiff": FairDiff,
    "hysteresis": Hysteresis,
    "upa": UPA,
    "pomdp": Pomdp,
    "margin": Margin,
    "always": Always,
    "never": Never,
    "all-aps": AllAps,
    "clairvoyant": Clairvoyant,
}
NAMES = tuple(_CLASSES)
"""The baselines for sets of whole clusters. They all play the binary action."""
_SELECT_CLASSES: dict[str, Any] = {"strongest": Strongest, "fairdiff-tuned": TunedFairDiff}
SELECT_NAMES = tuple(_SELECT_CLASSES)
"""Those that bring sets of single APs."""


def make(name: str, /, **parameters: Any) -> Any:
    """The baseline called ``name``, as in ``make("fairdiff", gamma1_db=2.0)``."""
    classes = _CLASSES | _SELECT_CLASSES
    if name not in classes:
        raise unknown_name("policy", name, classes)
    known = inspect.signature(classes[name]).parameters
    for key in parameters.keys() - known.keys():
        raise unknown_name(f"parameter of {name}", key, known or ["(it has none)"])
    return classes[name](**parameters)
