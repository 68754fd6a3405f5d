"""How a setting declares its topic, its roles and when it applies, and what follows from that."""

import warnings
from collections.abc import Callable, Iterable
from enum import Flag, auto
from typing import Any, NamedTuple

from pydantic import BaseModel, Field

from cf_handover_env.errors import SettingsWarning


class Role(Flag):
    """What other code needs to know of a setting."""

    NONE = 0
    FILE = auto()  # It may name a file.
    CITY = auto()  # Changing it means preparing the city again.
    SITE = auto()  # It tells the paper's scenarios apart.
    RADIO = auto()  # spectral_efficiency takes it.
    PLAY = auto()  # It changes what is done in a world, and nothing that a scene has built.
    POLICY = auto()  # A policy's env_settings may hold it.


class Need(NamedTuple):
    """What must hold for a setting to have an effect, in words and as a test of all settings."""

    text: str
    holds: Callable[[Any], object]


class Declared(NamedTuple):
    """``follows`` is the setting whose file decides this one, in place of a named scenario."""

    topic: str
    roles: Role
    needs: Need | None
    follows: str | None


def setting(
    topic: str,
    default: Any,
    meaning: str,
    roles: Role = Role.NONE,
    needs: Need | None = None,
    follows: str | None = None,
    **bounds: Any,
) -> Any:
    """A field of a model of settings."""
    field = Field(default, description=meaning, **bounds)
    field.metadata.append(Declared(topic, roles, needs, follows))
    return field


def declarations(model: type[BaseModel]) -> dict[str, Declared]:
    """What each of a model's settings has declared."""
    fields = model.model_fields.items()
    return {key: one for key, field in fields for one in field.metadata if type(one) is Declared}


def idle_need(settings: BaseModel, key: str) -> str | None:
    """What a setting lacks to have an effect, if it lacks anything."""
    metadata = type(settings).model_fields[key].metadata
    need = next(one.needs for one in metadata if type(one) is Declared)
    return need.text if need and not need.holds(settings) else None


def warn_of_idle(settings: BaseModel, given: Iterable[str]) -> None:
    """Name each setting that the user gave, and that changes nothing beside the others."""
    for key in given:
        if need := idle_need(settings, key):
            message = f"{key}={getattr(settings, key)!r} has no effect, since it needs {need}."
            warnings.warn(f"{message} Leave it out.", SettingsWarning, stacklevel=2)
