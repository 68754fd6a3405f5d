"""Training an agent in a run folder."""

import contextlib
import os
import time
import warnings
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

import numpy as np

import agents
from agents import select
from agents.general import GeneralTraining
from agents.settings import EvolutionSettings, GeneralSettings, Settings, TrainingSettings
from cf_handover_env import Config, InputWarning, Policy, Result
from cf_handover_env.errors import import_extra, require_count, unknown_name
from cf_handover_env.kernels import clean_interrupts
from cf_handover_env.settings import DEFAULT_SCENARIO
from cf_handover_env.simulation import Scenario, Scene, load_scene
from cf_handover_lab.reporting import progress_bar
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
from cf_handover_lab.training.evolving import evolve

DEFAULT_STEPS = 20_000


def train(
    out: str | os.PathLike[str],
    steps: int = DEFAULT_STEPS,
    scenario: Scenario | Sequence[Scenario] = DEFAULT_SCENARIO,
    *,
    resume: bool = False,
    **settings: Any,
) -> Policy:
    """Train for ``steps`` blocks on one scenario or several, and return the best agent.

    Other keywords are those of ``agents.settings.TrainingSettings``, or settings of the worlds.
    Under ``action="select"`` the shared agent takes those of ``EvolutionSettings`` instead, and
    ``agent="general"`` takes those of ``GeneralSettings``.
    """
    scenes, training_settings = split_settings(scenario, settings)
    return agents.load(train_in_folder(Path(out), steps, scenes, training_settings, resume))


def split_settings(
    scenario: Scenario | Sequence[Scenario], settings: dict[str, Any]
) -> tuple[list[Scene], Settings]:
    """The scenes and the training settings that a mix of keywords describes."""
    known = TrainingSettings.model_fields | EvolutionSettings.model_fields
    own = {key: value for key, value in settings.items() if key in known}
    of_worlds = {key: value for key, value in settings.items() if key not in own}
    for key in of_worlds.keys() - Config.model_fields.keys():
        raise unknown_name("setting", key, [*Config.model_fields, *known])
    several: Any = scenario if isinstance(scenario, list | tuple) else [scenario]
    scenes = [load_scene(one, **of_worlds) for one in several]
    if own.get("agent") == "general":
        return scenes, GeneralSettings.checked(own)
    selects = any(scene.config.action == "select" for scene in scenes)
    if own.get("algorithm") == "es" or (selects and own.get("agent", "shared") == "shared"):
        select.check_scenes(scenes)
        return scenes, EvolutionSettings.checked(own)
    return scenes, TrainingSettings.checked(own)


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
    if isinstance(settings, GeneralSettings):
        return _train_general(folder, steps, scenes, settings, resume)
    if resume and not folder.exists():
        raise RunFolderError(f"{folder} holds no run to resume. Check --out, or drop --resume.")
    if isinstance(settings, EvolutionSettings):
        with _claimed(folder, scenes, settings, "latest.npz", resume) as objects:
            run = select.Evolution(scenes, settings, folder)
            _tell_changes(folder, objects, run.rescore_best())
            evolve(run, steps)
        return folder / "best.npz"
    for module in ("stable_baselines3", "tensorboard"):
        import_extra(module, "train")
    from agents.sb3 import BEST, LATEST, Training, training_env
    from cf_handover_lab.training.dashboard import Dashboard

    training_env(scenes, settings)  # What cannot be trained is refused before a folder is made.
    with _claimed(folder, scenes, settings, f"{LATEST}.zip", resume) as objects:
        training, started_s = Training(scenes, settings, folder), time.monotonic()
        _tell_changes(folder, objects, training.rescore_best())
        dashboard = Dashboard(training)

        def report(results: list[Result]) -> None:
            dashboard.record(results)
            rivals = (
                f"{name} {_mean_se(dashboard.references[name]):.3f}"
                for name in ("fairdiff", "margin")
            )
            print(
                f"{training.steps:9,} steps {time.monotonic() - started_s:5.0f} s   mean SE "
                f"{_mean_se(results):.3f}   ({', '.join(rivals)})",
                flush=True,
            )

        with progress_bar("Steps", steps, training.steps) as training.on_steps:
            training.on_evaluation = report
            training.run(steps)
    return folder / f"{BEST}.{'npz' if settings.agent == 'shared' else 'zip'}"


def _train_general(
    folder: Path, steps: int, scenes: Sequence[Scene], settings: GeneralSettings, resume: bool
) -> Path:
    import_extra("torch", "train")
    training, started_s = GeneralTraining(scenes, settings), time.monotonic()
    if resume:
        raise RunFolderError(
            "agent='general' keeps what it played only in memory, and cannot resume. Drop --resume."
        )
    with claim(folder, describe_training(scenes, settings), objects_sha256=objects_sha256(scenes)):
        if (latest := folder / "latest.npz").exists():
            raise RunFolderError(f"{folder} holds a trained agent. Choose another --out.")
        with progress_bar("Steps", steps) as training.on_steps, clean_interrupts():
            for value in training.rounds(steps):
                value.save(latest)
                print(
                    f"{training.steps:9,} steps {time.monotonic() - started_s:5.0f} s   "
                    f"{training.episodes:,} episodes",
                    flush=True,
                )
    return latest


@contextlib.contextmanager
def _claimed(
    folder: Path, scenes: Sequence[Scene], settings: Settings, checkpoint: str, resume: bool
) -> Iterator[dict[str, str]]:
    """Hold the folder, and yield the digests of the user's objects."""
    objects = objects_sha256(scenes)
    with claim(folder, describe_training(scenes, settings), objects_sha256=objects):
        if (folder / checkpoint).exists() and not resume:
            raise RunFolderError(
                f"{folder} holds a trained agent. Add --resume to go on, or choose another --out."
            )
        yield objects


def _tell_changes(folder: Path, objects: dict[str, str], best: tuple[float, float] | None) -> None:
    stored = read_description(folder).get("objects_sha256", objects)
    changes = [
        f"Your {key} object has changed." for key in objects if objects[key] != stored.get(key)
    ]
    changes += filter(None, [other_code(folder)])
    if best and (changes or not np.isclose(*best, rtol=1e-4)):
        changes.append(f"The best agent scored {best[0]:.3f} then, and scores {best[1]:.3f} now.")
    if changes:
        warnings.warn(" ".join(changes), InputWarning, stacklevel=2)


def _mean_se(results: list[Result]) -> float:
    return float(np.mean([result.se.mean() for result in results]))
