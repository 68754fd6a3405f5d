"""Looking up the parameters that were tuned per scenario, which ``tuned.toml`` holds."""

import functools
import tomllib
import warnings
from collections.abc import Collection
from pathlib import Path

from baselines.rule import Sets
from cf_handover_env import Config, SettingsWarning
from cf_handover_env.settings import load_config, radio_changes

SINGLE_APS = "single-aps"
"""The table for sets of single APs. Those for clusters have the names of the readings."""
_TUNED = tomllib.loads(Path(__file__).with_suffix(".toml").read_text("utf-8"))
_DENSE_APS_PER_KM2 = 800  # Halfway, as a ratio, between 308 and 665 APs in the paper's area.
_WITH_RAYS = "grid-city-rays"  # Its values serve every city under rays.
_WITH_OWN_RADIO = ("book", "practical")
_SELECT = "select-308"
_scenario_config = functools.cache(load_config)


def tuned_values(rule: str, config: Config, table: str | None = None) -> dict[str, float]:
    """A rule's parameters for the config's scenario, or the most alike in rays, density and E.

    They come from the table for the config's own sets and reading, unless another is named.
    """
    table = table or table_of(config)
    by_scenario = _TUNED[rule][table]
    return dict(by_scenario[_most_alike(config, table, by_scenario)])


def table_of(config: Config) -> str:
    """The table of ``tuned.toml`` for the config's own sets and reading."""
    return SINGLE_APS if Sets.of(config) is Sets.SINGLE_APS else config.assumptions


def plays_own_values(policy: object, config: Config) -> bool:
    """Whether a policy takes all its values from ``tuned.toml``, and they are for this world."""
    scenarios = _TUNED.get(getattr(policy, "shipped_as", None) or "", {}).get(table_of(config), {})
    if config.scenario not in scenarios:
        return False
    if any(getattr(policy, name) is not None for name in getattr(policy, "tunable", {})):
        return False
    named = _scenario_config(config.scenario, assumptions=config.assumptions)
    return named.to_plain() == config.to_plain() | {"score_every": named.score_every}


def _most_alike(config: Config, table: str, scenarios: Collection[str]) -> str:
    n_aps = 665 if config.n_aps / (config.area_m / 1000) ** 2 > _DENSE_APS_PER_KM2 else 308
    if table == SINGLE_APS:
        alike = (name for name in (config.scenario, f"select-{n_aps}") if name in scenarios)
        return next(alike, next(iter(scenarios)))
    suffix = "-e1" if config.n_best_aps == 1 else ""
    if _has_values_for_rays(config, table):
        return _WITH_RAYS + suffix
    own = _family(config.scenario).removesuffix("-e1") + suffix
    is_own_tuned = own in scenarios and not own.startswith(("ppp", _WITH_RAYS))
    return own if is_own_tuned else f"ppp-{n_aps}{suffix}"


def tuning_config(config: Config, assumptions: str | None = None) -> Config:
    """A config with the radio, the path loss and the powers of ``tuned_values``."""
    if _has_values_for_rays(config, assumptions or config.assumptions):
        return _scenario_config(_WITH_RAYS)
    is_own = _family(config.scenario) in _WITH_OWN_RADIO and config.n_best_aps > 1
    return _scenario_config(_family(config.scenario) if is_own else "ppp-308")


def warn_of_other_radio(config: Config, policy: str, parameter: str) -> None:
    """Say so if the default of a policy's parameter was tuned for another radio or set size."""
    other, changes = "radio", radio_changes(config, tuning_config(config))
    if config.has_single_aps and config.max_serving_aps != _scenario_config(_SELECT).n_serving_aps:
        other, changes = "set size", [f"n_serving_aps={config.n_serving_aps}"]
    if changes:
        warnings.warn(
            f"{policy}'s {parameter} was tuned for another {other} than "
            f"{', '.join(changes)}, so it may be a weak rival here. Compare tuned({policy}), "
            f"or give it as {policy}({parameter}=...).",
            SettingsWarning,
            stacklevel=1,
        )


def _family(scenario: str) -> str:
    """A variant with no values of its own takes those of the scenario that it varies."""
    return scenario.removesuffix("-correlated")


def _has_values_for_rays(config: Config, assumptions: str) -> bool:
    return config.path_loss == "rays" and assumptions in ("default", SINGLE_APS)
