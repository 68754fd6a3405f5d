"""What the claims are measured with, and the numbers that stand for the paper's words."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass

import numpy as np

from cf_handover_env import Estimate
from cf_handover_env.arrays import Floats
from cf_handover_env.evaluation import mean_estimate, ratio_estimate
from cf_handover_lab.study.digest import Digests, paired_quantile
from cf_handover_lab.study.plan import BASE, DEFAULT, PAPER_SCHEMES, Plan, folder_of

PROPOSED, EARLIER = PAPER_SCHEMES[:2], PAPER_SCHEMES[2:]
SIMILAR_PERCENT = 5
"""Figures within this are similar or comparable. Beyond it they differ significantly."""
ABOUT_POINTS = 5
"""How far a share of the UEs may be from one that the paper gives as approximate."""
QUANTILES = {"se_median": "median", "se_p5": "5th pct."}


@dataclass(frozen=True)
class Reading:
    """The study's results under one value of ``assumptions``."""

    name: str
    plan: Plan
    digests: Digests

    @property
    def is_fitted(self) -> bool:
        """Whether it was chosen to meet some of the paper's figures."""
        return self.name != DEFAULT

    def of(self, policy: str, figure: str, comparison: str = BASE) -> Floats:
        """A figure's value per episode."""
        return self.digests[folder_of(self.name, comparison)][policy].by_episode[figure]

    def lead(self, policy: str, other: str, figure: str, comparison: str = BASE) -> Estimate:
        """By how many per cent a policy's figure exceeds another's."""
        return lead_percent(self.of(policy, figure, comparison), self.of(other, figure, comparison))

    def gap(self, policy: str, other: str, figure: str, comparison: str = BASE) -> Estimate:
        """The same as a difference, which is defined also where the other's figure is 0."""
        return mean_estimate(
            self.of(policy, figure, comparison) - self.of(other, figure, comparison)
        )

    def best_scheme(self, comparison: str, figure: str = "se_mean") -> str:
        """Which of the paper's five schemes has the highest figure."""
        return max(PAPER_SCHEMES, key=lambda policy: self.of(policy, figure, comparison).mean())

    def ue_se(self, policy: str) -> Floats:
        """The (episodes, K) SE in the paper's example network."""
        se = self.digests[folder_of(self.name, BASE)][policy].se
        assert se is not None
        return se

    def each(
        self, scenarios: Iterable[str], measure: Callable[[str], Estimate | Mapping[str, Estimate]]
    ) -> dict[str, Estimate]:
        """The case, or the named cases, in each of these scenarios that has run."""
        cases = {}
        for scenario in filter(self.plan.titles.__contains__, scenarios):
            title, found = self.plan.titles[scenario], measure(scenario)
            if isinstance(found, Estimate):
                cases[title] = found
            else:
                cases |= {f"{name} in {title}": estimate for name, estimate in found.items()}
        return cases


def lead_percent(ahead: Floats, behind: Floats) -> Estimate:
    """By how many per cent one mean exceeds another, over paired episodes."""
    return Estimate(*(100 * (ratio - 1) for ratio in ratio_estimate(ahead, behind)))


def leads_at(percentiles: Iterable[int], ahead: Floats, behind: Floats) -> dict[str, Estimate]:
    """The lead in per cent of one (episodes, K) distribution on another, at each percentile."""
    return {
        f"{percentile}th pct.": lead_percent(
            *(paired_quantile(se, percentile / 100) for se in (ahead, behind))
        )
        for percentile in percentiles
    }


def percent_below(se: Floats, other: Floats) -> Estimate:
    """The per cent of ranks at which one distribution is the lower: where two CDFs cross.

    The interval runs from the ranks at which it is clearly lower to all at which it may be.
    """
    gaps = np.array(
        [
            mean_estimate(paired_quantile(se, share) - paired_quantile(other, share))
            for share in (np.arange(100) + 0.5) / 100
        ]
    )
    value, low, high = gaps.T
    return Estimate(*(float(ranks.sum()) for ranks in (value < 0, high < 0, ~(low >= 0))))


def exactly(value: float) -> Estimate:
    """A figure that is calculated, not sampled."""
    return Estimate(value, value, value)
