"""A rule with some of its parameters left open."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, TypeAlias

from baselines import Range
from cf_handover_env import Policy

Point: TypeAlias = tuple[float, ...]
"""A value for each open parameter, in the order of the ranges."""


@dataclass(frozen=True)
class Family:
    """The policies among which the tuner chooses."""

    build: Callable[..., Policy]
    """Takes the open parameters as keywords."""
    ranges: Mapping[str, Range]
    identity: Mapping[str, Any]
    """What tells this family from another, as JSON values."""
    identity_is_complete: bool

    def values(self, point: Sequence[float]) -> dict[str, float]:
        """The open parameters by name."""
        return dict(zip(self.ranges, point, strict=True))

    def member(self, point: Sequence[float]) -> Policy:
        """A new policy with these values."""
        return self.build(**self.values(point))
