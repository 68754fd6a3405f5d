"""The folder of a run: one writer at a time, and one set of settings for good."""

import contextlib
import hashlib
import json
from collections.abc import Iterator
from importlib import metadata
from pathlib import Path
from typing import Any

from filelock import FileLock, Timeout

from cf_handover_env import Config, UserError, __version__
from cf_handover_env.scenarios import FILE_SETTINGS
from cf_handover_env.scene import Scene
from cf_handover_env.storage import PARTIAL_PREFIX, read_versioned_json, write_json

FORMAT_VERSION = 1
SETTINGS_FILE = "settings.json"
_LOCK_FILE = ".lock"
_LIBRARIES = ("numpy", "scipy", "numba", "gymnasium", "stable-baselines3", "torch")


class RunFolderError(UserError):
    """A folder cannot take this run."""


def versions() -> dict[str, str]:
    """The versions of CFHandover and of the installed libraries that shape its numbers."""
    found = {"cf-handover": __version__}
    for name in _LIBRARIES:
        with contextlib.suppress(metadata.PackageNotFoundError):
            found[name] = metadata.version(name)
    return found


def file_sha256(path: Path) -> str:
    """What tells a file from another of the same name."""
    with path.expanduser().open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def describe_scene(scene: Scene) -> dict[str, Any]:
    """A scene's settings, and the content of the files that they name."""
    files = {key: getattr(scene.config, key) for key in FILE_SETTINGS}
    return {
        "settings": scene.config.to_plain(),
        "files_sha256": {
            key: file_sha256(Path(name)) for key, name in files.items() if isinstance(name, str)
        },
    }


def default_folder(stem: str, description: dict[str, Any]) -> Path:
    """A folder under ``runs`` that the same settings always lead back to."""
    digest = hashlib.sha256(json.dumps([__version__, description], sort_keys=True).encode())
    return Path("runs", f"{stem}-{digest.hexdigest()[:8]}")


def read_description(folder: Path) -> dict[str, Any]:
    """What the run in ``folder`` was asked to do."""
    return read_versioned_json(folder / SETTINGS_FILE, FORMAT_VERSION)


@contextlib.contextmanager
def claim(folder: Path, description: dict[str, Any]) -> Iterator[None]:
    """Hold ``folder`` for the run that ``description`` defines, be it new or begun."""
    try:
        folder.mkdir(parents=True, exist_ok=True)
        _refuse_strangers(folder)
        lock = FileLock(folder / _LOCK_FILE, timeout=0).acquire()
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
            write_json(folder / SETTINGS_FILE, header | description)
        stored = read_description(folder)
        if change := _first_change({key: stored.get(key) for key in description}, description):
            raise RunFolderError(
                f"{folder} holds a run with other settings ({change}). Choose another --out, or "
                "delete that folder."
            )
        for leftover in folder.rglob(f"{PARTIAL_PREFIX}*"):
            leftover.unlink()
        yield


def refuse_other_version(folder: Path) -> None:
    """Only the release that began a run goes on with it, so that its numbers share one model."""
    begun_with = read_description(folder).get("versions", {}).get("cf-handover")
    if begun_with != __version__:
        raise RunFolderError(
            f"The run in {folder} was begun with CFHandover {begun_with}, and this is "
            f"{__version__}. Choose another --out. load_results still reads it, if it is finished."
        )


def _refuse_strangers(folder: Path) -> None:
    names = {path.name for path in folder.iterdir() if not path.name.startswith(".")}
    if names and SETTINGS_FILE not in names:
        raise RunFolderError(f"{folder} holds other files. Choose a new or empty folder for --out.")


def _first_change(stored: Any, wanted: Any, name: str = "") -> str | None:
    if not (isinstance(stored, dict) and isinstance(wanted, dict)):
        return None if stored == wanted else f"{name} was {stored!r:.80}, and is {wanted!r:.80}"
    if name.endswith("settings") and "scenario" in stored:  # A later release may add settings.
        stored = Config().to_plain() | stored
    for key in stored | wanted:
        if change := _first_change(stored.get(key), wanted.get(key), f"{name} {key}".strip()):
            return change
    return None
