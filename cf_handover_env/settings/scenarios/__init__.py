"""Named scenarios and users' scenario files: TOML with one flat key per setting."""

import os
import tomllib
from pathlib import Path
from typing import Any

from cf_handover_env.errors import InputFileError, SettingsError, unknown_name
from cf_handover_env.files import check_format_version, read_text
from cf_handover_env.settings.config import Config, names_a_file, names_with
from cf_handover_env.settings.declaration import Role, declarations
from cf_handover_env.settings.randomize import on_top, refuse_given_and_drawn

SCENARIO_FORMAT = 1
DEFAULT_SCENARIO = "ppp-308"

_FOLDER = Path(__file__).parent


def descriptions() -> dict[str, str]:
    """The named scenarios, each with a line on what it is."""
    return {name: _parse(_FOLDER / f"{name}.toml")["description"] for name in _names()}


def load_config(
    scenario: str | os.PathLike[str] | Config = DEFAULT_SCENARIO, **settings: Any
) -> Config:
    """The settings of a named scenario, a TOML file or a config, with ``settings`` on top."""
    refuse_given_and_drawn(settings, Config)
    if isinstance(scenario, Config):
        return scenario.replace(**settings)
    if not isinstance(scenario, str | os.PathLike):
        raise SettingsError(f"scenario={scenario!r} must be a name or the path of a TOML file.")
    name = os.fspath(scenario)
    if name.lower().endswith(".toml") or (Path(name).is_file() and name not in _names()):
        return _load_file(Path(name), settings)
    return _load_named(name, settings)


def changed_by_user(config: Config) -> list[str]:
    """The settings that are neither the default nor the named scenario's."""
    name = config.scenario if config.scenario in _names() else DEFAULT_SCENARIO
    named = _load_named(name, {"assumptions": config.assumptions})
    return [k for k, value in config if k in config.model_fields_set and value != getattr(named, k)]


def _names() -> list[str]:
    return sorted(path.stem for path in _FOLDER.glob("*.toml"))


def _load_named(name: str, settings: dict[str, Any]) -> Config:
    if name not in _names():
        raise unknown_name("scenario", name, _names())
    path = _FOLDER / f"{name}.toml"
    # What a user's file or array decides is no longer the scenario's to say.
    given = {
        key for key, value in settings.items() if not (value is None or hasattr(value, "place"))
    }
    declared = declarations(Config)
    defaults = {k: v for k, v in _settings_in(path).items() if declared[k].follows not in given}
    if _has_gains(settings):
        in_city = any((defaults | settings).get(key) for key in ("city", "map"))
        for key in ("n_aps", "carrier_hz", *(() if in_city else ("area_m",))):
            defaults.pop(key, None)
    return Config.checked(on_top(defaults, settings, Config) | {"scenario": name})


def _has_gains(settings: dict[str, Any]) -> bool:
    path_loss = settings.get("path_loss")
    return isinstance(path_loss, os.PathLike) or names_a_file("path_loss", path_loss)


def _load_file(path: Path, settings: dict[str, Any]) -> Config:
    stored = _settings_in(path)
    for key in names_with(Role.FILE):
        if names_a_file(key, stored.get(key)):
            stored[key] = str(path.parent / Path(stored[key]).expanduser())
    try:
        refuse_given_and_drawn(stored, Config)
        name = str(stored.pop("scenario", DEFAULT_SCENARIO))
        return _load_named(name, on_top(stored, settings, Config))
    except SettingsError as error:
        raise SettingsError(f"{path}: {error}") from None


def _settings_in(path: Path) -> dict[str, Any]:
    stored = _parse(path)
    stored.pop("description", None)
    check_format_version(path, stored.pop("format_version", SCENARIO_FORMAT), SCENARIO_FORMAT)
    return stored


def _parse(path: Path) -> dict[str, Any]:
    try:
        return tomllib.loads(read_text(path))
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        raise InputFileError(
            f"{path} is not valid TOML: {error}. Write one setting a line, as in n_ues = 20 or "
            "link = 'uplink', with decimal points and with Windows paths in single quotes."
        ) from None
