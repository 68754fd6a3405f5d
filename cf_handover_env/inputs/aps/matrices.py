"""APs in NumPy's and MATLAB's files: M x 2, 2 x M, x + iy, or a vector for each coordinate."""

import io
import math
import zipfile
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from cf_handover_env.arrays import Floats
from cf_handover_env.errors import InputFileError
from cf_handover_env.files import read_chunks
from cf_handover_env.inputs.geo import Points, points_from_xy
from cf_handover_env.inputs.hints import Hints
from cf_handover_env.inputs.messages import refusing_damage, warn

MAX_BYTES = 2**28
MAX_NUMBERS = 3_000_000
_NUMERIC = ("double", "single", "int", "uint")
_PAIRS = (("x", "y"), ("lon", "lat"), ("longitude", "latitude"))
_SHAPES = "an M x 2 or 2 x M matrix of x and y, or a vector of x + iy"
_Arrays = Mapping[str, np.typing.NDArray[Any]]


def is_npz(head: bytes) -> bool:
    """Whether this is a zip file whose first member is an array."""
    name = head[30 : 30 + int.from_bytes(head[26:28], "little")]
    return head.startswith(b"PK\x03\x04") and name.endswith(b".npy")


def read_numpy(path: Path, hints: Hints) -> Points:
    """The APs in a .npy or a .npz. Pickles are never loaded."""
    content = _content(path)
    with refusing_damage(path, "Save plain numbers with numpy.save; objects are never loaded"):
        if not content.getvalue().startswith(b"PK"):
            values = np.load(content, allow_pickle=False)
            if values.dtype.names and values.ndim == 1:
                arrays = {name: values[name] for name in values.dtype.names}
            else:
                return _finite_points(str(path), _xy(str(path), values), hints)
        else:
            with zipfile.ZipFile(content) as archive:
                _refuse_over(path, sum(member.file_size for member in archive.infolist()))
            content.seek(0)
            arrays = dict(np.load(content, allow_pickle=False))
    return _chosen_variable(path, arrays, list(arrays), hints)


def read_mat(path: Path, head: bytes, hints: Hints) -> Points:
    """The APs in a MAT-file up to version 7. Only small numeric variables are unpacked."""
    from scipy.io import loadmat, whosmat

    remedy = "Save the positions again with save('aps.mat', 'APpositions', '-v7')"
    if head.startswith((b"MATLAB 7.3", b"\x89HDF", b"# Created by Octave")):
        kind = "Octave's text" if head.startswith(b"#") else "HDF5, as MATLAB's -v7.3 writes it"
        raise InputFileError(f"{path} is {kind}, which is not read. {remedy}.")
    content = _content(path)
    with refusing_damage(path, remedy):
        listed = whosmat(content)
        sizes = {
            name: math.prod(shape)
            for name, shape, kind in listed
            if kind.startswith(_NUMERIC) and _could_be_positions(shape)
        }
        _refuse_over(path, 16 * sum(sizes.values()))
        loaded = loadmat(content, variable_names=list(sizes)) if sizes else {}
        arrays = {name: np.asarray(loaded[name]) for name in sizes}
    described = [f"{name} ({' x '.join(map(str, shape))} {kind})" for name, shape, kind in listed]
    return _chosen_variable(path, arrays, described, hints)


def _content(path: Path) -> io.BytesIO:
    return io.BytesIO(b"".join(read_chunks(path, MAX_BYTES)))


def _refuse_over(path: Path, n_bytes: int) -> None:
    if n_bytes > MAX_BYTES:
        raise InputFileError(
            f"{path} unpacks to more than the limit of {MAX_BYTES // 2**20} MiB. Save the APs' "
            "positions alone."
        )


def _could_be_positions(shape: tuple[int, ...]) -> bool:
    sides = [side for side in shape if side != 1]
    is_narrow = len(sides) < 2 or (len(sides) == 2 and min(sides) <= 3)
    return is_narrow and 0 < math.prod(shape) <= MAX_NUMBERS


def _chosen_variable(path: Path, arrays: _Arrays, described: list[str], hints: Hints) -> Points:
    """The variable that the user names, or the only one that can hold positions."""
    holds = f"It holds {', '.join(described[:20]) or 'nothing'}"
    for name in hints.columns.values():
        if name not in arrays:
            raise InputFileError(
                f"{path} has no variable {name!r} of positions, which ap_columns names. {holds}."
            )
    if hints.columns:
        choices = _pairs(hints.columns)
        if set(hints.columns) == {"variable"}:
            choices = [{"variable": hints.columns["variable"]}]
        if len(choices) != 1:
            raise InputFileError(
                f"For {path}, ap_columns must be 'variable=NAME', 'x=NAME,y=NAME' or "
                "'lat=NAME,lon=NAME'."
            )
    else:
        choices = [
            {"variable": name}
            for name, values in arrays.items()
            if _could_be_positions(values.shape)
            and (values.dtype.kind == "c" or values.squeeze().ndim == 2 or len(arrays) == 1)
        ] + _pairs({name.lower(): name for name in arrays})
    if not choices:
        raise InputFileError(
            f"{path} has no variable that is {_SHAPES}. {holds}. Name two vectors with "
            "ap_columns='x=NAME,y=NAME', or save the positions outside any struct or cell."
        )
    if len(choices) > 1:
        settings = [",".join(map("=".join, choice.items())) for choice in choices[:20]]
        raise InputFileError(
            f"{path} has several variables that may be the APs. Set ap_columns to "
            f"{' or '.join(map(repr, settings))}."
        )
    names = list(choices[0].values())
    source = f"{path}, {' and '.join(names)}"
    if len(names) == 1:
        return _finite_points(source, _xy(source, arrays[names[0]]), hints)
    x, y = (np.atleast_1d(arrays[name].squeeze()) for name in names)
    if x.ndim != 1 or x.shape != y.shape or not {x.dtype.kind, y.dtype.kind} <= set("iuf"):
        raise InputFileError(f"{source}: they must be real vectors of one length.")
    if "x" not in choices[0] and hints.crs is None:
        hints = replace(hints, units={"position": "deg", **hints.units})
    return _finite_points(source, np.column_stack([x, y]), hints)


def _pairs(names: Mapping[str, str]) -> list[dict[str, str]]:
    return [{x: names[x], y: names[y]} for x, y in _PAIRS if x in names and y in names]


def _xy(source: str, array: np.typing.NDArray[Any]) -> np.typing.NDArray[Any]:
    values = array.squeeze()
    shape = " x ".join(map(str, array.shape)) or "1"
    if values.dtype.kind == "c" and values.ndim <= 1 and values.size:
        return np.column_stack([values.real, values.imag])
    if values.dtype.kind in "iuf" and values.shape == (2,):
        return values[None]
    if values.dtype.kind not in "iuf" or values.ndim != 2 or min(values.shape) not in (2, 3):
        raise InputFileError(f"{source} is {shape} of {array.dtype}. Save {_SHAPES}.")
    if values.shape == (2, 3):
        raise InputFileError(
            f"{source} is 2 x 3, which may be three APs, or two with heights. Save it as M x 2."
        )
    if values.shape[0] == values.shape[1]:
        warn(source, f"it is {shape}, and each row is taken as an AP. x + iy leaves no doubt.")
    if values.shape[0] < values.shape[1]:
        values = values.T
    if values.shape[1] == 3:
        if values[0, 0] in (0, 1) and (np.diff(values[:, 0]) == 1).all():
            raise InputFileError(
                f"{source} may hold a number, x and y for each AP, or x, y and a height. Save x "
                "and y alone."
            )
        warn(source, "each AP has three numbers. The third is taken as a height, and not used.")
    return values[:, :2]


def _finite_points(source: str, values: np.typing.NDArray[Any], hints: Hints) -> Points:
    xy: Floats = values.astype(float)
    for row in np.flatnonzero(~np.isfinite(xy).all(axis=1)):
        problem = f"AP {row + 1} is at {xy[row].tolist()}, which is no position"
        raise InputFileError(f"{source}: {problem}. Mend it or remove it.")
    return points_from_xy(source, xy, hints)
