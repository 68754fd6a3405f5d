"""Opening a stored agent."""

import os
from pathlib import Path
from typing import Any

import numpy as np
from gymnasium.spaces import Discrete
from numpy.typing import ArrayLike, NDArray

from agents.network import NetworkAgent, check_columns
from agents.sb3_files import load_model
from cf_handover_env import OBSERVATION_COLUMNS, InputFileError, Policy
from cf_handover_env.simulation import checked_features

SHIPPED = "learned"


def find(source: str | os.PathLike[str]) -> Path:
    """The file that ``load`` opens for ``source``."""
    if source == SHIPPED:
        return Path(__file__).with_name(f"{SHIPPED}.npz")
    path = Path(source).expanduser()
    if not path.is_dir():
        return path
    # A folder never leads to a pickle, so that naming one runs no code.
    for name in ("best.npz", "latest.npz"):
        if (path / name).exists():
            return path / name
    raise InputFileError(f"{path} holds no best.npz. Name the agent's .npz or .zip file.")


def load(source: str | os.PathLike[str]) -> Policy:
    """The shipped agent ``"learned"``, or the one in a file or in a folder of ``train``.

    A ``.npz`` file holds only numbers. A Stable-Baselines3 ``.zip`` file is a pickle, and loading
    it runs its code: load only those that you trust.
    """
    path = find(source)
    if path.suffix.lower() != ".zip":
        return NetworkAgent.load(path)
    model = load_model(path)
    check_columns(path, getattr(model, "observation_columns", OBSERVATION_COLUMNS))
    if model.action_space != Discrete(2):
        central: Policy = model
        return central
    if model.observation_space.shape != (len(OBSERVATION_COLUMNS),):
        raise InputFileError(
            f"{path} takes observations of shape {model.observation_space.shape}, and a UE's row "
            f"has {len(OBSERVATION_COLUMNS)} columns. Train it on agents.per_ue.PerUeVecEnv."
        )
    return PerUeModel(model)


class PerUeModel:
    """A model that was trained on single rows, as a policy for whole observations."""

    env_settings = NetworkAgent.env_settings

    def __init__(self, model: Any) -> None:
        self.model = model

    def predict(
        self,
        observation: ArrayLike,
        state: Any = None,
        episode_start: Any = None,
        deterministic: bool = True,
    ) -> tuple[NDArray[np.int8], None]:
        """The action for one observation or a batch, of any number of UEs."""
        rows = checked_features(observation, "This agent")
        action, _ = self.model.predict(
            rows.reshape(-1, rows.shape[-1]), deterministic=deterministic
        )
        return action.reshape(rows.shape[:-1]).astype(np.int8), None
