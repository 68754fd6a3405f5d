import numpy as np
import pytest

from cf_handover_env import Estimate
from cf_handover_lab.study.claims.measures import percent_below
from cf_handover_lab.study.claims.verdicts import Claim
from cf_handover_lab.study.report.tables import claim_rows


def claim(*intervals, bound=None):
    cases = {f"case {n}": Estimate(np.mean(ends), *ends) for n, ends in enumerate(intervals)}
    return Claim("", "", "", "", cases, lowest=0, highest=1, bound=bound)


@pytest.mark.parametrize(
    ("intervals", "verdict"),
    [
        ([(0.1, 0.9)], "holds"),
        ([(0.1, 0.9), (-0.1, 0.5)], "undecided"),
        ([(0.1, 0.9), (1.1, 2)], "does not hold"),
        ([(-2, -1), (-1, 2)], "does not hold"),
        ([(np.nan, np.nan)], "undecided"),
        ([], "undecided"),
    ],
)
def test_each_reading_has_its_own_verdict(intervals, verdict):
    (row,) = claim_rows({"default": [claim((2, 3))], "paper": [claim(*intervals)]}, {"": "why"})
    assert (row["Under default"], row["Under paper"]) == ("does not hold", verdict)
    assert row["Cause under paper"] == "why"


def test_only_a_bound_that_lies_wholly_outside_makes_a_claim_impossible():
    assert claim((2, 3), bound=Estimate(1.5, 1.2, 1.8)).verdict == "impossible"
    assert claim((2, 3), bound=Estimate(1.1, 0.9, 1.3)).verdict == "does not hold"


def test_the_case_shown_is_one_that_decides():
    evidence = claim((0.2, 0.4), (-20, 2), (1.5, 2.5)).evidence
    assert evidence == "1 of 3 hold; worst 2 (1.5 to 2.5), case 2"


def test_the_crossing_of_two_uniform_distributions():
    """Their quantiles are 2p and 0.3 + p, which meet at p = 0.3."""
    wide, narrow = np.random.default_rng(0).random((2, 200, 50))
    value, low, high = percent_below(2 * wide, 0.3 + narrow)
    assert 25 < low <= 30 <= high < 35
    assert low <= value <= high
