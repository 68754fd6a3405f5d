"""The one table of the built-in rules. Every list of their names follows from it."""

import inspect
from collections.abc import Iterable
from typing import Any

from baselines.a3 import A3
from baselines.clairvoyant import Clairvoyant
from baselines.fairdiff import FairDiff
from baselines.fairdiff_tuned import TunedFairDiff
from baselines.frugal import Frugal
from baselines.hysteresis import Hysteresis
from baselines.margin import Margin
from baselines.nearopt import NearOpt
from baselines.pomdp import Pomdp
from baselines.references import AllAps, Always, Never
from baselines.rule import Rule, Sets
from baselines.strongest import Strongest
from baselines.upa import UPA
from cf_handover_env import Config
from cf_handover_env.errors import SettingsError, unknown_name

RULES: dict[str, type[Rule]] = {
    "strongest": Strongest,
    "frugal": Frugal,
    "fairdiff-tuned": TunedFairDiff,
    "nearopt": NearOpt,
    "fairdiff": FairDiff,
    "hysteresis": Hysteresis,
    "upa": UPA,
    "pomdp": Pomdp,
    "margin": Margin,
    "a3": A3,
    "always": Always,
    "never": Never,
    "all-aps": AllAps,
    "clairvoyant": Clairvoyant,
}
"""In the order of a comparison's rows."""
NAMES = tuple(name for name, rule in RULES.items() if Sets.CLUSTERS in rule.plays_sets)
"""The baselines for sets of whole clusters. They all play the binary action."""
SELECT_NAMES = tuple(name for name in RULES if not (name in NAMES or RULES[name].needs_demands))
"""Those for sets of single APs."""
DEMAND_NAMES = tuple(name for name, rule in RULES.items() if rule.needs_demands)
"""Those that size such sets by the UEs' demands."""


def default_rules(sets: Sets) -> tuple[str, ...]:
    """The rules that are compared on such sets where none are named."""
    return tuple(
        name for name, rule in RULES.items() if rule.compared_by_default and sets in rule.plays_sets
    )


def sizes_by_demand(config: Config) -> bool:
    """Whether the UEs have demands, and a policy chooses how many single APs serve each."""
    has_range = config.has_single_aps and config.min_serving_aps < config.max_serving_aps
    return has_range and config.has_demands


def default_rules_in(config: Config) -> tuple[str, ...]:
    """The same for a config. The handover rules cannot size a set, so one stands for them all."""
    if sizes_by_demand(config):
        return (*DEMAND_NAMES, "always", "all-aps")
    return default_rules(Sets.of(config))


def rivals(*sets: Sets) -> tuple[str, ...]:
    """The default rules that have something to tune, and play clusters and all these sets."""
    names = (name for name in default_rules(Sets.CLUSTERS) if RULES[name].tunable)
    return tuple(name for name in names if all(one in RULES[name].plays_sets for one in sets))


def playing_in(names: Iterable[str], *configs: Config) -> tuple[str, ...]:
    """These policies, less the rules that cannot obey the ``ap_max_ues`` of a config."""
    if not any(config.has_limit for config in configs):
        return tuple(names)
    return tuple(name for name in names if RULES.get(name, Rule).obeys_limit)


def make(name: str, /, **parameters: Any) -> Any:
    """The baseline called ``name``, as in ``make("fairdiff", gamma1_db=2.0)``."""
    if str(name).startswith("learned"):
        raise SettingsError(f"{name!r} is no baseline. Open an agent with agents.load({name!r}).")
    if name not in RULES:
        raise unknown_name("policy", name, RULES)
    known = inspect.signature(RULES[name]).parameters
    for key in parameters.keys() - known.keys():
        raise unknown_name(f"parameter of {name}", key, known or ["(it has none)"])
    return RULES[name](**parameters)
