import numpy as np
import pytest
from scipy import stats

from cf_handover_env.evaluation.intervals import (
    mean_estimate,
    quantile_by_episode,
    quantile_estimate,
    ratio_estimate,
)


@pytest.mark.parametrize("episodes", [2, 8, 100])
def test_the_mean_has_scipys_t_interval_over_episodes(episodes):
    values = np.random.default_rng(0).gamma(2, size=(episodes, 5))
    bounds = stats.ttest_1samp(values.mean(axis=1), 0).confidence_interval(0.95)
    assert mean_estimate(values) == pytest.approx((values.mean(), *bounds))


@pytest.mark.parametrize("share", [0.05, 0.5])
def test_independent_ues_give_scipys_quantile_interval(share):
    values = np.random.default_rng(0).normal(size=(400, 50))
    low, high = stats.quantile_test(values.ravel(), p=share).confidence_interval(0.95)
    expected = (np.quantile(values, share), low, high)
    assert quantile_estimate(values, share) == pytest.approx(expected, abs=0.1 * (high - low))


def test_one_episode_has_no_interval():
    values = np.array([[1.0, 2.0, 6.0]])
    np.testing.assert_equal(tuple(mean_estimate(values)), (3, np.nan, np.nan))
    np.testing.assert_equal(tuple(quantile_estimate(values, 0.5)), (2, np.nan, np.nan))


@pytest.mark.parametrize("share", [None, 0.5, 0.05], ids=["mean", "median", "p5"])
def test_intervals_cover_the_truth_when_ues_share_an_episode(share):
    rng = np.random.default_rng(0)
    runs = rng.normal(size=(1000, 8, 50)) + rng.normal(scale=0.3, size=(1000, 8, 1))
    truth = stats.norm.ppf(share or 0.5, scale=np.hypot(1, 0.3))
    estimates = [quantile_estimate(run, share) if share else mean_estimate(run) for run in runs]
    assert 0.92 <= np.mean([low <= truth <= high for _, low, high in estimates]) <= 0.98


def test_paired_intervals_cover_the_truth():
    rng, covered = np.random.default_rng(0), []
    for _ in range(400):
        shared = rng.normal(5, 1, (30, 40)) + rng.normal(0, 0.5, (30, 1))
        one, other = (shared + rng.normal(shift, 0.4, shared.shape) for shift in (1, 0))
        by_episode = [quantile_by_episode(values, 0.05) for values in (one, other)]
        assert by_episode[0].mean() == pytest.approx(np.quantile(one, 0.05))
        lead = mean_estimate(by_episode[0] - by_episode[1])
        ratio = ratio_estimate(one.mean(axis=1), other.mean(axis=1))
        covered.append([lead.low < 1 < lead.high, ratio.low < 1.2 < ratio.high])
    np.testing.assert_allclose(np.mean(covered, axis=0), 0.95, atol=0.04)
