from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

from cf_handover_env import Result, SettingsError


def random_result(seed, episodes=8, ues=50):
    return Result(*np.random.default_rng(seed).gamma(2, size=(6, episodes, ues)))


def test_a_lead_is_the_difference_of_the_summaries_with_scipys_paired_interval():
    one, other = random_result(0), random_result(1)
    leads = one.lead_over(other)
    for name, estimate in one.summary().items():
        assert leads[name].value == pytest.approx(estimate.value - other.summary()[name].value)
    paired = stats.ttest_rel(one.se.mean(axis=1), other.se.mean(axis=1))
    assert leads["se_mean"][1:] == pytest.approx(tuple(paired.confidence_interval(0.95)))


def test_a_score_that_one_result_lacks_has_no_lead():
    both = random_result(0), replace(random_result(1), rescored_se=None)
    assert "rescored_se_mean" not in both[0].lead_over(both[1]) | both[1].lead_over(both[0])


@pytest.mark.parametrize("other", [random_result(1, episodes=1), random_result(1, ues=1), "never"])
def test_what_cannot_be_paired_is_refused(other):
    with pytest.raises(SettingsError, match=r"cannot be paired|must be a Result"):
        random_result(0).lead_over(other)
