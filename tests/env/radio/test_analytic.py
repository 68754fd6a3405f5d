import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from cf_handover_env import CFHandoverEnv, spectral_efficiency
from cf_handover_env.radio import Links
from cf_handover_env.radio.se.analytic.small_sets import LARGEST_SAMPLED_SET
from cf_handover_env.radio.se.monte_carlo import Independent, sampled_combiners
from tests.oracles import analytic, monte_carlo


def first_block(seed, **settings):
    env = CFHandoverEnv(**settings)
    env.reset(seed=seed)
    return env.snr_db.astype(float), env.serving


def errors(found, truth):
    """The bias and the RMS error, as shares of the mean."""
    error = np.subtract(found, truth) / np.mean(truth)
    return abs(error.mean()), np.sqrt(np.mean(error**2))


@pytest.mark.parametrize("speed_mps", [0.0, 3.6, np.linspace(0, 12, 50)])
@pytest.mark.parametrize(
    "settings",
    [
        {},
        {"scenario": "ppp-665-e1"},
        {"candidates": "all-aps"},
        {"tx_power_dbm": -20},
        {"tx_power_dbm": 60},
        {"tx_power_dbm": 60, "second_order": True},
        {"scenario": "ppp-665-e1", "second_order": True},
    ],
)
def test_the_kernel_equals_the_readable_form(settings, speed_mps):
    snr_db, serving = first_block(3, **settings)
    serving = serving & (serving.sum(axis=1, keepdims=True) > LARGEST_SAMPLED_SET)
    second_order = settings.get("second_order", False)
    moments = analytic.analytic_moments(10 ** (snr_db / 10), serving, 10.0, 1e-4, second_order)
    found = spectral_efficiency(snr_db, serving, speed_mps, second_order=second_order)
    for se, truth in zip(found, analytic.both_links_se(moments, speed_mps), strict=True):
        assert errors(se, truth)[1] < 0.008


@pytest.mark.parametrize("speed_mps", [0.0, 3.6])
@pytest.mark.parametrize("size", [1, 2, 5, LARGEST_SAMPLED_SET, LARGEST_SAMPLED_SET + 1, 30])
def test_it_follows_monte_carlo_at_every_set_size(size, speed_mps):
    snr_db, _ = first_block(4, n_ues=24, n_aps=148, area_m=520)
    serving = (-snr_db).argsort(axis=1).argsort(axis=1) < size
    truth = spectral_efficiency(snr_db, serving, speed_mps, model="monte-carlo", samples=4000)
    bias, rms = errors(spectral_efficiency(snr_db, serving, speed_mps), truth)
    assert bias < 0.03
    assert rms < (0.06 if size <= 2 else 0.035)


@pytest.mark.parametrize(("n_aps", "n_ues"), [(12, 6), (16, 10), (30, 20)])
def test_the_second_order_term_nears_zero_forcing(n_aps, n_ues):
    """At equal, strong links the combiner's power is 1/(b·(M − K)): an inverse Wishart's mean."""
    snr_db, serving = np.full((n_ues, n_aps), 30.0), np.ones((n_ues, n_aps))
    closed_form = 0.95 * np.log2(1 + 1000 * (n_aps - n_ues) / (1 + n_ues / 10))
    first, second = (
        spectral_efficiency(snr_db, serving, second_order=on)[0].mean() - closed_form
        for on in (False, True)
    )
    assert abs(second) < min(0.06, 0.4 * first)


def test_two_moving_ues_beside_one_ap():
    """Here the plain deterministic equivalent is a third too low."""
    snr_db = np.random.default_rng(0).normal(-2, 5, (6, 40))
    snr_db[:2, 0] = 37
    arguments = snr_db, np.ones((6, 40)), 3.6
    truth = spectral_efficiency(*arguments, model="monte-carlo", samples=20_000)
    np.testing.assert_allclose(spectral_efficiency(*arguments), truth, rtol=0.06)


@pytest.mark.parametrize("n_pilots", [7, 3])
def test_compiled_monte_carlo_equals_the_readable_form(n_pilots):
    rng = np.random.default_rng(2)
    snr, serving = 10 ** rng.normal(0, 0.6, (7, 12)), rng.random((7, 12)) < 0.3
    serving[0], serving[1] = False, serving[2]
    pilots, stale = np.arange(7) % n_pilots, np.zeros(7, "f4")
    links = Links(snr.astype("f4"), np.arange(13), serving, pilots, n_pilots, 10.0, stale)
    found, _ = sampled_combiners(Independent(*links.estimates(), pilots, 1), serving, 30_000, rng)
    truth = monte_carlo.sampled_moments(snr, serving, pilots, 10.0, 30_000, rng)
    for pair in zip(found, truth, strict=True):
        np.testing.assert_allclose(*pair, rtol=0.06)


@given(st.integers(0, 2**32), st.integers(1, 12), st.integers(1, 40), st.floats(-100, 80))
def test_relabelling_only_relabels(seed, n_ues, n_aps, level_db):
    rng = np.random.default_rng(seed)
    snr_db = rng.normal(level_db, 6, (n_ues, n_aps))
    serving, speeds = rng.random(snr_db.shape) < rng.random(), rng.uniform(0, 50, n_ues)
    ues, aps = rng.permutation(n_ues), rng.permutation(n_aps)
    se = np.array(spectral_efficiency(snr_db, serving, speeds))
    relabelled = spectral_efficiency(snr_db[ues][:, aps], serving[ues][:, aps], speeds[ues])
    assert (np.isfinite(se) & (se >= 0)).all()
    np.testing.assert_allclose(relabelled, se[:, ues], rtol=2e-3, atol=1e-5)


def test_ues_with_equal_sets_get_what_they_would_get_one_by_one():
    """A deaf AP of its own makes each UE's set unique, and changes nothing else."""
    snr_db, serving = first_block(3)
    assert len(np.unique(serving, axis=0)) < 45
    padded = np.hstack([snr_db, np.full((50, 50), -100)]), np.hstack([serving, np.eye(50) > 0])
    shared, one_by_one = (spectral_efficiency(*block, 3.6) for block in ((snr_db, serving), padded))
    np.testing.assert_allclose(shared, one_by_one, rtol=1e-4)


def test_the_numbers_of_the_pilots_do_not_matter():
    """They decide which groups are solved side by side."""
    block, pilots = first_block(3), np.arange(50) % 10
    one, other = (spectral_efficiency(*block, 3.6, pilots=p) for p in (pilots, 9 - pilots))
    np.testing.assert_allclose(one, other, rtol=1e-4)
