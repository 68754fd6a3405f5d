"""Reading the setting ``randomize``, and how it goes together with the other settings."""

import math
from collections.abc import Mapping
from itertools import combinations
from typing import Any, get_args

import numpy as np
from pydantic import BaseModel

from cf_handover_env.errors import SettingsError, unknown_name
from cf_handover_env.settings.declaration import Role, declarations
from cf_handover_env.settings.draws import Draw, Draws

DERIVED = {"aps_per_km2": "n_aps", "cluster_size": "cluster_grid"}
"""Names that only ``randomize`` knows, with the setting that each decides."""
_LAWS = ("uniform", "log_uniform", "choice")
_FORMS = "{'uniform': [low, high]}, {'log_uniform': [low, high]} or {'choice': [a, b, c]}"
_SPACES = "the spaces must stay the same"
_SCORES = "all episodes must be scored alike"
_FILES = "files are read once. Train on several scenarios instead"
_NEVER_DRAWN = {
    "n_ues": f"{_SPACES}. Draw area_m for the density of the UEs",
    "duration_s": "all episodes have the same number of blocks",
    "scenario": "the draws go on top of it. Draw a group of the settings that differ",
    "randomize": "it holds the draws. Nest them in a group",
    "ue_groups": "results come by group, so each UE stays in its own",
    "power_cost": _SCORES,
    "all_corners": "it stands for n_aps='all'. Draw that",
    **dict.fromkeys(["aps", "traces", "map", "center", "center_m", "trace_frame_rate_hz"], _FILES),
    **dict.fromkeys(["reward", "ap_cost", "floor_episode_se", "outage_se", "absent_ues"], _SCORES),
}


def read_draws(given: Any, model: type[BaseModel]) -> Draws | None:
    """A user's dict as ``Draws``. None if it draws nothing."""
    if given is None or isinstance(given, Draws):
        return given or None
    if not isinstance(given, Mapping):
        raise SettingsError(
            f"randomize={given!r:.60} must be a dict, as in {{'speed_mps': {{'uniform': [1, 10]}}}}"
            ". For ready-made ranges, use scenario='randomized'."
        )
    return _entries(given, model) or None


def on_top(below: Mapping[str, Any], layer: Mapping[str, Any], model: type[BaseModel]) -> Any:
    """Settings over earlier ones. One that is given later than ``randomize`` is no longer drawn."""
    if "randomize" in layer or not (draws := read_draws(below.get("randomize"), model)):
        return {**below, **layer}
    fixed = {*layer, *(name for name, decided in DERIVED.items() if decided in layer)}
    return {**below, **layer, "randomize": draws.without(fixed)}


def refuse_given_and_drawn(layer: Mapping[str, Any], model: type[BaseModel]) -> None:
    """Among settings that are given together, neither can be the later one."""
    if draws := read_draws(layer.get("randomize"), model):
        for key in sorted(decided_by(draws.always()) & layer.keys()):
            raise SettingsError(
                f"{key}={layer[key]!r:.40} is given, and randomize draws it for every episode. "
                "Leave one of them out."
            )


def decided_by(names: set[str]) -> set[str]:
    """The settings that these drawn names change."""
    return {DERIVED.get(name, name) for name in names}


def finest_grid(config: Any) -> int:
    """The largest ``cluster_grid`` of any episode, which bounds the observation."""
    if not (draws := config.randomize):
        return int(config.cluster_grid)
    always = decided_by(draws.always())

    def reach(name: str) -> list[Any]:
        kept = [] if name in always else [getattr(config, name)]
        return [one for one in draws.reach(name) + kept if not isinstance(one, str)]

    counts = reach("n_aps") + [
        round(density * (max(reach("area_m")) / 1000) ** 2)
        for density in draws.reach("aps_per_km2")
    ]
    sizes = draws.reach("cluster_size")
    grids = [grid_for(max(counts, default=config.n_aps), size) for size in sizes]
    return int(max(reach("cluster_grid") + grids))


def grid_for(n_aps: int, cluster_size: float) -> int:
    """The ``cluster_grid`` whose cells hold about this many APs."""
    return max(1, round(math.sqrt(n_aps / cluster_size)))


def _entries(given: Mapping[str, Any], model: type[BaseModel]) -> Draws:
    draws = Draws(_entry(str(name), given[name], model) for name in sorted(given, key=str))
    for one, other in combinations(draws, 2):
        for key in sorted(decided_by(Draws([one]).names()) & decided_by(Draws([other]).names())):
            raise SettingsError(
                f"randomize draws {key} twice, in {one.name} and in {other.name}. Leave one out."
            )
    return draws


def _entry(name: str, given: Any, model: type[BaseModel]) -> Draw:
    is_fixed = not isinstance(given, Mapping | list | tuple | range | np.ndarray)
    law, values = ("choice", [given]) if is_fixed else _law_and_values(name, given)
    if law == "choice" and all(isinstance(value, Mapping) for value in values):
        return Draw(name, law, tuple(_entries(value, model) for value in values))
    _check_name(name, model)
    values = [value.item() if isinstance(value, np.generic) else value for value in values]
    kind = model.model_fields[name].annotation if name not in DERIVED else float
    if any(int in (one, *get_args(one)) for one in get_args(kind)):
        kind = int  # Where a count may also be a range or None, only the count is drawn.
    elif law != "choice" and any(float in get_args(one)[:1] for one in get_args(kind)):
        kind = float  # A number that may also be None.
    for value in values:
        _check_value(name, value, kind)
    if law != "choice":
        _check_range(name, law, values, kind)
    return Draw(name, law, tuple(values), kind is int)


def _law_and_values(name: str, given: Any) -> tuple[str, list[Any]]:
    if not isinstance(given, Mapping) or len(given) != 1:
        raise SettingsError(f"randomize: {name}={given!r:.60} must be written as {_FORMS}.")
    ((law, values),) = given.items()
    if law not in _LAWS:
        raise SettingsError(f"randomize: {name}: {unknown_name('distribution', law, _LAWS)}")
    if not isinstance(values, list | tuple | range | np.ndarray) or not len(values):
        raise SettingsError(f"randomize: {name} needs a list of values after {law!r}.")
    return law, list(values)


def _check_name(name: str, model: type[BaseModel]) -> None:
    if name in DERIVED:
        return
    if name not in model.model_fields:
        hint = unknown_name("setting", name, [*model.model_fields, *DERIVED])
        raise SettingsError(f"randomize: {hint}")
    declared = declarations(model)[name]
    reason = _SPACES if Role.POLICY in declared.roles else _NEVER_DRAWN.get(name)
    if reason := _FILES if declared.topic == "Reading files" else reason:
        raise SettingsError(f"randomize cannot draw {name}, since {reason}.")


def _check_value(name: str, value: Any, kind: Any) -> None:
    if value is not None and not isinstance(value, str | int | float):
        raise SettingsError(
            f"randomize: {name} can choose only among numbers and names, not {value!r:.60}."
        )
    if name == "path_loss" and "." in str(value):
        raise SettingsError(f"randomize cannot draw path_loss={value!r}, since {_FILES}.")
    is_number = type(value) in (int, float)
    if name in DERIVED and not (is_number and 0 < float(value or 0) < math.inf):
        raise SettingsError(f"randomize: {name}={value!r} must be a number above 0.")
    is_word = (name, value) in (("n_aps", "all"), ("shadowing_decorrelation_m", "inf"))
    if kind in (int, float) and not (is_number or is_word):
        raise SettingsError(f"randomize: {name}={value!r} must be a number.")


def _check_range(name: str, law: str, ends: list[Any], kind: Any) -> None:
    if kind not in (int, float):
        raise SettingsError(f"randomize: {name} is no number, so it has no range. Use 'choice'.")
    are_numbers = all(type(end) in (int, float) and math.isfinite(end) for end in ends)
    if len(ends) != 2 or not are_numbers or ends[0] > ends[1]:
        raise SettingsError(
            f"randomize: {name} needs two finite numbers after {law!r}, the lower first, not "
            f"{ends!r:.60}. For a list of values, use 'choice'."
        )
    if law == "log_uniform" and ends[0] <= 0:
        raise SettingsError(f"randomize: {name} must start above 0 for 'log_uniform'.")
