"""What every format is read into, sorted, and without rows that contradict."""

import re
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from cf_handover_env.arrays import Floats, Integers
from cf_handover_env.errors import InputFileError
from cf_handover_env.inputs.geo import Points, first_off_earth
from cf_handover_env.inputs.messages import error_at, refuse_over, warn

ARRAY_SOURCE = "traces"  # What messages call walks that come from no file.
MAX_POSITIONS = 10_000_000
MAX_TRACKS = 500_000
MAX_MAGNITUDE = 1e12  # Of seconds and metres. It keeps all sums and squares finite.
SAME_TIME_S = 1e-6


@dataclass(frozen=True, eq=False)
class Tracks:
    """Timed positions, sorted by UE and then by time. The earliest time is 0.

    Attributes:
        source: The file, for messages.
        names: Each UE's name in the file, with numbers in numerical order.
        ue: (N,) index into ``names``.
        times_s: (N,).
        points: (N, 2).
        lines: (N,) the line of the file, or the row of the array, that each came from.
        from_frames: Whether the times were made from a frame rate.
        may_be_cm: Whether the file has the layout of PeTrack, which often writes centimetres.
        has_every_step: Whether its program writes each UE that is there at each step.
    """

    source: str
    names: list[str]
    ue: Integers
    times_s: Floats
    points: Points
    lines: Integers
    from_frames: bool = False
    may_be_cm: bool = False
    has_every_step: bool = False


def collect(
    path: Path,
    names: Sequence[str],
    times_s: Floats,
    points: Points,
    lines: Sequence[int] | Integers,
    from_frames: bool = False,
) -> Tracks:
    """Sort a file's positions, each with its UE's name, and refuse those that contradict."""
    if not len(names):
        raise InputFileError(f"{path} holds no positions. Check that it is the right file.")
    unique = set(names)
    refuse_over(path, len(unique), MAX_TRACKS, "UEs")
    for row, problem in first_off_earth(points, "Mend the point or remove it"):
        raise error_at(path, lines[row], problem)
    is_sane = np.all(
        [np.abs(part) <= MAX_MAGNITUDE for part in (times_s, *points.values.T)], axis=0
    )
    for row in np.flatnonzero(~is_sane)[:1].tolist():
        raise error_at(path, lines[row], "the time or the position is far too large. Mend it.")
    index = {name: ue for ue, name in enumerate(sorted(unique, key=_natural_order))}
    ue: Any = np.fromiter(map(index.__getitem__, names), np.int32, len(names))
    order = np.lexsort((times_s, ue))
    ue, times_s = ue[order], times_s[order] - times_s.min()
    values, sorted_lines = points.values[order], np.asarray(lines)[order]

    repeats = (np.diff(ue) == 0) & (np.diff(times_s) < SAME_TIME_S)
    has_moved = (values[1:] != values[:-1]).any(axis=1)
    if points.in_degrees:  # A GPS receiver repeats seconds, which gps.py judges.
        repeats &= ~has_moved
    for row in np.flatnonzero(repeats & has_moved)[:1].tolist():
        raise two_positions_at_once(path, names[order[row]], sorted_lines[row : row + 2])
    kept = np.append(True, ~repeats)
    if kept.sum() == len(index) > 1 and times_s.any():
        raise InputFileError(
            f"{path}: each of the {len(index):,} UEs has one position, so there is no walk. Check "
            "that the id names the UE, and does not count the rows."
        )
    _warn_of_similar_names(path, list(index))
    if not kept.all():
        ue, times_s, values = ue[kept], times_s[kept], values[kept]
        sorted_lines = sorted_lines[kept]
    points = replace(points, values=values)
    return Tracks(str(path), list(index), ue, times_s, points, sorted_lines, from_frames)


def two_positions_at_once(source: Path | str, name: str, lines: Integers) -> InputFileError:
    """The error for two lines that put one UE in different places."""
    return error_at(
        source,
        lines.max(),
        f"UE {name!r} has two positions at one time, here and in line {lines.min()}. Remove one, "
        "give the times more digits, or give each UE an id of its own.",
    )


def _warn_of_similar_names(path: Path, names: list[str]) -> None:
    """``UE1`` and ``ue1``, ``José`` and ``Jose``, or ``7`` and ``7.0`` may be one UE."""
    first: dict[str, str] = {}
    pairs = []
    for name in names:
        bare = re.sub(r"[\u0300-\u036f\s]", "", unicodedata.normalize("NFKD", name.casefold()))
        bare = re.sub(r"^0*(\d+)(\.0)?$", r"\1", bare)
        if first.setdefault(bare, name) != name:
            pairs.append(f"{first[bare]!r} and {name!r}")
    if pairs:
        more = f" ({len(pairs):,} pairs in all)" if len(pairs) > 3 else ""
        warn(
            path,
            f"the ids {', '.join(pairs[:3])}{more} differ only in spelling, and are taken as "
            "different UEs. If they are one UE, spell them alike.",
        )


def _natural_order(name: str) -> tuple[str, str]:
    """Puts ``car2`` before ``car10``, so that the order of a file's rows does not matter."""
    return re.sub(r"\d+", lambda digits: digits[0].zfill(20), name.casefold()), name
