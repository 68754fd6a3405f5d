"""The parameters that were tuned per scenario, by ``benchmarks/tune.py``."""

import functools
import warnings
from typing import NamedTuple

from cf_handover_env import Config, SettingsWarning
from cf_handover_env.settings import load_config, radio_changes


class Tuned(NamedTuple):
    """The values with the best mean SE, on seeds that no reported result uses."""

    margin_db: float
    pomdp_threshold_db: float


TUNED = {
    "ppp-308": Tuned(0.5, 24),
    "ppp-308-e1": Tuned(6, 18),
    "ppp-665": Tuned(0.35, 28),
    "ppp-665-e1": Tuned(5, 24),
    "seoul": Tuned(0.5, 24),
    "seoul-e1": Tuned(6, 20),
    "frankfurt": Tuned(0.35, 28),
    "frankfurt-e1": Tuned(6, 22),
    "book": Tuned(0.1, 22),
    "grid-city-rays": Tuned(0.1, 54),
    "grid-city-rays-e1": Tuned(2, 50),
}
# Here POMDP's threshold is the lowest that comes within 1 % of its best baseline SE.
TUNED_FOR_THE_PAPER = {
    "ppp-308": Tuned(0.2, 22),
    "ppp-308-e1": Tuned(4, 18),
    "ppp-665": Tuned(0.2, 26),
    "ppp-665-e1": Tuned(4, 22),
    "book": Tuned(0.2, 26),
}


class TunedForSingleAps(NamedTuple):
    """The same where sets are single APs, by ``benchmarks/tune_select.py``."""

    margin_db: float
    gamma1_db: float
    gamma2_db: float
    serving_bonus_db: float
    cpu_bonus_db: float


# With a gamma2_db of -999, no UE waits for its SNR to fall. FairDiff then equals `margin`.
TUNED_FOR_SINGLE_APS = {
    "select-308": TunedForSingleAps(0.8, 0.8, -999, 11, 7),
    "select-665": TunedForSingleAps(0.4, 0.4, -999, 8, 5),
}
_DENSE_APS_PER_KM2 = 800  # Halfway, as a ratio, between 308 and 665 APs in the paper's area.
_WITH_RAYS = "grid-city-rays"  # Its values serve every city under rays.


def tuned_for(config: Config, assumptions: str | None = None) -> Tuned:
    """The values of the config's scenario, or else of the most alike in rays, density and E."""
    table = TUNED_FOR_THE_PAPER if (assumptions or config.assumptions) == "paper" else TUNED
    suffix = "-e1" if config.n_best_aps == 1 else ""
    if _has_values_for_rays(config, assumptions):
        return table[_WITH_RAYS + suffix]
    own = config.scenario.removesuffix("-e1") + suffix
    if own in table and not own.startswith(("ppp", _WITH_RAYS)):
        return table[own]
    return table[("ppp-665" if _is_dense(config) else "ppp-308") + suffix]


def tuned_for_single_aps(config: Config) -> TunedForSingleAps:
    """The values of the ``select`` scenario that is most like the config's in density."""
    return TUNED_FOR_SINGLE_APS["select-665" if _is_dense(config) else "select-308"]


def _is_dense(config: Config) -> bool:
    return config.n_aps / (config.area_m / 1000) ** 2 > _DENSE_APS_PER_KM2


def tuned_in(config: Config, assumptions: str | None = None) -> Config:
    """A config with the radio, the path loss and the powers of ``tuned_for``'s values."""
    if _has_values_for_rays(config, assumptions):
        return _named(_WITH_RAYS)
    return _named("book" if config.scenario == "book" and config.n_best_aps > 1 else "ppp-308")


def warn_of_other_radio(config: Config, policy: str, parameter: str) -> None:
    """Say so if the default of a policy's parameter was tuned for another radio."""
    if changes := radio_changes(config, tuned_in(config)):
        warnings.warn(
            f"{policy}'s {parameter} was tuned for another radio than {', '.join(changes)}, so it "
            f"may be a weak rival here. Tune it, and give it as {policy}({parameter}=...).",
            SettingsWarning,
            stacklevel=1,
        )


def _has_values_for_rays(config: Config, assumptions: str | None) -> bool:
    return config.path_loss == "rays" and (assumptions or config.assumptions) != "paper"


_named = functools.cache(load_config)
