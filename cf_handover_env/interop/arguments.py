"""The arguments of the constructors and of ``reset``, in the forms that libraries pass them."""

import difflib
import os
import warnings
from collections.abc import Mapping
from typing import Any

import numpy as np

from cf_handover_env.errors import SettingsError, SettingsWarning, unknown_name
from cf_handover_env.settings import DEFAULT_SCENARIO, Config

_OPTIONS = ("episode", "reset_mask")
_LARGEST_PLAIN_ARRAY = 100_000  # Every wrapper copies the spec, and long lists copy slowly.


class UnknownKeywordError(SettingsError, TypeError):
    """Libraries such as TorchRL probe for a keyword, and expect Python's own refusal."""


def checked_arguments(
    scenario: Any, render_mode: str | None, settings: dict[str, Any]
) -> tuple[Any, str | None, dict[str, Any]]:
    """The same three. RLlib passes them all as one dict, in place of the scenario."""
    if isinstance(scenario, Mapping):
        settings = {**scenario, **settings}
        scenario = settings.pop("scenario", DEFAULT_SCENARIO)
        render_mode = settings.pop("render_mode", render_mode)
    for key in settings:
        if key not in Config.model_fields:
            hint = unknown_name("setting", key, Config.model_fields)
            raise UnknownKeywordError(f"{hint} (It got an unexpected keyword argument {key!r}.)")
    return scenario, render_mode, settings


def plain_kwargs(kwargs: Mapping[str, Any]) -> dict[str, Any]:
    """With paths and arrays as JSON can hold them, since Minari stores the spec."""
    return {key: _plain(value) for key, value in kwargs.items()}


def _plain(value: Any) -> Any:
    if isinstance(value, np.ndarray | np.generic) and value.size <= _LARGEST_PLAIN_ARRAY:
        return value.tolist()
    if isinstance(value, list | tuple) and any(
        isinstance(one, np.ndarray | np.generic) for one in value
    ):
        return [_plain(one) for one in value]
    return os.fspath(value) if isinstance(value, os.PathLike) else value


def episode_in(options: Mapping[str, Any], default: int) -> int:
    """The episode that the options of ``reset`` ask for."""
    for key in options.keys() - {*_OPTIONS, "options"}:  # PettingZoo's own test passes that.
        if key in Config.model_fields:
            raise SettingsError(
                f"{key} is a setting, and no option of reset. Assign it before the reset: "
                f"env.unwrapped.{key} = {options[key]!r:.40}"
            )
        if difflib.get_close_matches(str(key).lower(), _OPTIONS, cutoff=0.7):
            raise unknown_name("option of reset", key, _OPTIONS)
        # It may be meant for a wrapper, which passes everything on.
        message = f"The environment ignores options[{key!r}]. Its only option is 'episode'."
        warnings.warn(message, SettingsWarning, stacklevel=3)
    episode = options.get("episode", default)
    if not isinstance(episode, int | np.integer) or episode < 0:
        raise SettingsError(f"options['episode']={episode!r} must be a whole number, 0 or more.")
    return int(episode)
