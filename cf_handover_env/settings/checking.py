"""The types of settings, building a model of them with plain errors, and storing its values."""

import math
import re
from collections.abc import Mapping
from pathlib import Path
from typing import Annotated, Any, TypeVar

import numpy as np
from pydantic import BaseModel, BeforeValidator, ValidationError

from cf_handover_env.errors import SettingsError, unknown_name
from cf_handover_env.settings.draws import Draws
from cf_handover_env.settings.frozen_array import LargeArray
from cf_handover_env.settings.groups import UeGroup

_Model = TypeVar("_Model", bound=BaseModel)


def _plain_number(value: Any) -> Any:
    if isinstance(value, bool | np.bool_):
        raise ValueError("it must be a number, not true or false")
    return value.item() if isinstance(value, np.generic) else value


def _pairs(value: Any) -> Any:
    """A dict, or text as ``a=b,c=d``, as pairs that cannot change."""
    if isinstance(value, str):
        parts = [part.partition("=") for part in value.split(",") if part.strip()]
        if not all(equals for _, equals, _ in parts):
            raise ValueError("it must be a dict, or text such as x=East,y=North")
        value = {key.strip(): text.strip() for key, _, text in parts}
    if isinstance(value, Mapping):
        return tuple(sorted((str(key), str(text)) for key, text in value.items()))
    return () if value is None else value


def _size_or_range(value: Any) -> Any:
    """A whole number, or the least and the most as a pair. Equal ends are one number."""
    ends = value.strip("()[] ").split(",") if isinstance(value, str) else value
    ends = list(ends) if isinstance(ends, list | tuple) or np.ndim(ends) else [ends]
    try:
        sizes = [float(_plain_number(end)) for end in ends]
    except (TypeError, ValueError, OverflowError):
        sizes = []
    if len(sizes) not in (1, 2) or not all(map(float.is_integer, sizes)):
        raise ValueError("it must be a whole number, or a range of two such as [1,16]")
    least, most = int(sizes[0]), int(sizes[-1])
    if least < 1:
        raise ValueError("it must be greater than or equal to 1")
    if least > most:
        raise ValueError("a range must have its lower end first")
    return most if least == most else (least, most)


Sizes = Annotated[int | tuple[int, int], BeforeValidator(_size_or_range)]
Pairs = Annotated[tuple[tuple[str, str], ...], BeforeValidator(_pairs)]
Count = Annotated[int, BeforeValidator(_plain_number)]
Number = Annotated[float, BeforeValidator(_plain_number)]


def checked_model(model: type[_Model], settings: Mapping[str, Any], kind: str) -> _Model:
    """Build a model of settings. ``kind`` is what the error calls an unknown key."""
    for key in settings:
        if key not in model.model_fields:
            raise unknown_name(kind, key, model.model_fields)
    try:
        return model(**settings)
    except ValidationError as error:
        problems = error.errors()
    sentences = []
    for problem in problems:
        reason = problem["msg"].removeprefix("Value error, ").replace("Input should", "it must")
        if problem["loc"] and not isinstance(problem.get("ctx", {}).get("error"), SettingsError):
            reason = f"{problem['loc'][0]}={problem['input']!r} is not allowed: {reason}."
        sentences.append(reason)
    raise SettingsError(" ".join(sentences))


def plain_value(value: Any) -> Any:
    """``value`` as JSON can hold it."""
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if (isinstance(value, float) and not math.isfinite(value)) or isinstance(value, Path):
        return str(value)
    if value is None or isinstance(value, str | int | float):
        return value
    if isinstance(value, Draws | UeGroup):
        return _plain_table(value.to_dict())
    if isinstance(value, tuple | list):
        return [plain_value(item) for item in value]
    if isinstance(value, LargeArray):
        return repr(value)
    named = value if hasattr(value, "__qualname__") else type(value)
    return f"<{named.__module__}.{named.__qualname__}>"


def names_an_object(plain: Any) -> bool:
    """Whether ``plain_value`` could only name something in these values, and not store it."""
    if isinstance(plain, dict | list):
        return any(map(names_an_object, plain.values() if isinstance(plain, dict) else plain))
    return isinstance(plain, str) and bool(re.fullmatch(r"<\S+>", plain))


def _plain_table(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _plain_table(item) for key, item in value.items()}
    return [_plain_table(item) for item in value] if isinstance(value, list) else plain_value(value)
