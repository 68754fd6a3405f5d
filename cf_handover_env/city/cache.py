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
from cf_handover_env.files import replacing

FORMAT_VERSION = 1
"""Raise it with any change to what is stored, or to how a map is read and prepared."""

_DAMAGE = (OSError, ValueError, KeyError, EOFError, RuntimeError, zipfile.BadZipFile)


def prepared_city(
    path: Path, area_m: float, center: tuple[float, float] | None, is_binding: bool
) -> City:
    """What ``from_map.prepare`` gives, from the cache if this content was prepared before."""
    try:
        with path.open("rb") as file:
            digest = hashlib.file_digest(file, "sha256")
    except OSError as error:
        raise InputFileError(f"{path} cannot be read: {error}. Check or replace it.") from None
    digest.update(repr((FORMAT_VERSION, area_m, center, is_binding)).encode())
    entry = cache_folder() / "scenes" / f"{digest.hexdigest()[:32]}.npz"
    with contextlib.suppress(*_DAMAGE):
        return _read(entry)
    from cf_handover_env.city.from_map import prepare  # Loads shapely.

    city = prepare(path, area_m, center, is_binding)
    with contextlib.suppress(OSError):
        _write(entry, city)
    return city


def _read(entry: Path) -> City:
    with entry.open("rb") as file, np.load(file, allow_pickle=False) as stored:
        if stored["format_version"] != FORMAT_VERSION:
            raise ValueError("another release wrote it")
        return City(
            stored["outlines_m"],
            stored["outline_starts"],
            stored["corners_m"],
            Streets(*(stored[name] for name in Streets._fields)),
            tuple(stored["center"].tolist()),
            tuple(stored["notes"].tolist()),
        )


def _write(entry: Path, city: City) -> None:
    arrays: dict[str, Any] = (
        vars(city) | city.streets._asdict() | {"format_version": FORMAT_VERSION}
    )
    del arrays["streets"]
    with replacing(entry) as partial:
        np.savez(partial, **arrays)
