"""The setting ``ue_groups``: kinds of users, and which UE is of which kind."""

import functools
import math
from collections.abc import Mapping
from dataclasses import asdict, dataclass
from numbers import Real
from typing import Any

import numpy as np

from cf_handover_env.arrays import Integers, frozen_copy
from cf_handover_env.errors import SettingsError, unknown_name

_BOUNDS = {"share": (1e-6, 1), "speed_mps": (0, 1000), "demand_mbps": (1e-6, 1e6)}
_FORM = "{'walkers': {'share': 0.8, 'speed_mps': 1}, 'cars': {'share': 0.2, 'speed_mps': 10}}"
_ROUNDING = 0.011  # Thirds may be written as 0.33.


@dataclass(frozen=True)
class UeGroup:
    """Without a speed, its UEs move at the setting ``speed_mps``."""

    name: str
    share: float
    speed_mps: float | None = None
    demand_mbps: float | None = None

    def to_dict(self) -> dict[str, Any]:
        """What was given, as it is stored."""
        return {key: value for key, value in asdict(self).items() if value is not None}


def read_groups(given: Any) -> tuple[UeGroup, ...] | None:
    """From a dict by name, or a list of dicts that each hold a ``name``. None without groups."""
    if given is None:
        return None
    tables = [_checked(name, table) for name, table in _by_name(given).items()]
    for key in ("share", "demand_mbps"):
        if 0 < sum(key in table for table in tables) < len(tables):
            lacking = next(table["name"] for table in tables if key not in table)
            raise SettingsError(f"ue_groups: {lacking!r} has no {key}. Give all one, or none.")
    groups = tuple(UeGroup(share=one.pop("share", 1 / len(tables)), **one) for one in tables)
    if groups and abs((total := math.fsum(one.share for one in groups)) - 1) > _ROUNDING:
        raise SettingsError(f"ue_groups: the shares add up to {total:g}. Make that 1.")
    return groups or None


def speeds_of(groups: tuple[UeGroup, ...] | None) -> list[float | None]:
    """Each group's own speed, or None. Without groups, all UEs count as one."""
    return [group.speed_mps for group in groups] if groups else [None]


@functools.lru_cache(maxsize=64)
def group_of_each(groups: tuple[UeGroup, ...], n_ues: int) -> Integers:
    """(K,) by Sainte-Laguë's method, so that the first UEs, however many, follow the shares."""
    turns = (np.arange(n_ues) + 0.5) / np.array([[one.share] for one in groups])
    places: Integers = frozen_copy(turns.argsort(axis=None, kind="stable")[:n_ues] // n_ues)
    return places


def _by_name(given: Any) -> Mapping[Any, Any]:
    if isinstance(given, list | tuple):
        tables = [one.to_dict() if isinstance(one, UeGroup) else one for one in given]
        if all(isinstance(one, Mapping) and isinstance(one.get("name"), str) for one in tables):
            given = {one["name"]: {k: v for k, v in one.items() if k != "name"} for one in tables}
            if len(given) < len(tables):
                raise SettingsError("ue_groups has a name twice. Give each group its own.")
    if not (isinstance(given, Mapping) and all(isinstance(t, Mapping) for t in given.values())):
        raise SettingsError(
            f"ue_groups={given!r:.60} must be a dict of groups, as in {_FORM}. In TOML and after "
            "--set, write = for each colon."
        )
    return given


def _checked(name: Any, table: Mapping[str, Any]) -> dict[str, Any]:
    if not (isinstance(name, str) and name.strip() and name.isprintable()):
        raise SettingsError(f"ue_groups: {name!r} is no name. Use a word, such as 'cars'.")
    for key, value in table.items():
        if key not in _BOUNDS:
            raise unknown_name(f"key of ue_groups[{name!r}]", key, _BOUNDS)
        low, high = _BOUNDS[key]
        if isinstance(value, bool) or not (isinstance(value, Real) and low <= float(value) <= high):
            raise SettingsError(
                f"ue_groups: {key}={value!r} of {name!r} must be a number from {low:g} to {high:g}."
            )
    return {"name": name} | {key: float(value) for key, value in table.items()}
