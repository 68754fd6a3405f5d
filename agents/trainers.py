"""The table of trainers."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

from agents.settings import (
    EvolutionSettings,
    GeneralSettings,
    LinkSettings,
    Settings,
    TrainingSettings,
)
from agents.training import Trainer
from cf_handover_env.errors import import_extra
from cf_handover_env.simulation import Scene

TRAINERS: dict[type[Settings], str] = {
    TrainingSettings: "agents.sb3.Sb3Trainer",
    EvolutionSettings: "agents.select.EvolutionTrainer",
    LinkSettings: "agents.sb3.LinkTrainer",
    GeneralSettings: "agents.general.GeneralTrainer",
}
"""Each trainer's settings, and its class by name, since importing that may load torch."""


def training_keywords() -> list[str]:
    """The names of all trainers' settings."""
    return list(dict.fromkeys(key for kind in TRAINERS for key in kind.model_fields))


def choose_settings(given: dict[str, Any], scenes: Sequence[Scene]) -> Settings:
    """The checked settings of the last trainer in the table that is asked for."""
    worlds = [scene.config for scene in scenes]
    kind = next(kind for kind in reversed(TRAINERS) if kind.is_asked_for(given, worlds))
    return kind.checked(given)


def new_trainer(scenes: Sequence[Scene], settings: Settings, folder: Path) -> Trainer[Any]:
    """The trainer that takes these settings."""
    module, _, name = TRAINERS[type(settings)].rpartition(".")
    trainer: Trainer[Any] = getattr(import_extra(module, "train"), name)(scenes, settings, folder)
    return trainer
