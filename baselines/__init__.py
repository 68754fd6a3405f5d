"""The handover schemes of the paper, and the references around them."""

import inspect
from typing import Any

from baselines.base import Baseline, Snrs
from baselines.clairvoyant import Clairvoyant
from baselines.fairdiff import FairDiff
from baselines.hysteresis import Hysteresis
from baselines.margin import Margin
from baselines.nearopt import NearOpt
from baselines.pomdp import Pomdp
from baselines.references import AllAps, Always, Never
from baselines.upa import UPA
from cf_handover_env.errors import unknown_name

__all__ = [
    "NAMES",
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


def make(name: str, /, **parameters: Any) -> Baseline:
    """The baseline called ``name``, as in ``make("fairdiff", gamma1_db=2.0)``."""
    if name not in _CLASSES:
        raise unknown_name("policy", name, NAMES)
    known = inspect.signature(_CLASSES[name]).parameters
    for key in parameters.keys() - known.keys():
        raise unknown_name(f"parameter of {name}", key, known or ["(it has none)"])
    return _CLASSES[name](**parameters)
