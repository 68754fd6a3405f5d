"""The network that tells what a handover is worth, as plain arrays, and its file."""

import os
from dataclasses import dataclass
from pathlib import Path
from typing import Self

import numpy as np

from agents.files import (
    Arrays,
    check_version,
    layer_arrays,
    read_layers,
    write_arrays,
)
from agents.general.inputs import INPUTS, N_OPERATOR_INPUTS
from cf_handover_env import InputFileError
from cf_handover_env.arrays import Floats

KIND = "general"
FORMAT_VERSION = 1
_SCALING = ("low", "high", "mean", "spread")


@dataclass(frozen=True, eq=False)
class HandoverValue:
    """Layers with ReLU between them. Their output is above 0 where a handover pays.

    Inputs are held between ``low`` and ``high``, the range that training has seen, and then
    standardized. One more input is 1 where the settings are unknown, and those are then 0.
    """

    low: Floats
    high: Floats
    mean: Floats
    spread: Floats
    weights: list[Floats]
    biases: list[Floats]

    def __call__(self, inputs: Floats, knows_settings: bool = True) -> Floats:
        values: Floats = np.zeros((*inputs.shape[:-1], len(INPUTS) + 1), np.float32)
        values[..., :-1] = (
            np.minimum(np.maximum(inputs, self.low), self.high) - self.mean
        ) / self.spread
        if not knows_settings:
            values[..., -1 - N_OPERATOR_INPUTS : -1], values[..., -1] = 0, 1
        values = values.reshape(-1, len(INPUTS) + 1)
        for matrix, vector in zip(self.weights[:-1], self.biases, strict=False):
            values = values @ matrix
            values += vector
            np.maximum(values, 0, out=values)
        return np.reshape(values @ self.weights[-1] + self.biases[-1], inputs.shape[:-1])

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write a ``.npz`` file."""
        scaling = {name: getattr(self, name) for name in _SCALING}
        layers = layer_arrays(self.weights, self.biases)
        write_arrays(path, KIND, FORMAT_VERSION, inputs=INPUTS, **scaling, **layers)

    @classmethod
    def from_arrays(cls, path: Path, arrays: Arrays) -> Self:
        """From the content of a file that ``save`` wrote."""
        check_version(path, arrays, FORMAT_VERSION)
        if tuple(np.ravel(arrays.get("inputs", ())).tolist()) != INPUTS:
            raise InputFileError(f"{path} was trained on other inputs. Train it again.")
        low, high, mean, spread = scaling = [arrays.get(name, np.empty(0)) for name in _SCALING]
        fits = all(
            one.shape == (len(INPUTS),) and one.dtype.kind == "f" and np.isfinite(one).all()
            for one in scaling
        )
        if not fits or (low > high).any() or (spread <= 0).any():
            raise InputFileError(f"{path} is damaged in its scaling. Restore it from a copy.")
        return cls(low, high, mean, spread, *read_layers(path, arrays, len(INPUTS) + 1))
