"""Stable-Baselines3's ``.zip`` files. They hold pickles: loading one runs its author's code."""

import base64
import importlib
import json
import pickle
import re
import zipfile
from pathlib import Path
from typing import Any

from cf_handover_env.errors import InputFileError, import_extra
from cf_handover_env.files import check_archive

# A file does not name its algorithm. Its policy's class does, or else a setting that it stores.
_BY_POLICY = {
    "RecurrentActorCriticPolicy": "sb3_contrib.RecurrentPPO",
    "MaskableActorCriticPolicy": "sb3_contrib.MaskablePPO",
    "QRDQNPolicy": "sb3_contrib.QRDQN",
    "TQCPolicy": "sb3_contrib.TQC",
    "CrossQPolicy": "sb3_contrib.CrossQ",
    "ARSPolicy": "sb3_contrib.ARS",
    "DQNPolicy": "stable_baselines3.DQN",
    "SACPolicy": "stable_baselines3.SAC",
    "TD3Policy": "stable_baselines3.TD3",
    "ActorCriticPolicy": "stable_baselines3.A2C",
}
_BY_SETTING = {"cg_max_steps": "sb3_contrib.TRPO", "clip_range": "stable_baselines3.PPO"}
_LOAD_IT_YOURSELF = "Or load it with its own class, and pass the model to evaluate."


def load_model(path: Path, env: Any = None) -> Any:
    """The model of Stable-Baselines3 or sb3-contrib in ``path``, on the CPU."""
    try:
        check_archive(path)
        with zipfile.ZipFile(path) as archive:
            stored = json.loads(archive.read("data"))
        pickled_policy = base64.b64decode(stored["policy_class"][":serialized:"])
    except InputFileError:
        raise
    except FileNotFoundError:
        raise InputFileError(f"{path} does not exist. Check the path.") from None
    except (OSError, zipfile.BadZipFile, KeyError, ValueError, TypeError, NotImplementedError):
        raise InputFileError(f"{path} is not a model saved by Stable-Baselines3.") from None
    import_extra("stable_baselines3", "train")
    try:
        package, name = _algorithm(pickle.loads(pickled_policy), stored).split(".")
        return getattr(importlib.import_module(package), name).load(path, env, device="cpu")
    except ModuleNotFoundError as error:
        raise InputFileError(
            f"{path} needs the module {error.name}. Install it, or put it on PYTHONPATH."
        ) from error
    except Exception as error:  # Unpickling can raise anything.
        raise InputFileError(
            f"{path} cannot be loaded: {error!s:.300}. Use the versions that saved it. "
            + _LOAD_IT_YOURSELF
        ) from error


def _algorithm(policy_class: type, stored: dict[str, Any]) -> str:
    for kind in policy_class.__mro__:
        if kind.__name__ == "ActorCriticPolicy":
            for setting, algorithm in _BY_SETTING.items():
                if setting in stored:
                    return algorithm
        if kind.__name__ in _BY_POLICY:
            return _BY_POLICY[kind.__name__]
    raise LookupError(f"{policy_class.__name__} is no policy of Stable-Baselines3 or sb3-contrib")


def statistics_beside(path: Path) -> Path | None:
    """The ``VecNormalize`` file that belongs to the model in ``path``, if its name says so."""
    names = [f"{path.stem}_vecnormalize.pkl", f"{path.stem}.pkl"]
    if checkpoint := re.fullmatch(r"(.*)_(\d+_steps)", path.stem):
        names.append(f"{checkpoint[1]}_vecnormalize_{checkpoint[2]}.pkl")
    if len(list(path.parent.glob("*.zip"))) == 1:  # Else it might be another model's.
        names += ["vecnormalize.pkl", "vec_normalize.pkl"]
    return next((path.parent / name for name in names if (path.parent / name).is_file()), None)


def load_statistics(path: Path) -> Any:
    """What ``VecNormalize.save`` wrote."""
    try:
        statistics = pickle.loads(path.read_bytes())
    except FileNotFoundError:
        raise InputFileError(f"{path} does not exist. Check the path.") from None
    except Exception:  # Unpickling can raise anything.
        statistics = None
    if not hasattr(statistics, "normalize_obs"):
        raise InputFileError(f"{path} is not a file that VecNormalize.save wrote. Save it again.")
    return statistics
