"""What a rule declares about itself, so that no other code needs to know its name."""

import enum
import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from numbers import Real
from typing import ClassVar, Literal

from cf_handover_env import Config, SettingsError


@dataclass(frozen=True)
class Range:
    """The values over which a parameter can be tuned, with both ends included.

    Any policy may declare some, as in ``tunable = {"margin_db": baselines.Range(0, 12)}``.

    Args:
        low: The lowest value.
        high: The highest value.
        whole: Whether only whole numbers are tried.
        nothing_beyond: The end, or ``"both"``, past which no value is allowed or plays differently,
            as where a condition is switched off. A best value at any other end gives a warning.
    """

    low: float
    high: float
    whole: bool = field(default=False, kw_only=True)
    nothing_beyond: Literal["low", "high", "both"] | None = field(default=None, kw_only=True)

    def __post_init__(self) -> None:
        ends = self.low, self.high
        are_finite = all(isinstance(end, Real) and math.isfinite(end) for end in ends)
        if not (are_finite and self.low < self.high):
            raise SettingsError(f"{self} needs two finite numbers, with the lower one first.")
        if self.whole and any(end % 1 for end in ends):
            raise SettingsError(f"{self} needs whole numbers as its ends.")
        if self.nothing_beyond not in (None, "low", "high", "both"):
            raise SettingsError(f"{self}: nothing_beyond must be 'low', 'high', 'both' or None.")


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
    shipped_as: ClassVar[str | None] = None
    """The rule in ``tuned.toml`` whose values it plays where its tunable parameters are None."""
    plays_sets: ClassVar[Sets] = Sets.CLUSTERS | Sets.SINGLE_APS
    """The scenarios in which it is on offer. It always plays their own sets, if it can."""
    obeys_limit: ClassVar[bool] = True
    """False if it cannot play under ``ap_max_ues``. It is then left out, or refused if named."""
    needs_demands: ClassVar[bool] = False
    """Whether it sizes the sets by the UEs' demands, and so plays only where they have some."""
    compared_by_default: ClassVar[bool] = True
    is_default_reference: ClassVar[bool] = False
    """Whether leads are measured from it where no reference is named."""
    figure_look: ClassVar[tuple[str, str, str] | None] = None
    """Its colour, line and marker in every figure. Without them it takes spare ones."""
