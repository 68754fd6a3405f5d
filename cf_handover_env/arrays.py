"""Names for the array types in the project's signatures. K counts UEs, M APs and C clusters."""

from typing import Any, TypeAlias, TypeVar

import numpy as np
from numpy.typing import NDArray

Floats: TypeAlias = NDArray[np.floating[Any]]
Complexes: TypeAlias = NDArray[np.complexfloating[Any, Any]]
Integers: TypeAlias = NDArray[np.integer[Any]]
Mask: TypeAlias = NDArray[np.bool_]

_Array = TypeVar("_Array", bound=np.ndarray[Any, Any])


def frozen_copy(array: _Array) -> _Array:
    """A copy that cannot be written to, for state that is handed out."""
    copy = array.copy()
    copy.flags.writeable = False
    return copy
