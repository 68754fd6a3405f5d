"""Named scenarios and users' scenario files: TOML with one flat key per setting."""

import os
import tomllib
from pathlib import Path
from typing import Any

from cf_handover_env.config import Config
from cf_handover_env.errors import InputFileError, SettingsError, unknown_name
from cf_handover_env.readers.text import read_text
from cf_handover_env.storage import check_format_version

FORMAT_VERSION = 1
DEFAULT = "ppp-308"

_FOLDER = Path(__file__).parent
# The settings that name a file, and the values of a named scenario that such a file replaces.
FILE_SETTINGS = {"aps": ("n_aps",), "traces": ("n_ues", "duration_s", "area_m"), "map": ()}


def descriptions() -> dict[str, str]:
    """The named scenarios, each with a line on what it is."""
    paths = sorted(_FOLDER.glob("*.toml"), key=lambda path: path.stem)
    return {path.stem: _parse(path)["description"] for path in paths}


def load_config(scenario: str | os.PathLike[str] = DEFAULT, **settings: Any) -> Config:
    """The settings of a named scenario or a TOML file, with ``settings`` on top."""
    if not isinstance(scenario, str | os.PathLike):
        raise SettingsError(f"scenario={scenario!r} must be a name or the path of a TOML file.")
    name = os.fspath(scenario)
    if name.lower().endswith(".toml") or (Path(name).is_file() and name not in descriptions()):
        return _load_file(Path(name), settings)
    return _load_named(name, settings)


def _load_named(name: str, settings: dict[str, Any]) -> Config:
    path = _FOLDER / f"{name}.toml"
    if path not in _FOLDER.iterdir():
        raise unknown_name("scenario", name, descriptions())
    defaults = _settings_in(path)
    for file_key, decided in FILE_SETTINGS.items():
        given = settings.get(file_key)
        if given is not None and not hasattr(given, "place"):
            defaults = {key: value for key, value in defaults.items() if key not in decided}
    return Config.checked(defaults | settings | {"scenario": name})


def _load_file(path: Path, settings: dict[str, Any]) -> Config:
    stored = _settings_in(path)
    for key in FILE_SETTINGS:
        if isinstance(stored.get(key), str):
            stored[key] = str(path.parent / Path(stored[key]).expanduser())
    try:
        return _load_named(str(stored.pop("scenario", DEFAULT)), stored | settings)
    except SettingsError as error:
        raise SettingsError(f"{path}: {error}") from None


def _settings_in(path: Path) -> dict[str, Any]:
    stored = _parse(path)
    stored.pop("description", None)
    check_format_version(path, stored.pop("format_version", FORMAT_VERSION), FORMAT_VERSION)
    return stored


def _parse(path: Path) -> dict[str, Any]:
    try:
        return tomllib.loads(read_text(path))
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        raise InputFileError(
            f"{path} is not valid TOML: {error}. Write one setting a line, as in n_ues = 20 or "
            "link = 'uplink', with decimal points and with Windows paths in single quotes."
        ) from None
