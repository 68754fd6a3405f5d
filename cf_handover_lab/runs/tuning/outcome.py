"""What the tuner has found."""

import itertools
from dataclasses import dataclass, field

from baselines import Range
from cf_handover_env import Policy

FLAT_SHARE = 0.01


@dataclass(frozen=True)
class Tuning:
    """A rule's best values for one world, and how much they matter.

    Attributes:
        policy: The rule with these values.
        values: Each tuned parameter's best value.
        ranges: Where each was sought.
        reward: The mean reward of a block on the tuning episodes. It is no result to report.
        episodes: How many of those the best few candidates played.
        losses: For each parameter, the values that were tried while the others were at their best,
            each with the reward that it lost on the same episodes.
        at_edge: The parameters for which a better value may lie beyond the range, with that end.
    """

    policy: Policy
    values: dict[str, float]
    ranges: dict[str, Range]
    reward: float
    episodes: int
    losses: dict[str, dict[float, float]] = field(repr=False)
    at_edge: dict[str, float]

    def flat(self, parameter: str, share: float = FLAT_SHARE) -> tuple[float, float]:
        """From where to where the values tried lose at most this share of the reward."""
        best, losses = self.values[parameter], self.losses[parameter]

        def last_good(values: list[float]) -> float:
            limit = share * abs(self.reward)
            return [best, *itertools.takewhile(lambda one: losses[one] <= limit, values)][-1]

        below = sorted((value for value in losses if value < best), reverse=True)
        return last_good(below), last_good(sorted(value for value in losses if value > best))
