"""The folder of a run: one writer at a time, and one set of settings for good."""

import contextlib
import hashlib
import json
import re
import warnings
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from filelock import FileLock, Timeout

from cf_handover_env import Config, InputWarning, UserError, __version__
from cf_handover_env.files import PARTIAL_PREFIX, has_locks, read_versioned_json, write_json
from cf_handover_lab.runs.provenance import CODE_SHA256, versions

FORMAT_VERSION = 2
SETTINGS_FILE = "settings.json"
_LOCK_FILE = ".lock"


class RunFolderError(UserError):
    """A folder cannot take this run."""


def default_folder(stem: str, description: dict[str, Any]) -> Path:
    """A folder under ``runs`` that the same settings and the same code always lead back to."""
    digest = hashlib.sha256(json.dumps([CODE_SHA256, description], sort_keys=True).encode())
    return Path("runs", f"{stem}-{digest.hexdigest()[:8]}")


def folder_name(text: str) -> str:
    """A name for a user's text that any file system takes, and that no other text gets."""
    if re.fullmatch(r"[a-z0-9_+-][a-z0-9_.+-]{0,39}", text) and not text.endswith("."):
        return text
    readable = re.sub(r"[^a-z0-9]+", "-", text.lower())[-30:].strip("-")
    return f"{readable}-{hashlib.sha256(text.encode(errors='replace')).hexdigest()[:8]}"


def read_description(folder: Path) -> dict[str, Any]:
    """What the run in ``folder`` was asked to do."""
    return read_versioned_json(folder / SETTINGS_FILE, FORMAT_VERSION)


@contextlib.contextmanager
def claim(folder: Path, description: dict[str, Any], **noted: Any) -> Iterator[None]:
    """Hold ``folder`` for the run that ``description`` defines. A new one also stores ``noted``."""
    try:
        folder.mkdir(parents=True, exist_ok=True)
        _refuse_strangers(folder)
        lock = _lock(folder)
    except Timeout:
        raise RunFolderError(
            f"Another process is writing to {folder}. Wait for it, or choose another --out."
        ) from None
    except OSError as error:
        raise RunFolderError(
            f"{folder} cannot be written: {error}. Choose another --out."
        ) from None
    with lock:
        if not (folder / SETTINGS_FILE).exists():
            header = {"format_version": FORMAT_VERSION, "versions": versions()}
            write_json(
                folder / SETTINGS_FILE, header | {"code_sha256": CODE_SHA256} | description | noted
            )
        if change := _other_settings(folder, description):
            raise RunFolderError(
                f"{folder} holds a run with other settings ({change}). Choose another --out, or "
                "delete that folder."
            )
        for leftover in folder.rglob(f"{PARTIAL_PREFIX}*"):
            leftover.unlink()
        yield


def _lock(folder: Path) -> contextlib.AbstractContextManager[object]:
    if has_locks(folder):
        return FileLock(folder / _LOCK_FILE, timeout=0).acquire()
    warnings.warn(
        f"The file system of {folder} cannot lock files. Take care that only one process at a "
        "time writes to that folder.",
        InputWarning,
        stacklevel=2,
    )
    return contextlib.nullcontext()


def holds_run(folder: Path, description: dict[str, Any]) -> bool:
    """Whether ``folder`` was begun with these settings."""
    with contextlib.suppress(UserError):
        return not _other_settings(folder, description)
    return False


def _other_settings(folder: Path, description: dict[str, Any]) -> str | None:
    stored = read_description(folder)
    return _first_change({key: stored.get(key) for key in description}, description)


def other_code(folder: Path) -> str | None:
    """How the code that began the run differs from this process's, if it does."""
    stored = read_description(folder)
    if stored.get("code_sha256") == CODE_SHA256:
        return None
    version, code = stored.get("versions", {}).get("cf-handover"), stored.get("code_sha256", "?")
    return (
        f"The run in {folder} was begun with other code: CFHandover {version} ({code:.8}), and "
        f"this is {__version__} ({CODE_SHA256:.8})."
    )


def refuse_other_code(folder: Path) -> None:
    """Only the code that began a run goes on with it, so that its numbers share one model."""
    if change := other_code(folder):
        raise RunFolderError(f"{change} Their episodes cannot be mixed. Choose another --out.")


def _refuse_strangers(folder: Path) -> None:
    names = {path.name for path in folder.iterdir() if not path.name.startswith(".")}
    if names and SETTINGS_FILE not in names:
        raise RunFolderError(f"{folder} holds other files. Choose a new or empty folder for --out.")


def _first_change(stored: Any, wanted: Any, name: str = "") -> str | None:
    if isinstance(stored, dict) and wanted is None:
        return f"{name} was given, and now is not"
    if stored is None and isinstance(wanted, dict):
        return f"{name} was not given, and now is"
    if not (isinstance(stored, dict) and isinstance(wanted, dict)):
        return None if stored == wanted else f"{name} was {stored!r:.80}, and is {wanted!r:.80}"
    if name.endswith("settings") and "scenario" in stored:  # A later release may add settings.
        stored = Config().to_plain() | stored
    for key in stored | wanted:
        if change := _first_change(stored.get(key), wanted.get(key), f"{name} {key}".strip()):
            return change
    return None
