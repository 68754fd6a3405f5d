"""Positions gathered one at a time, in arrays that take 40 bytes for each."""

from array import array
from pathlib import Path

import numpy as np

from cf_handover_env.arrays import Floats, Integers
from cf_handover_env.inputs.geo import Points, points_from_xy
from cf_handover_env.inputs.hints import Hints
from cf_handover_env.inputs.messages import refuse_over
from cf_handover_env.inputs.traces import tracks
from cf_handover_env.inputs.traces.tracks import Tracks


class Rows:
    """Add every row first: the arrays cannot grow once they have been looked at."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self.names: dict[str, int] = {}
        self._ue, self._lines = array("q"), array("q")
        self._times_s, self._values = array("d"), array("d")

    def __len__(self) -> int:
        return len(self._ue)

    def add(self, name: str, time_s: float, first: float, second: float, line: int) -> None:
        """One position of the UE with this name."""
        if (ue := self.names.get(name)) is None:
            ue = self.names[name] = len(self.names)
            refuse_over(self.path, ue + 1, tracks.MAX_TRACKS, "UEs")
        if len(self._ue) == tracks.MAX_POSITIONS:
            refuse_over(self.path, len(self) + 1, tracks.MAX_POSITIONS, "positions")
        self._ue.append(ue)
        self._times_s.append(time_s)
        self._values.append(first)
        self._values.append(second)
        self._lines.append(line)

    @property
    def ue(self) -> Integers:
        return np.frombuffer(self._ue, np.int64)

    @property
    def times_s(self) -> Floats:
        return np.frombuffer(self._times_s)

    @property
    def values(self) -> Floats:
        return np.frombuffer(self._values).reshape(-1, 2)

    @property
    def lines(self) -> Integers:
        return np.frombuffer(self._lines, np.int64)

    def collect(self, points: Points, from_frames: bool = False) -> Tracks:
        """The walks, where ``points`` are what the values stand for."""
        names = np.array(list(self.names), dtype=object)[self.ue].tolist()
        return tracks.collect(self.path, names, self.times_s, points, self.lines, from_frames)


def metres_by_default(path: Path, xy: Floats, hints: Hints) -> Points:
    """The positions of a format that is in metres."""
    return (
        points_from_xy(path, xy, hints) if hints.has_unit_or_crs and len(xy) else Points(xy, False)
    )
