"""``cf-handover settings``."""

from typing import Annotated, NamedTuple

import typer
from pydantic import BaseModel

from agents.settings import TrainingSettings
from agents.trainers import TRAINERS
from cf_handover_env import Config
from cf_handover_env.errors import unknown_name
from cf_handover_env.settings import declarations
from cf_handover_lab.reporting import print_entries


class Listed(NamedTuple):
    """One setting, in words."""

    topic: str
    name: str
    default: str
    meaning: str
    needs: str


def settings(
    word: Annotated[
        str | None, typer.Argument(help="List only the settings that mention this word.")
    ] = None,
) -> None:
    """List the settings that --set takes, by topic and with their defaults."""
    every = listed_settings()
    shown = [one for one in every if (word or "").lower() in " ".join(one).lower()]
    if not shown:
        raise unknown_name("setting", word, [one.name for one in every])
    for topic in dict.fromkeys(one.topic for one in shown):
        entries = {
            f"{one.name} = {one.default}".removesuffix(" = "): f"{one.meaning}."
            + f" Needs {one.needs}." * bool(one.needs)
            for one in shown
            if one.topic == topic
        }
        print_entries(topic, entries)
    print("These defaults are ppp-308's. `cf-handover scenarios NAME` prints another's.")


def listed_settings() -> list[Listed]:
    """The environment's settings, and then those of each kind of training."""
    models: list[type[BaseModel]] = [Config, *TRAINERS]
    return [
        Listed(
            declared.topic + _algorithm_of(model),
            name,
            _as_text(model.model_fields[name].default),
            str(model.model_fields[name].description),
            declared.needs.text if declared.needs else "",
        )
        for model in models
        for name, declared in declarations(model).items()
    ]


def _algorithm_of(model: type[BaseModel]) -> str:
    if model in (Config, TrainingSettings):
        return ""
    return f" with algorithm={model.model_fields['algorithm'].default}"


def _as_text(default: object) -> str:
    if default is None or default == ():
        return ""
    return f"{default:g}" if isinstance(default, float) else str(default)
