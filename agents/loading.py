"""Opening a stored agent."""

import os
from pathlib import Path
from typing import Any

import numpy as np
from gymnasium.spaces import Discrete
from numpy.typing import ArrayLike, NDArray

from agents.files import check_columns, kind_of, read_arrays
from agents.general import GeneralAgent
from agents.handover import NetworkAgent
from agents.links import LinkScorer
from agents.sb3_files import load_model, load_statistics, statistics_beside
from agents.select import LinkAgent
from cf_handover_env import OBSERVATION_COLUMNS, InputFileError, Policy, SettingsError
from cf_handover_env.evaluation import TrainedModel, Wrap, playable, was_normalized
from cf_handover_env.simulation import checked_features

SHIPPED = {
    "learned": "A small network that decides each UE's handover, trained by PPO.",
    "learned-general": "A network for handovers between clusters, trained on random worlds.",
    "learned-practical": "A network for handovers under noisy reports and limits, trained by PPO.",
    "learned-select": "A network that chooses single APs, trained by evolution strategies.",
    "learned-energy": "A network that meets demands with few watts, trained by PPO.",
}
"""The agents that come with the package, each as ``NAME.npz`` beside this file."""
_KINDS: dict[str, Any] = {
    agent.kind: agent for agent in (NetworkAgent, LinkAgent, GeneralAgent, LinkScorer)
}


def find(source: str | os.PathLike[str]) -> Path:
    """The file that ``load`` opens for ``source``."""
    if isinstance(source, str) and source in SHIPPED:
        return Path(__file__).with_name(f"{source}.npz")
    path = Path(source).expanduser()
    if not path.is_dir():
        return path
    # A folder never leads to a pickle, so that naming one runs no code.
    for name in ("best.npz", "latest.npz"):
        if (path / name).exists():
            return path / name
    raise InputFileError(f"{path} holds no best.npz. Name the agent's .npz or .zip file.")


def load(
    source: str | os.PathLike[str],
    wrap: Wrap | None = None,
    *,
    normalization: str | os.PathLike[str] | None = None,
    n_stack: int | None = None,
) -> Policy:
    """A shipped agent, such as ``"learned"``, or the one in a file or in a folder of ``train``.

    A ``.npz`` file holds only numbers. A Stable-Baselines3 ``.zip`` file is a pickle, and loading
    it runs its code: load only those that you trust.

    The other arguments say what a ``.zip`` was trained under, as for ``TrainedModel``.
    ``normalization`` is the file of ``VecNormalize.save``, by default the one beside the model.
    """
    path = find(source)
    if path.suffix.lower() != ".zip":
        if (wrap, normalization, n_stack) != (None, None, None):
            raise SettingsError("wrap, normalization and n_stack apply only to a .zip file.")
        return _from_arrays(path)
    model = load_model(path)
    check_columns(path, getattr(model, "observation_columns", OBSERVATION_COLUMNS))
    statistics = _statistics_for(model, path, normalization)
    policy: Policy = model
    if wrap or statistics or n_stack is not None:
        policy = TrainedModel(model, wrap, normalization=statistics, n_stack=n_stack)
    if wrap or model.action_space != Discrete(2):
        return policy
    if model.observation_space.shape != (len(OBSERVATION_COLUMNS),):
        raise InputFileError(
            f"{path} takes observations of shape {model.observation_space.shape}, and a UE's row "
            f"has {len(OBSERVATION_COLUMNS)} columns. Train it on agents.PerUeVecEnv."
        )
    return PerUeModel(policy)


def _from_arrays(path: Path) -> Policy:
    arrays = read_arrays(path)
    if (kind := kind_of(arrays)) not in _KINDS:
        raise InputFileError(
            f"{path} holds an agent of the kind {kind!r:.40}, and this release knows "
            f"{', '.join(_KINDS)}. Upgrade CFHandover."
        )
    agent: Policy = _KINDS[kind].from_arrays(path, arrays)
    return agent


def _statistics_for(model: Any, path: Path, named: str | os.PathLike[str] | None) -> Any:
    if named is not None:
        return load_statistics(Path(named).expanduser())
    if not was_normalized(model):
        return None
    if found := statistics_beside(path):
        return load_statistics(found)
    raise InputFileError(
        f"{path} was trained under VecNormalize, and would play wrongly without those statistics. "
        f"Save them beside it with VecNormalize.save, as {path.stem}_vecnormalize.pkl, or name "
        "their file with agents.load(..., normalization=...)."
    )


class PerUeModel:
    """A model that was trained on single rows, as a policy for whole observations."""

    env_settings = NetworkAgent.env_settings

    def __init__(self, model: Any) -> None:
        self.model, self._player = model, playable(model)
        self.training_seeds = getattr(self._player, "training_seeds", ())
        if isinstance(self._player, TrainedModel):
            self._player.require_named_wrappers()

    def predict(
        self,
        observation: ArrayLike,
        state: Any = None,
        episode_start: Any = None,
        deterministic: bool = True,
    ) -> tuple[NDArray[np.int8], Any]:
        """The action for one observation or a batch, of any number of UEs."""
        rows = checked_features(observation, "This agent")
        if episode_start is not None:  # A recurrent model remembers each UE on its own.
            episode_start = np.repeat(episode_start, rows.shape[-2])
        action, state = self._player.predict(
            rows.reshape(-1, rows.shape[-1]), state, episode_start, deterministic=deterministic
        )
        return action.reshape(rows.shape[:-1]).astype(np.int8), state
