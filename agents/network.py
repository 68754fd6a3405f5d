"""A shared agent as plain arrays: it runs in NumPy, and its file holds no code."""

import os
import zipfile
import zlib
from collections.abc import Sequence
from pathlib import Path
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from cf_handover_env import OBSERVATION_COLUMNS, InputFileError
from cf_handover_env.arrays import Floats
from cf_handover_env.files import check_format_version, replacing
from cf_handover_env.simulation import checked_features

FORMAT_VERSION = 1
MAX_FILE_BYTES = 2**28


class NetworkAgent:
    """Layers with ReLU between them. A UE hands over if its row comes out above 0."""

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
        arrays: dict[str, Any] = {"format_version": FORMAT_VERSION, "columns": OBSERVATION_COLUMNS}
        for layer, (matrix, vector) in enumerate(zip(self.weights, self.biases, strict=True)):
            arrays |= {f"weights_{layer}": matrix, f"biases_{layer}": vector}
        with replacing(Path(path)) as partial, partial.open("wb") as file:
            np.savez(file, **arrays)

    @classmethod
    def load(cls, path: Path) -> Self:
        """Read what ``save`` wrote."""
        arrays = read_arrays(path)
        version = arrays["format_version"].tolist() if "format_version" in arrays else None
        check_format_version(path, version, FORMAT_VERSION)
        check_columns(path, np.ravel(arrays.get("columns", ())).tolist())
        return cls(*read_layers(path, arrays, len(OBSERVATION_COLUMNS)))


def read_layers(
    path: Path, arrays: dict[str, NDArray[Any]], width: int
) -> tuple[list[Floats], list[Floats]]:
    """The weights and biases of a file's layers, from ``width`` inputs to one output."""
    weights, biases = [], []
    for layer in range(sum(name.startswith("weights_") for name in arrays)):
        matrix, vector = (
            arrays.get(f"{kind}_{layer}", np.empty(0)) for kind in ("weights", "biases")
        )
        fits = vector.ndim == 1 and matrix.shape == (width, len(vector))
        if not fits or not all(
            a.dtype.kind == "f" and np.isfinite(a).all() for a in (matrix, vector)
        ):
            raise InputFileError(f"{path} is damaged in layer {layer}. Restore it from a copy.")
        weights.append(matrix)
        biases.append(vector)
        width = len(vector)
    if width != 1:
        raise InputFileError(f"{path} lacks its last layer. Restore it from a copy.")
    return weights, biases


def check_columns(path: Path, columns: Sequence[str]) -> None:
    """Refuse an agent that was trained on another layout of the observation."""
    if tuple(columns) != OBSERVATION_COLUMNS:
        raise InputFileError(
            f"{path} was trained on the observation columns {list(columns)}, and this environment "
            f"gives {list(OBSERVATION_COLUMNS)}. Train it again."
        )


def read_arrays(path: Path) -> dict[str, NDArray[Any]]:
    """The content of an agent's file, without running any code."""
    try:
        with zipfile.ZipFile(path) as archive:
            if sum(member.file_size for member in archive.infolist()) > MAX_FILE_BYTES:
                raise ValueError(f"it holds over {MAX_FILE_BYTES // 2**20} MiB")
            return {
                name.removesuffix(".npy"): np.lib.format.read_array(
                    archive.open(name), allow_pickle=False
                )
                for name in archive.namelist()
            }
    except FileNotFoundError:
        raise InputFileError(f"{path} does not exist. Check the path.") from None
    except (
        OSError,
        ValueError,
        EOFError,
        MemoryError,
        RuntimeError,
        zipfile.BadZipFile,
        zlib.error,
    ) as error:
        raise InputFileError(
            f"{path} is not an agent that `cf-handover train` wrote: {error}."
        ) from None
