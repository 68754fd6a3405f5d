"""Judging a claim by where its confidence intervals lie."""

import math
from collections.abc import Mapping
from dataclasses import dataclass

from cf_handover_env import Estimate

HOLDS, FAILS, UNDECIDED = "holds", "does not hold", "undecided"


@dataclass(frozen=True)
class Claim:
    """It says that ``measure`` lies between ``lowest`` and ``highest`` in each of its cases."""

    text: str
    measure: str
    cases: Mapping[str, Estimate]
    likely_reason: str
    """Why it would not hold in this model. A judgement, not a result."""
    lowest: float = -math.inf
    highest: float = math.inf

    def verdict_on(self, estimate: Estimate) -> str:
        """Only an interval that lies wholly inside or wholly outside decides."""
        if self.lowest <= estimate.low and estimate.high <= self.highest:
            return HOLDS
        return FAILS if estimate.high < self.lowest or estimate.low > self.highest else UNDECIDED

    @property
    def verdict(self) -> str:
        """A claim holds if it does in every case, and does not if it clearly fails in one."""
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

    def row(self) -> dict[str, str]:
        """The claim as a line of a table, with the case that is least in its favour."""
        holding = [case for case, found in self.cases.items() if self.verdict_on(found) == HOLDS]
        worst = "no results"
        if self.cases:
            case = max(self.cases, key=lambda case: self._excess(self.cases[case].value))
            value, low, high = self.cases[case]
            worst = f"{value:.3g} ({low:.3g} to {high:.3g}), {case}"
        return {
            "Claim": self.text,
            "Verdict": self.verdict,
            "Measure": f"{self.measure}: " + self.needs.replace(" ", "\N{NO-BREAK SPACE}"),
            "Cases that hold": f"{len(holding)} of {len(self.cases)}",
            "Worst case (95 % interval)": worst,
            "Likely reason": self.likely_reason if self.verdict == FAILS else "",
        }

    def _excess(self, value: float) -> float:
        return max(self.lowest - value, value - self.highest)
