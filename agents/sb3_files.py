"""Stable-Baselines3's ``.zip`` files. They hold pickles: loading one runs its author's code."""

import json
import zipfile
from pathlib import Path
from typing import Any

from cf_handover_env.errors import InputFileError, import_extra


def load_model(path: Path, env: Any = None) -> Any:
    """The PPO, A2C or DQN model in ``path``, on the CPU."""
    try:
        with zipfile.ZipFile(path) as archive:
            stored = json.loads(archive.read("data"))
    except FileNotFoundError:
        raise InputFileError(f"{path} does not exist. Check the path.") from None
    except (OSError, zipfile.BadZipFile, KeyError, ValueError):
        raise InputFileError(f"{path} is not a model saved by Stable-Baselines3.") from None
    sb3 = import_extra("stable_baselines3", "train")
    # The file does not name its algorithm, but each one stores settings of its own.
    if "exploration_fraction" in stored:
        return sb3.DQN.load(path, env, device="cpu")
    return (sb3.PPO if "clip_range" in stored else sb3.A2C).load(path, env, device="cpu")
