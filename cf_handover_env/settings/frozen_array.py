"""Arrays as settings, which must not change once they are given."""

import hashlib
from typing import Any, Self

import numpy as np

from cf_handover_env.arrays import frozen_copy

_LARGEST_AS_TUPLES = 1_000_000  # Tuples take over ten times the memory.


class LargeArray:
    """A read-only copy. Stored settings hold its shape and its hash, and not its values."""

    def __init__(self, values: np.ndarray[Any, Any]) -> None:
        self._values = frozen_copy(values)
        self._sha256 = hashlib.sha256(self._values.data).hexdigest()

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> np.ndarray[Any, Any]:
        return np.array(self._values, dtype, copy=copy)

    def __repr__(self) -> str:
        return f"<array of shape {self._values.shape} with SHA-256 {self._sha256}>"

    def __eq__(self, other: object) -> bool:
        return isinstance(other, LargeArray) and repr(other) == repr(self)

    def __hash__(self) -> int:
        return hash(self._sha256)

    def __deepcopy__(self, memo: dict[int, Any]) -> Self:
        return self


def frozen(value: Any) -> Any:
    """An array or a list as nested tuples, or as a ``LargeArray``."""
    if isinstance(value, np.ndarray):
        if value.size > _LARGEST_AS_TUPLES and value.dtype.kind in "iuf":
            return LargeArray(value)
        value = value.tolist()
    return tuple(map(frozen, value)) if isinstance(value, list | tuple) else value
