"""The values that are tried for one parameter."""

import math

import numpy as np

from baselines import Range

_NEAR_AN_END = 0.02


class Axis:
    """A range, laid out on places from 0 to 1.

    Places are even in the signed square root of the value. A margin or a time matters most finely
    near 0, and a range that lies far from 0 stays nearly even.
    """

    def __init__(self, span: Range) -> None:
        self._span = span
        self._roots = _signed_root(span.low), _signed_root(span.high)
        self._digits = 0 if span.whole else 3 - math.floor(math.log10(span.high - span.low))

    def value(self, place: float) -> float:
        """The rounded value at a place, or at the nearer end."""
        if not 0 < place < 1:
            return self._rounded(-math.inf if place <= 0 else math.inf)
        root = self._roots[0] + place * (self._roots[1] - self._roots[0])
        return self._rounded(root * abs(root))

    def place(self, value: float) -> float:
        """Where a value lies."""
        return (_signed_root(value) - self._roots[0]) / (self._roots[1] - self._roots[0])

    def spread(self, count: int) -> list[float]:
        """At most ``count`` values, from end to end."""
        return list(dict.fromkeys(map(self.value, np.linspace(0, 1, count).tolist())))

    def moved(self, value: float, step: float) -> float:
        """The value that lies ``step`` away, and at least the next one that can be written."""
        moved = self.value(self.place(value) + step)
        if moved == value and step:
            return self._rounded(value + math.copysign(10.0**-self._digits, step))
        return moved if step else value

    def open_end_at(self, value: float) -> float | None:
        """The end that ``value`` lies at, if better values may lie beyond it."""
        place, span = self.place(value), self._span
        reach = 0 if span.whole else _NEAR_AN_END
        if place <= reach and span.nothing_beyond not in ("low", "both"):
            return span.low
        if place >= 1 - reach and span.nothing_beyond not in ("high", "both"):
            return span.high
        return None

    def _rounded(self, value: float) -> float:
        inside = min(max(round(value, self._digits), self._span.low), self._span.high)
        return int(inside) if self._span.whole else float(inside) + 0.0  # Never -0.0.


def _signed_root(value: float) -> float:
    return math.copysign(math.sqrt(abs(value)), value)
