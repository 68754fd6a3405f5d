"""Prepared squares on disk, as plain arrays. Losing one costs only the time to prepare it."""

import contextlib
import hashlib
import zipfile
from pathlib import Path
from typing import Any

import numpy as np

from cf_handover_env.city.model import City, Streets
from cf_handover_env.city.places import cache_folder
from cf_handover_env.errors import InputFileError
from cf_handover_env.files import checked, write_npz
from cf_handover_env.inputs import side_files

FORMAT_VERSION = 4
"""Raise it with any change to what is stored, or to how a map is read and prepared."""

_DAMAGE = (OSError, ValueError, KeyError, EOFError, RuntimeError, zipfile.BadZipFile)


def prepared_city(
    path: Path,
    area_m: float,
    center: tuple[float, float] | None,
    center_is_fixed: bool,
    crs: str | None,
) -> City:
    """What ``from_map.prepare`` gives, from the cache if this content was prepared before."""
    try:
        contents = [_sha256(path), *((side.suffix, _sha256(side)) for side in side_files(path))]
    except OSError as error:
        raise InputFileError(f"{path} cannot be read: {error}. Check or replace it.") from None
    digest = hashlib.sha256(
        repr((FORMAT_VERSION, contents, area_m, center, center_is_fixed, crs)).encode()
    )
    entry = cache_folder() / "scenes" / f"{digest.hexdigest()[:32]}.npz"
    with contextlib.suppress(*_DAMAGE):
        return _read(entry)
    from cf_handover_env.city.from_map import prepare  # Loads shapely.

    city = prepare(path, area_m, center, center_is_fixed, crs)
    with contextlib.suppress(OSError):
        _write(entry, city)
    return city


def _sha256(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def _read(entry: Path) -> City:
    with checked(entry) as file, np.load(file, allow_pickle=False) as stored:
        if stored["format_version"] != FORMAT_VERSION:
            raise ValueError("another release wrote it")
        return City(
            stored["outlines_m"],
            stored["outline_starts"],
            stored["corners_m"],
            Streets(*(stored[name] for name in Streets._fields)),
            tuple(stored["center"].tolist()) or None,
            tuple(stored["notes"].tolist()),
            bool(stored["is_from_osm"]),
            bool(stored["has_streets"]),
            tuple(stored["path_notes"].tolist()),
        )


def _write(entry: Path, city: City) -> None:
    arrays: dict[str, Any] = (
        vars(city)
        | city.streets._asdict()
        | {"format_version": FORMAT_VERSION, "center": city.center or ()}
    )
    del arrays["streets"]
    write_npz(entry, arrays)
