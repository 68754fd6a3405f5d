import numpy as np
import pytest
from scipy import stats

from cf_handover_env.evaluation.intervals import (
    mean_estimate,
    quantile_by_episode,
    quantile_estimate,
    quantile_lead,
    ratio_estimate,
)


def coverage(estimates, truth):
    """The share of estimates that have an interval, and the share of those that hold the truth."""
    holds = [low <= truth <= high for _, low, high in estimates if not np.isnan(low)]
    return len(holds) / len(estimates), np.mean(holds) if holds else np.nan


def correlated_runs(episodes, ues):
    """500 runs of two policies. A fifth of the shared variance is the episode's."""
    rng = np.random.default_rng(0)
    shared = rng.normal(size=(500, episodes, ues)) + rng.normal(0, 0.5, (500, episodes, 1))
    return shared + rng.normal(0, 0.4, (2, *shared.shape))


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
    given, covered = coverage(estimates, truth)
    assert given > 0.9 and 0.92 <= covered <= 0.98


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


@pytest.mark.parametrize(
    ("share", "episodes", "ues"),
    [(0.05, 2, 8), (0.05, 3, 8), (0.05, 19, 8), (0.05, 3, 500), (0.5, 2, 8), (0.5, 3, 8)],
)
def test_too_little_data_gives_a_quantile_and_no_interval(share, episodes, ues):
    one, other = correlated_runs(episodes, ues)[:, 0]
    value = np.quantile(one, share)
    np.testing.assert_equal(tuple(quantile_estimate(one, share)), (value, np.nan, np.nan))
    lead = value - np.quantile(other, share)
    np.testing.assert_equal(tuple(quantile_lead(one, other, share)), (lead, np.nan, np.nan))


def test_an_interval_is_never_clipped_to_the_sample():
    one_bad_episode = np.arange(400.0).reshape(8, 50)
    assert np.isnan(quantile_estimate(one_bad_episode, 0.05)[1:]).all()


@pytest.mark.parametrize(
    ("share", "episodes", "ues"),
    [(0.05, 20, 8), (0.05, 40, 8), (0.05, 8, 50), (0.5, 4, 8), (0.5, 8, 8), (0.5, 4, 50)],
)
def test_the_quantile_intervals_that_are_given_cover_the_truth(share, episodes, ues):
    runs, others = correlated_runs(episodes, ues)
    truth = stats.norm.ppf(share, scale=np.sqrt(1 + 0.5**2 + 0.4**2))
    alone = [quantile_estimate(run, share) for run in runs]
    leads = [quantile_lead(run + 1, other, share) for run, other in zip(runs, others, strict=True)]
    for given, covered in (coverage(alone, truth), coverage(leads, 1)):
        assert given > 0.6 and 0.91 <= covered <= 0.995


def test_only_equal_scores_give_a_lead_without_any_doubt():
    values = correlated_runs(8, 8)[0, 0]
    assert quantile_lead(values, values, 0.5) == (0, 0, 0)
    assert np.isnan(quantile_lead(values, values + 0.1, 0.5).low)
