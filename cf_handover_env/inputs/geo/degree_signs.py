"""The signs that x and y which claim to be metres are degrees."""

from pathlib import Path

import numpy as np

from cf_handover_env.arrays import Floats
from cf_handover_env.errors import InputFileError


def could_be_degrees(values: Floats) -> bool:
    """Whether x and y lie in the range of longitude and latitude, in either order."""
    smaller, larger = sorted(np.maximum(values.max(axis=0), -values.min(axis=0)))
    return bool(smaller <= 90 and larger <= 180)


def looks_like_degrees(values: Floats) -> bool:
    """Whether x and y that claim to be metres stay within 1 m, and could be degrees.

    Rows of (0, 0), which stand for an unknown place, do not count.
    """
    if max(values.max(), -values.min()) > 180:
        return False
    known = values[values.any(axis=1)]
    return any(len(rows) and 0 < np.ptp(rows, axis=0).max() < 1 for rows in (values, known))


def has_decimals(values: Floats, count: int) -> bool:
    """Whether most rows need at least ``count`` decimals."""
    return bool((np.abs(values - values.round(count - 1)) > 1e-9).any(axis=1).mean() >= 0.5)


def degrees_or_metres(source: Path | str, evidence: str, prefix: str) -> InputFileError:
    """The error for x and y that may be either."""
    return InputFileError(
        f"{source}: read as metres, {evidence}. They look like degrees: set {prefix}_units="
        "'position=deg' if x is the longitude, or name a table's columns lat and lon. If they are "
        f"metres, set {prefix}_units='position=m'."
    )
