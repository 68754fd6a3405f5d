"""What made a run's numbers: the versions, the code, and the files and objects of the user."""

import contextlib
import hashlib
from collections.abc import Sequence
from importlib import metadata, util
from pathlib import Path
from typing import Any

from cf_handover_env import __version__
from cf_handover_env.inputs import side_files
from cf_handover_env.settings import plain_value
from cf_handover_env.simulation import Scene

_LIBRARIES = ("numpy", "scipy", "numba", "gymnasium", "stable-baselines3", "torch")


def _code_sha256() -> str:
    digest = hashlib.sha256()
    for package in ("cf_handover_env", "baselines", "agents"):
        folder = Path(getattr(util.find_spec(package), "origin", "")).parent
        for path in sorted(
            [*folder.rglob("[!.]*.py"), *folder.glob("tuned.toml")], key=lambda path: path.parts
        ):
            digest.update(path.read_bytes().replace(b"\r\n", b"\n"))
    return digest.hexdigest()


CODE_SHA256 = _code_sha256()
"""The fingerprint of the simulator and the policies, as they were when this process began."""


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
    files = {key: file_sha256(Path(name)) for key, name in scene.config.files.items()}
    if scene.config.map:
        sides = side_files(Path(scene.config.map).expanduser())
        files |= {f"map{side.suffix.lower()}": file_sha256(side) for side in sides}
    return {"settings": scene.config.to_plain(), "files_sha256": files}


def objects_sha256(scenes: Sequence[Scene]) -> dict[str, str]:
    """For each setting that holds a user's own object, a digest of that object's attributes."""
    return {
        key: hashlib.sha256(repr(plain_value(list(vars(value).items()))).encode()).hexdigest()
        for scene in scenes
        for key, value in scene.config
        if hasattr(value, "__dict__")
    }
