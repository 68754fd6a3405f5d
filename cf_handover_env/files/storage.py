"""Writing files so that a crash leaves the old content or the new, never a part."""

import contextlib
import json
import os
import uuid
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from cf_handover_env.errors import InputFileError
from cf_handover_env.files.text import read_text

PARTIAL_PREFIX = ".partial-"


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
        partial.write_text(text, encoding="utf-8")


def write_json(path: Path, content: Any) -> None:
    """Write JSON atomically."""
    write_text(path, json.dumps(content, indent=2, ensure_ascii=False, allow_nan=False) + "\n")


def read_versioned_json(path: Path, format_version: int) -> dict[str, Any]:
    """Read a JSON object that must have this ``format_version``."""
    try:
        content = json.loads(read_text(path))
    except (json.JSONDecodeError, RecursionError) as error:
        raise InputFileError(f"{path} is damaged: {error}. Restore it from a copy.") from None
    found = content.get("format_version") if isinstance(content, dict) else None
    check_format_version(path, found, format_version)
    return dict(content)


def check_format_version(path: Path, found: object, known: int) -> None:
    """Refuse a file from a later release, or from another program."""
    if found is None:
        raise InputFileError(f"{path} has no format_version, so CFHandover did not write it.")
    if type(found) is not int:
        raise InputFileError(
            f"{path} has format_version {found!r}. Write a whole number without quotes: {known}."
        )
    if found != known:
        raise InputFileError(
            f"{path} has format_version {found!r}, and this release reads {known}. Upgrade "
            "CFHandover."
        )
