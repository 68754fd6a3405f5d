"""An agent's ``.npz`` file: plain arrays, among them its kind and its format's version."""

import os
import zipfile
import zlib
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from cf_handover_env import OBSERVATION_COLUMNS, InputFileError
from cf_handover_env.arrays import Floats
from cf_handover_env.files import check_archive, check_format_version, write_npz

MAX_FILE_BYTES = 2**28
Arrays = Mapping[str, NDArray[Any]]


def write_arrays(path: str | os.PathLike[str], kind: str, version: int, /, **arrays: Any) -> None:
    """Write the file of an agent of this ``kind``."""
    write_npz(Path(path), {"kind": kind, "format_version": version} | arrays)


def kind_of(arrays: Arrays) -> str:
    """The kind of agent in a file. Older files do not name it, and are known by their arrays."""
    return str(arrays.get("kind", "select" if "situation" in arrays else "handover"))


def check_version(path: Path, arrays: Arrays, newest: int) -> None:
    """Refuse a file without a version, or of a later one."""
    version = arrays["format_version"].tolist() if "format_version" in arrays else None
    check_format_version(path, version, newest)


def layer_arrays(weights: Sequence[Floats], biases: Sequence[Floats]) -> dict[str, Floats]:
    """A network's layers, under the names that ``read_layers`` looks for."""
    named = {f"weights_{layer}": matrix for layer, matrix in enumerate(weights)}
    return named | {f"biases_{layer}": vector for layer, vector in enumerate(biases)}


def read_layers(path: Path, arrays: Arrays, width: int) -> tuple[list[Floats], list[Floats]]:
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
            check_archive(path)
            return {
                name.removesuffix(".npy"): np.lib.format.read_array(
                    archive.open(name), allow_pickle=False
                )
                for name in archive.namelist()
            }
    except InputFileError:
        raise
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
