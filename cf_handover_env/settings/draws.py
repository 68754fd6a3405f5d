"""The value of ``randomize``: ranges and choices, from which each episode draws its settings."""

import math
import zlib
from collections.abc import Callable, Collection, Iterator, Mapping
from functools import partial
from typing import Any, NamedTuple

import numpy as np

_STREAM = 100  # Apart from the streams of a world.
_EXTREMES = 24
_Path = tuple[str, ...]


class Draw(NamedTuple):
    """One entry. The choices of a group are ``Draws``, and a fixed value is a choice of one."""

    name: str
    law: str
    values: tuple[Any, ...]
    is_whole: bool = False

    @property
    def is_group(self) -> bool:
        return isinstance(self.values[0], Draws)

    def at(self, share: float) -> Any:
        """The value at a share from 0 to 1 of the way through the distribution."""
        if self.law == "choice":
            return self.values[min(int(share * len(self.values)), len(self.values) - 1)]
        low, high = self.values
        if share in (0, 1):
            return high if share else low
        end = high + self.is_whole
        value = low + share * (end - low) if self.law == "uniform" else low * (end / low) ** share
        return min(math.floor(value) if self.is_whole else value, high)


class Draws(tuple[Draw, ...]):
    """Entries that are drawn independently of each other."""

    __slots__ = ()

    def draw(self, seed: int, episode: int) -> dict[str, Any]:
        """An episode's values. Each entry has its own stream, which no other entry disturbs."""

        def share(path: _Path, entry: Draw) -> float:
            key = episode, _STREAM, zlib.crc32(".".join(path).encode())
            return np.random.default_rng(np.random.SeedSequence(seed, spawn_key=key)).random()

        return self._values(share)

    def extremes(self) -> list[dict[str, Any]]:
        """A fixed sample of draws with each range at an end. Every end and choice is in it."""
        rng = np.random.default_rng(0)

        def share(forced: Mapping[_Path, float], path: _Path, entry: Draw) -> float:
            free = rng.random()
            return forced.get(path, free if entry.law == "choice" else round(free))

        unforced: list[dict[_Path, float]] = [{}] * _EXTREMES
        found, seen = [], set[tuple[_Path, float]]()
        for forced in [*unforced, *self._ways((), {})]:
            if not forced or not forced.items() <= seen:
                taken: dict[_Path, float] = {}
                found.append(self._values(partial(share, forced), taken=taken))
                seen |= taken.items()
        return list({repr(values): values for values in found}.values())

    def reach(self, name: str) -> list[Any]:
        """The ends of the ranges, and the choices, that a setting has anywhere in here."""
        return [value for entry in self._leaves() if entry.name == name for value in entry.values]

    def ranged(self) -> set[str]:
        """The names that have a range, and not only choices."""
        return {entry.name for entry in self._leaves() if entry.law != "choice"}

    def names(self) -> set[str]:
        """All that some episode draws."""
        return {entry.name for entry in self._leaves()}

    def always(self) -> set[str]:
        """All that every episode draws."""
        return {
            name
            for entry in self
            for name in (
                set.intersection(*(choice.always() for choice in entry.values))
                if entry.is_group
                else [entry.name]
            )
        }

    def without(self, names: Collection[str]) -> "Draws":
        """The same, with these no longer drawn."""
        entries = (
            entry._replace(values=tuple(choice.without(names) for choice in entry.values))
            if entry.is_group
            else entry
            for entry in self
            if entry.is_group or entry.name not in names
        )
        return Draws(entry for entry in entries if not entry.is_group or any(entry.values))

    def to_dict(self) -> dict[str, Any]:
        """As a user writes it."""
        written: dict[str, Any] = {}
        for entry in self:
            values = [one.to_dict() if entry.is_group else one for one in entry.values]
            is_fixed = len(values) == 1 and not entry.is_group
            written[entry.name] = values[0] if is_fixed else {entry.law: values}
        return written

    def __repr__(self) -> str:
        return repr(self.to_dict())

    def _leaves(self) -> Iterator[Draw]:
        for entry in self:
            if entry.is_group:
                yield from (leaf for choice in entry.values for leaf in choice._leaves())
            else:
                yield entry

    def _values(
        self,
        share: Callable[[_Path, Draw], float],
        above: _Path = (),
        taken: dict[_Path, float] | None = None,
    ) -> dict[str, Any]:
        values: dict[str, Any] = {}
        for entry in self:
            path = (*above, entry.name)
            at = share(path, entry)
            if entry.law == "choice":
                at = (int(at * len(entry.values)) + 0.5) / len(entry.values)
            if taken is not None:
                taken[path] = at
            value = entry.at(at)
            if entry.is_group:
                values |= value._values(share, (*path, str(int(at * len(entry.values)))), taken)
            else:
                values[entry.name] = value
        return values

    def _ways(self, above: _Path, forced: dict[_Path, float]) -> Iterator[dict[_Path, float]]:
        """For each end and each choice, the shares that lead to it."""
        for entry in self:
            path, count = (*above, entry.name), len(entry.values)
            for index, value in enumerate(entry.values):
                way = forced | {path: (index + 0.5) / count if entry.law == "choice" else index}
                yield way
                if entry.is_group:
                    yield from value._ways((*path, str(index)), way)
