"""The search: a coarse grid, and then ever finer steps around the best, on ever more episodes.

A rule's reward is noisy, has plateaus where a condition never binds, and costs least when many
values share a world. So each round tries a whole batch, and compares it on the same episodes.
"""

import itertools
import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import NamedTuple

from baselines import Range
from cf_handover_lab.runs.tuning.axis import Axis
from cf_handover_lab.runs.tuning.family import Point


class _Round(NamedTuple):
    episode_share: float
    step: float
    """As a share of the range."""
    centres: int
    """How many of the best points have their neighbours tried."""
    crosses: bool = False
    """Whether to look along each whole axis too, for a better hill."""


_FEWEST = 1 / 8
_ROUNDS = (
    _Round(_FEWEST, 1 / 16, centres=3),
    _Round(_FEWEST, 1 / 32, centres=2, crosses=True),
    _Round(1 / 4, 1 / 32, centres=1),
    _Round(1 / 2, 1 / 64, centres=1),
    _Round(1 / 2, 1 / 128, centres=1),
    _Round(1, 0, centres=0),
)
N_ROUNDS = len(_ROUNDS) + 2
_KEPT = 5
_ON_A_LINE, _ON_A_SIDE, _IN_A_BOX = 17, 9, 128


class Search:
    """``mean`` gives a point's mean reward over the first episodes, once they have been played."""

    def __init__(
        self, ranges: Iterable[Range], episodes: int, mean: Callable[[Point, int], float]
    ) -> None:
        self.axes, self._episodes, self._mean = [Axis(span) for span in ranges], episodes, mean
        self.best: Point = ()
        self.tried: dict[Point, int] = {}
        """Each point with the number of episodes that it has played."""

    def rounds(self) -> Iterator[tuple[list[Point], int]]:
        """Yield ``N_ROUNDS`` times the points to play, and on how many episodes."""
        batch = self._batch(self._coarse(), _FEWEST)
        yield batch
        for one in _ROUNDS:
            ranked = self._ranked(*batch)
            points = ranked[:_KEPT]
            for centre in ranked[: one.centres]:
                points += self._around(centre, one.step)
                points += self._cross(centre) if one.crosses else []
            batch = self._batch(points, one.episode_share)
            yield batch
        self.best = self._ranked(*batch)[0]
        yield self._batch(self._cross(self.best), _FEWEST)  # It shows how flat the optimum is.

    def _batch(self, points: Sequence[Point], share: float) -> tuple[list[Point], int]:
        episodes = math.ceil(share * self._episodes)
        self.tried |= {point: max(episodes, self.tried.get(point, 0)) for point in points}
        return list(dict.fromkeys(points)), episodes

    def _ranked(self, points: Sequence[Point], episodes: int) -> list[Point]:
        """The best first. Points that score exactly alike play alike, so one stands for them."""

        def open_ends(point: Point) -> int:
            pairs = zip(self.axes, point, strict=True)
            return sum(axis.open_end_at(value) is not None for axis, value in pairs)

        by_reward: dict[float, Point] = {}
        for point in sorted(points, key=open_ends):
            by_reward.setdefault(self._mean(point, episodes), point)
        return [by_reward[reward] for reward in sorted(by_reward, reverse=True)]

    def _coarse(self) -> list[Point]:
        if len(self.axes) <= 2:
            count = _ON_A_LINE if len(self.axes) == 1 else _ON_A_SIDE
            return list(itertools.product(*(axis.spread(count) for axis in self.axes)))
        from scipy.stats import qmc  # It is slow to load.

        rows = qmc.Sobol(len(self.axes), seed=0).random(_IN_A_BOX).tolist()
        # A timer of 0 is unlike one just above, and no Sobol point lies on an end.
        rows += itertools.product((0, 1), repeat=len(self.axes))
        return [tuple(map(Axis.value, self.axes, row)) for row in rows]

    def _around(self, centre: Point, step: float) -> list[Point]:
        """One step along one axis or two, which follows a slanted ridge."""
        return [
            tuple(map(Axis.moved, self.axes, centre, steps))
            for steps in itertools.product((0, -step, step), repeat=len(self.axes))
            if len(steps) - steps.count(0) <= 2
        ]

    def _cross(self, centre: Point) -> list[Point]:
        return [
            (*centre[:at], value, *centre[at + 1 :])
            for at, axis in enumerate(self.axes)
            for value in axis.spread(_ON_A_LINE)
        ]
