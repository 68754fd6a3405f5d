"""Writing files so that a crash leaves the old content or the new, never a part."""

import contextlib
import io
import json
import os
import uuid
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import numpy as np

from cf_handover_env.errors import InputFileError
from cf_handover_env.files.checksum import BLANK_CHECKSUM, check_seal, damaged, seal, seal_archive
from cf_handover_env.files.text import read_text

PARTIAL_PREFIX = ".partial-"
FIRST_WITH_CHECKSUM = 2
"""From this ``format_version`` on, a JSON file and the results beside it must have a checksum."""


@contextlib.contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """Yield a temporary path with the same ending, which becomes ``path`` on success."""
    path.parent.mkdir(parents=True, exist_ok=True)
    partial = path.with_name(f"{PARTIAL_PREFIX}{uuid.uuid4().hex[:8]}-{path.name}")
    try:
        yield partial
        with partial.open("rb+") as written:
            os.fsync(written.fileno())
        partial.replace(path)
    finally:
        partial.unlink(missing_ok=True)


def write_text(path: Path, text: str) -> None:
    """Write UTF-8 text atomically."""
    with replacing(path) as partial:
        partial.write_text(text, encoding="utf-8", newline="")


def write_json(path: Path, content: Mapping[str, Any]) -> None:
    """Write a JSON object atomically, with its checksum."""
    whole = {**content, "checksum": BLANK_CHECKSUM}
    text = json.dumps(whole, indent=2, ensure_ascii=False, allow_nan=False) + "\n"
    with replacing(path) as partial:
        partial.write_bytes(text.encode())
        seal(partial)


def write_npz(path: Path, arrays: Mapping[str, Any]) -> None:
    """Write an ``.npz`` atomically, with its checksum."""
    with replacing(path) as partial:
        with partial.open("wb") as file:
            np.savez(file, **arrays)
        seal_archive(partial)


def read_versioned_json(path: Path, format_version: int) -> dict[str, Any]:
    """Read a JSON object of this ``format_version`` or an earlier one."""
    text = read_text(path)  # Git may have changed its line ends, which is no damage.
    try:
        content = json.loads(text)
    except (json.JSONDecodeError, RecursionError) as error:
        raise damaged(path, error) from None
    found = content.get("format_version") if isinstance(content, dict) else None
    has_one = found in range(FIRST_WITH_CHECKSUM, format_version + 1)
    check_seal(path, io.BytesIO(text.encode()), required=has_one)
    check_format_version(path, found, format_version)
    return {key: value for key, value in content.items() if key != "checksum"}


def check_format_version(path: Path, found: object, known: int) -> None:
    """Refuse a file from a later release, or from another program."""
    if found is None:
        raise InputFileError(f"{path} has no format_version, so CFHandover did not write it.")
    if type(found) is not int:
        raise InputFileError(
            f"{path} has format_version {found!r}. Write a whole number without quotes: {known}."
        )
    if not 1 <= found <= known:
        raise InputFileError(
            f"{path} has format_version {found!r}, and this release reads {known}. Upgrade "
            "CFHandover."
        )
