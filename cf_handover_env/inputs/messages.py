"""Errors and warnings that name a user's file."""

import contextlib
import warnings
from collections.abc import Collection, Iterator
from pathlib import Path

import numpy as np

from cf_handover_env.arrays import Integers
from cf_handover_env.errors import InputFileError, InputWarning, UserError


def error_at(path: Path | str, line: int | np.integer, problem: str) -> InputFileError:
    """The error for a problem in one line of a file."""
    return InputFileError(f"{path}, line {line}: {problem}")


def warn(source: Path | str, message: str) -> None:
    """Say what was left out or assumed."""
    warnings.warn(f"{source}: {message}", InputWarning, stacklevel=2)


def refuse_over(source: Path | str, count: int, limit: int, things: str) -> None:
    """Refuse a file that is larger than a limit."""
    if count > limit:
        raise InputFileError(
            f"{source} holds more than the limit of {limit:,} {things}. Cut it to the part that "
            "you need."
        )


def first_few(numbers: Collection[int] | Integers) -> str:
    """The first few, as in ``4, 8 and 9``."""
    words = [str(number) for number, _ in zip(numbers, range(6), strict=False)]
    *most, last = words if len(numbers) <= 6 else [*words[:5], "others"]
    return f"{', '.join(most)} and {last}" if most else last


def no_points(path: Path) -> InputFileError:
    """The error for a GIS file that was given as APs."""
    return InputFileError(f"{path} has no points. If it holds buildings, give it as map.")


@contextlib.contextmanager
def refusing_damage(source: Path | str, remedy: str) -> Iterator[None]:
    """Around a library that reads arrays, which raises many kinds of error for a damaged file."""
    try:
        yield
    except (UserError, Warning):
        raise
    except Exception as error:
        raise InputFileError(f"{source} cannot be read ({error}). {remedy}.") from None
