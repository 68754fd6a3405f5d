"""Building a model of settings with errors in plain words, and storing its values."""

import math
import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any, TypeVar

import numpy as np
from pydantic import BaseModel, ValidationError

from cf_handover_env.errors import SettingsError, unknown_name
from cf_handover_env.settings.draws import Draws
from cf_handover_env.settings.frozen_array import LargeArray
from cf_handover_env.settings.groups import UeGroup

_Model = TypeVar("_Model", bound=BaseModel)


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
