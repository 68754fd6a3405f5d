"""Judging a claim by where its confidence intervals lie."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import TypeAlias

from cf_handover_env import Estimate

HOLDS, FAILS, UNDECIDED = "holds", "does not hold", "undecided"
IMPOSSIBLE = "impossible"


@dataclass(frozen=True)
class Claim:
    """It says that ``measure`` lies between ``lowest`` and ``highest`` in each of its cases."""

    key: str
    section: str
    """Where the paper makes it."""
    text: str
    measure: str
    cases: Mapping[str, Estimate]
    lowest: float = -math.inf
    highest: float = math.inf
    fitted: bool = False
    """Whether the reading was chosen to meet it. If not, the claim tests the reading."""
    bound: Estimate | None = None
    """The most that the paper's own equations let one of the cases be in the claim's favour."""

    def verdict_on(self, estimate: Estimate) -> str:
        """Only an interval that lies wholly inside or wholly outside decides."""
        if self.lowest <= estimate.low and estimate.high <= self.highest:
            return HOLDS
        return FAILS if estimate.high < self.lowest or estimate.low > self.highest else UNDECIDED

    @property
    def verdict(self) -> str:
        """A claim holds if it does in every case, and does not if it clearly fails in one."""
        is_ruled_out = self.bound is not None and self.verdict_on(self.bound) == FAILS
        return IMPOSSIBLE if is_ruled_out else self._verdict_on_cases

    @property
    def _verdict_on_cases(self) -> str:
        verdicts = set(map(self.verdict_on, self.cases.values()))
        return FAILS if FAILS in verdicts else HOLDS if verdicts == {HOLDS} else UNDECIDED

    @property
    def needs(self) -> str:
        """The bounds in words."""
        if math.isinf(self.highest):
            return f"≥ {self.lowest:g}"
        return (
            f"≤ {self.highest:g}"
            if math.isinf(self.lowest)
            else f"{self.lowest:g} to {self.highest:g}"
        )

    @property
    def evidence(self) -> str:
        """How many cases hold, and the one that is least in the claim's favour."""
        if not self.cases:
            return "no results"
        # A case that decides the verdict comes before one that is only further out.
        verdict = self._verdict_on_cases
        deciding = [case for case, of in self.cases.items() if self.verdict_on(of) == verdict]
        case = max(deciding, key=lambda case: self._excess(self.cases[case].value))
        found = in_words(self.cases[case])
        if len(self.cases) == 1:
            return found
        holding = sum(self.verdict_on(estimate) == HOLDS for estimate in self.cases.values())
        return f"{holding} of {len(self.cases)} hold; worst {found}, {case}"

    def _excess(self, value: float) -> float:
        return max(self.lowest - value, value - self.highest)


def in_words(estimate: Estimate) -> str:
    """A value, with its interval unless it is exact."""
    value, low, high = estimate
    found = "undefined" if math.isnan(value) else f"{value:.3g}"
    if low != high:
        found += " (no interval)" if math.isnan(low) else f" ({low:.3g} to {high:.3g})"
    return found


Claims: TypeAlias = Mapping[str, list[Claim]]
"""By reading. Each has the same claims in the same order."""
