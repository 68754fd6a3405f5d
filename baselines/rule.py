"""What a rule declares about itself, so that no other code needs to know its name."""

import enum
import math
from collections.abc import Mapping
from dataclasses import dataclass
from numbers import Real
from typing import ClassVar

from cf_handover_env import Config, SettingsError


@dataclass(frozen=True)
class Range:
    """The values over which a parameter can be tuned, with both ends included.

    Any policy may declare some, as in ``tunable = {"margin_db": baselines.Range(0, 12)}``.
    """

    low: float
    high: float

    def __post_init__(self) -> None:
        are_finite = all(
            isinstance(end, Real) and math.isfinite(end) for end in vars(self).values()
        )
        if not (are_finite and self.low < self.high):
            raise SettingsError(f"{self} needs two finite numbers, with the lower one first.")


class Sets(enum.Flag):
    """What serving sets are made of."""

    CLUSTERS = enum.auto()
    SINGLE_APS = enum.auto()

    @classmethod
    def of(cls, config: Config) -> "Sets":
        """The kind that a scenario has."""
        return cls.SINGLE_APS if config.has_single_aps else cls.CLUSTERS


class Rule:
    """A policy of the table. Each class overrides the declarations that differ for it."""

    tunable: ClassVar[Mapping[str, Range]] = {}
    """The keywords of the constructor that can be tuned."""
    plays_sets: ClassVar[Sets] = Sets.CLUSTERS | Sets.SINGLE_APS
    """The scenarios in which it is on offer. It always plays their own sets, if it can."""
    compared_by_default: ClassVar[bool] = True
    is_default_reference: ClassVar[bool] = False
    """Whether leads are measured from it where no reference is named."""
    figure_look: ClassVar[tuple[str, str, str] | None] = None
    """Its colour, line and marker in every figure. Without them it takes spare ones."""
