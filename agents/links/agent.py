"""One small network scores every link: a linear layer, plus a hidden layer of tanh units."""

import os
from collections.abc import Sequence
from pathlib import Path
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike

from agents.files import Arrays, check_version, layer_arrays, read_layers, write_arrays
from agents.links.inputs import COLUMNS, input_names, link_inputs
from cf_handover_env import InputFileError, SettingsError
from cf_handover_env.arrays import Floats

FORMAT_VERSION = 1
_INPUTS = {observation: input_names(width) for observation, width in COLUMNS.items()}
_OBSERVATION_OF = {len(names): observation for observation, names in _INPUTS.items()}


def squashed(logits: Floats) -> Floats:
    """Scores within ±1, with the same order and signs."""
    scores: Floats = logits / (10 + np.abs(logits))
    return scores


class LinkScorer:
    """It takes any number of UEs, and shortlists of any length."""

    kind = "links"

    def __init__(self, linear: Floats, weights: Sequence[Floats], biases: Sequence[Floats]) -> None:
        self.linear = np.array(linear, np.float32)
        self.weights = [np.array(matrix, np.float32) for matrix in weights]
        self.biases = [np.array(vector, np.float32) for vector in biases]
        self._observation = _OBSERVATION_OF[len(self.linear)]
        self.env_settings = {"action": "select", "observation": self._observation}

    def predict(
        self,
        observation: ArrayLike,
        state: Any = None,
        episode_start: Any = None,
        deterministic: bool = True,
    ) -> tuple[Floats, None]:
        """The scores for the shortlists of one UE, one world or a batch."""
        return squashed(self.logits(observation)), None

    def logits(self, observation: ArrayLike) -> Floats:
        """The same before they are squashed."""
        links, width = np.asarray(observation, np.float32), COLUMNS[self._observation]
        if links.ndim < 2 or links.shape[-1] != width:
            raise SettingsError(
                f"This agent takes shortlists of shape (K, L, {width}), not {links.shape}. Use "
                f"action='select' and observation={self._observation!r}, unflattened."
            )
        inputs = link_inputs(links.reshape(-1, *links.shape[-2:]))
        return self.logits_from(inputs).reshape(links.shape[:-1])

    def logits_from(self, inputs: Floats) -> Floats:
        """(UEs, L) from the result of ``link_inputs``."""
        values = rows = inputs.reshape(-1, inputs.shape[-1])
        for matrix, vector in zip(self.weights[:-1], self.biases, strict=False):
            values = np.tanh(values @ matrix + vector)
        logits: Floats = rows @ self.linear + values @ self.weights[-1][:, 0] + self.biases[-1]
        return logits.reshape(inputs.shape[:-1])

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write a ``.npz`` file."""
        arrays = {"inputs": _INPUTS[self._observation], "linear": self.linear}
        layers = layer_arrays(self.weights, self.biases)
        write_arrays(path, self.kind, FORMAT_VERSION, **arrays, **layers)

    @classmethod
    def from_arrays(cls, path: Path, arrays: Arrays) -> Self:
        """The agent in the arrays that ``save`` wrote to ``path``."""
        check_version(path, arrays, FORMAT_VERSION)
        names = np.ravel(arrays.get("inputs", ())).tolist()
        if names not in _INPUTS.values():
            raise InputFileError(f"{path} was trained on other inputs: {names}. Train it again.")
        linear = arrays.get("linear", np.empty(0))
        if (
            linear.shape != (len(names),)
            or linear.dtype.kind != "f"
            or not np.isfinite(linear).all()
        ):
            raise InputFileError(f"{path} has damaged weights. Restore it from a copy.")
        return cls(linear, *read_layers(path, arrays, len(names)))
