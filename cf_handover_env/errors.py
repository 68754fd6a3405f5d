"""Errors that a user can mend. The command line shows them without a traceback."""

import difflib
import importlib
from collections.abc import Iterable
from numbers import Integral
from types import ModuleType


class UserError(Exception):
    """Base of every error whose message says what to change."""


class SettingsError(UserError, ValueError):
    """A setting or an argument is unknown, or has an impossible value."""


class InputFileError(UserError, ValueError):
    """A file is missing, damaged or ambiguous."""


class MissingMapError(InputFileError):
    """A scenario's map has not been downloaded, or ``map`` names no file."""


class MissingExtraError(UserError, ImportError):
    """A feature needs an optional dependency."""


class InputWarning(UserWarning):
    """Part of a file was left out, or something about it was assumed."""


class SettingsWarning(InputWarning):
    """A setting has no effect, or not the one that it seems to have."""


def unknown_name(kind: str, name: object, known: Iterable[str]) -> SettingsError:
    """The error for a name that is not among ``known``, with the nearest one that is."""
    names = list(known)
    nearest = difflib.get_close_matches(str(name).lower(), names, n=1)
    hint = f"Did you mean {nearest[0]!r}?" if nearest else f"Choose from: {', '.join(names)}."
    return SettingsError(f"Unknown {kind} {name!r}. {hint}")


def require_count(name: str, value: object, lowest: int = 1) -> None:
    """Refuse an argument that is not a whole number of at least ``lowest``."""
    if isinstance(value, bool) or not isinstance(value, Integral) or int(value) < lowest:
        raise SettingsError(f"{name}={value!r} must be a whole number, {lowest} or more.")


def import_extra(module: str, extra: str) -> ModuleType:
    """Import an optional dependency, or say how to install it."""
    try:
        return importlib.import_module(module)
    except ModuleNotFoundError as error:
        raise MissingExtraError(
            f"This needs {error.name}, which is not installed. In your clone of CFHandover, run: "
            f'pip install ".[{extra}]"'
        ) from error
