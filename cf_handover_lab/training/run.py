"""Training an agent in a run folder."""

import os
import warnings
from collections.abc import Sequence
from pathlib import Path
from typing import Any, overload

import numpy as np

import agents
from agents.settings import Settings
from agents.trainers import choose_settings, new_trainer, training_keywords
from agents.training import LATEST
from cf_handover_env import Config, InputWarning, Policy
from cf_handover_env.errors import require_count, unknown_name
from cf_handover_env.settings import DEFAULT_SCENARIO, checked_model
from cf_handover_env.simulation import Scenario, Scene, load_scene
from cf_handover_lab.reporting import printable
from cf_handover_lab.runs import (
    RunFolderError,
    claim,
    default_folder,
    describe_scene,
    holds_run,
    objects_sha256,
    other_code,
    read_description,
)
from cf_handover_lab.training.driver import Driver

DEFAULT_STEPS = 20_000


@overload
def train(
    out: str | os.PathLike[str],
    steps: int = ...,
    scenario: Scenario | Sequence[Scenario] = ...,
    *,
    resume: bool = ...,
    seeds: None = None,
    **settings: Any,
) -> Policy: ...
@overload
def train(
    out: str | os.PathLike[str],
    steps: int = ...,
    scenario: Scenario | Sequence[Scenario] = ...,
    *,
    resume: bool = ...,
    seeds: int,
    **settings: Any,
) -> list[Policy]: ...
def train(
    out: str | os.PathLike[str],
    steps: int = DEFAULT_STEPS,
    scenario: Scenario | Sequence[Scenario] = DEFAULT_SCENARIO,
    *,
    resume: bool = False,
    seeds: int | None = None,
    **settings: Any,
) -> Policy | list[Policy]:
    """Train for ``steps`` blocks on one scenario or several, and return the best agent.

    With ``seeds=5``, five agents are trained in the folders ``seed0`` to ``seed4`` of ``out``, and
    are returned as a list. The first one has the training's ``seed``.

    Other keywords are those of ``agents.settings.TrainingSettings``, or settings of the worlds.
    Under ``action="select"`` the shared agent takes those of ``EvolutionSettings`` instead, or
    of ``LinkSettings`` with ``algorithm="ppo"``. ``agent="general"`` takes those of
    ``GeneralSettings``.
    """
    scenes, training_settings = split_settings(scenario, settings)
    if seeds is not None:
        files = train_seeds(Path(out), steps, scenes, training_settings, resume, seeds)
        return [agents.load(file) for file in files]
    return agents.load(train_in_folder(Path(out), steps, scenes, training_settings, resume))


def split_settings(
    scenario: Scenario | Sequence[Scenario], settings: dict[str, Any]
) -> tuple[list[Scene], Settings]:
    """The scenes and the training settings that a mix of keywords describes."""
    known = training_keywords()
    own = {key: value for key, value in settings.items() if key in known}
    of_worlds = {key: value for key, value in settings.items() if key not in own}
    for key in of_worlds.keys() - Config.model_fields.keys():
        raise unknown_name("setting", key, [*Config.model_fields, *known])
    several: Any = scenario if isinstance(scenario, list | tuple) else [scenario]
    scenes = [load_scene(one, **of_worlds) for one in several]
    return scenes, choose_settings(own, scenes)


def describe_training(scenes: Sequence[Scene], settings: Settings) -> dict[str, Any]:
    """All that a resumed run must share with its beginning."""
    described = {str(number): describe_scene(scene) for number, scene in enumerate(scenes, 1)}
    return {"command": "train", "training": settings.model_dump(), "scenarios": described}


def training_folder(scenes: Sequence[Scene], settings: Settings) -> Path:
    """The folder under ``runs`` that holds this training, whichever release began it."""
    description = describe_training(scenes, settings)
    begun = (path.parent for path in sorted(Path("runs").glob("train-*/settings.json")))
    return next((one for one in begun if holds_run(one, description)), None) or default_folder(
        "train", description
    )


def train_in_folder(
    folder: Path, steps: int, scenes: Sequence[Scene], settings: Settings, resume: bool
) -> Path:
    """Train, with a line of text per evaluation. Returns the best agent's file."""
    require_count("steps", steps)
    trainer = new_trainer(scenes, settings, folder)  # It refuses before a folder is made.
    if resume and not folder.exists():
        raise RunFolderError(f"{folder} holds no run to resume. Check --out, or drop --resume.")
    if any(folder.glob(f"{LATEST}.*")) and not (folder / trainer.checkpoint).exists():
        raise RunFolderError(
            f"{folder} holds a trained agent, but no {trainer.checkpoint} from which this training "
            "could go on. Choose another --out."
        )
    objects = objects_sha256(scenes)
    with claim(folder, describe_training(scenes, settings), objects_sha256=objects):
        if (folder / trainer.checkpoint).exists() and not resume:
            raise RunFolderError(
                f"{folder} holds a trained agent. Add --resume to go on, or choose another --out. "
                "In Python, pass resume=True."
            )
        driver = Driver(trainer)
        _warn_of_changes(folder, objects, driver.rescore_best())
        driver.run(steps)
    return driver.best


def train_seeds(
    folder: Path, steps: int, scenes: Sequence[Scene], settings: Settings, resume: bool, seeds: int
) -> list[Path]:
    """Train once for each seed, in a folder of its own. Returns the best agents' files."""
    require_count("seeds", seeds)
    runs = {
        folder / f"seed{seed}": _with_seed(settings, seed)
        for seed in range(settings.seed, settings.seed + seeds)
    }
    if resume and not any(run.exists() for run in runs):
        raise RunFolderError(f"{folder} holds no seeds to resume. Check --out, or drop --resume.")
    # The pattern seed* must match only agents that were trained alike.
    if others := sorted({*folder.glob("seed*"), *folder.glob("settings.json")} - runs.keys()):
        raise RunFolderError(
            f"{folder} holds {others[0].name}, which is no part of this training. Choose another "
            "--out, or let --seed and --seeds cover all the seeds in it."
        )
    files = []
    for number, (run, seeded) in enumerate(runs.items(), 1):
        print(printable(f"Training {number} of {seeds}, in {run}"), flush=True)
        files.append(train_in_folder(run, steps, scenes, seeded, resume and run.exists()))
    return files


def _with_seed(settings: Settings, seed: int) -> Settings:
    given = settings.model_dump(exclude_unset=True)
    return checked_model(type(settings), given | {"seed": seed}, "setting")


def _warn_of_changes(
    folder: Path, objects: dict[str, str], best: tuple[float, float] | None
) -> None:
    stored = read_description(folder).get("objects_sha256", objects)
    changes = [
        f"Your {key} object has changed." for key in objects if objects[key] != stored.get(key)
    ]
    changes += filter(None, [other_code(folder)])
    if best and (changes or not np.isclose(*best, rtol=1e-4)):
        changes.append(f"The best agent scored {best[0]:.3f} then, and scores {best[1]:.3f} now.")
    if changes:
        warnings.warn(" ".join(changes), InputWarning, stacklevel=2)
