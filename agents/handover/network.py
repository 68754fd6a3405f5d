"""A shared agent as plain arrays: it runs in NumPy, and its file holds no code."""

import os
from collections.abc import Sequence
from pathlib import Path
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from agents.files import (
    Arrays,
    check_columns,
    check_version,
    layer_arrays,
    read_layers,
    write_arrays,
)
from cf_handover_env import OBSERVATION_COLUMNS
from cf_handover_env.arrays import Floats
from cf_handover_env.simulation import checked_features

FORMAT_VERSION = 1


class NetworkAgent:
    """Layers with ReLU between them. A UE hands over if its row comes out above 0."""

    kind = "handover"
    env_settings = {"action": "binary", "observation": "features"}  # noqa: RUF012

    def __init__(self, weights: Sequence[Floats], biases: Sequence[Floats]) -> None:
        self.weights = [np.ascontiguousarray(matrix, np.float32) for matrix in weights]
        self.biases = [np.ascontiguousarray(vector, np.float32) for vector in biases]

    def predict(
        self,
        observation: ArrayLike,
        state: Any = None,
        episode_start: Any = None,
        deterministic: bool = True,
    ) -> tuple[NDArray[np.int8], None]:
        """The action for one observation or a batch, of any number of UEs."""
        values = checked_features(observation, "This agent")
        for matrix, vector in zip(self.weights[:-1], self.biases, strict=False):
            values = values @ matrix
            values += vector
            np.maximum(values, 0, out=values)
        return (values @ self.weights[-1] > -self.biases[-1])[..., 0].astype(np.int8), None

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write a ``.npz`` file."""
        layers = layer_arrays(self.weights, self.biases)
        write_arrays(path, self.kind, FORMAT_VERSION, columns=OBSERVATION_COLUMNS, **layers)

    @classmethod
    def from_arrays(cls, path: Path, arrays: Arrays) -> Self:
        """The agent in the arrays that ``save`` wrote to ``path``."""
        check_version(path, arrays, FORMAT_VERSION)
        check_columns(path, np.ravel(arrays.get("columns", ())).tolist())
        return cls(*read_layers(path, arrays, len(OBSERVATION_COLUMNS)))
