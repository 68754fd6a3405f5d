"""The points of a sweep: every combination of the varied values, each a comparison of its own."""

import itertools
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from typing import Any, TypeAlias

from cf_handover_env import Config, SettingsError
from cf_handover_env.errors import unknown_name
from cf_handover_env.settings import plain_value
from cf_handover_env.simulation import Scene
from cf_handover_lab.experiments.request import Request
from cf_handover_lab.runs import folder_name

Vary: TypeAlias = Mapping[str, Iterable[Any]]
"""The values of each setting that a sweep varies."""


@dataclass(frozen=True)
class Point:
    """One combination of values, with the request and the scene that have them."""

    values: dict[str, Any]
    request: Request
    scene: Scene

    @property
    def name(self) -> str:
        """The name of its folder."""
        return point_name(self.values)

    @property
    def key(self) -> Any:
        """Its value, or the pair of them."""
        values = tuple(self.values.values())
        return values if len(values) > 1 else values[0]

    def __str__(self) -> str:
        return ", ".join(f"{key}={value_text(value)}" for key, value in self.values.items())


def points_of(request: Request, vary: Vary) -> list[Point]:
    """All points, the last setting changing fastest. A bad value is refused before any work."""
    if not isinstance(vary, Mapping) or len(vary) not in (1, 2):
        raise SettingsError(
            "A sweep varies one or two settings. Give each as --vary speed_mps=1,3,10, or in "
            "Python as vary={'speed_mps': [1, 3, 10]}."
        )
    grid = {key: _checked(key, values, request) for key, values in vary.items()}
    points = []
    for combination in itertools.product(*grid.values()):
        values = dict(zip(grid, combination, strict=True))
        settings = {**request.settings, **values}
        own = replace(
            request, scenario=settings.pop("scenario", request.scenario), settings=settings
        )
        points.append(Point(values, own, own.scene()))
    return points


def point_name(values: Mapping[str, Any]) -> str:
    """The folder of the point with these values."""
    return "-".join(f"{key}-{folder_name(value_text(value))}" for key, value in values.items())


def value_text(value: Any) -> str:
    """A value as ``--vary`` takes it. 10 and 10.0 are the same."""
    if isinstance(value, bool):
        return str(value).lower()
    return f"{value:.12g}" if isinstance(value, float) else str(value)


def _checked(key: str, given: Any, request: Request) -> list[Any]:
    if key not in Config.model_fields:
        raise unknown_name("setting to vary", key, Config.model_fields)
    if key in request.settings:
        raise SettingsError(f"{key} is both set and varied. Leave one of them out.")
    is_list = isinstance(given, Iterable) and not isinstance(given, str | Mapping)
    values = [_simple(key, value) for value in given] if is_list else []
    if not values:
        raise SettingsError(f"vary needs a list of one or more values for {key}.")
    texts = list(map(value_text, values))
    if twice := [text for text in texts if texts.count(text) > 1]:
        raise SettingsError(f"vary gives {key}={twice[0]} twice. Give each value once.")
    return values


def _simple(key: str, value: Any) -> Any:
    if isinstance(value, float):
        return float(value)
    plain = plain_value(value)
    if isinstance(plain, list) or value is None or (plain != value and str(value) != plain):
        raise SettingsError(
            f"{key} can be varied over numbers, names and files, and {value!r:.60} is none of "
            "them. Call compare for each such value."
        )
    return plain
