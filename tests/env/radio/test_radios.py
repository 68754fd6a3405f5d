"""Partial MMSE with antennas, shared pilots and power control."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from benchmarks.extremes import worst_error
from cf_handover_env import CFHandoverEnv, spectral_efficiency
from cf_handover_env.radio import Links
from cf_handover_env.radio.se.power import downlink_powers, uplink_powers
from cf_handover_env.settings import Config
from tests.env.radio.test_analytic import errors
from tests.oracles import analytic, groups


def small_network(seed, size):
    env = CFHandoverEnv(n_ues=14, n_aps=90, area_m=400)
    env.reset(seed=seed)
    return env.snr_db.astype(float), (-env.snr_db).argsort(axis=1).argsort(axis=1) < size


@pytest.mark.parametrize(
    ("antennas", "n_pilots", "size"), [(1, 4, 30), (3, 14, 6), (4, 3, 5), (16, 1, 3)]
)
def test_the_kernel_equals_the_readable_form(antennas, n_pilots, size):
    (snr_db, serving), pilots = small_network(1, size), np.arange(14) % n_pilots
    channels = groups.estimates(10 ** (snr_db / 10), pilots, 10)
    truth = analytic.both_links_se(
        groups.grouped_moments(*channels, serving, pilots, antennas), 2.0
    )
    found = spectral_efficiency(snr_db, serving, 2.0, pilots=pilots, ap_antennas=antennas)
    assert errors(found, truth)[1] < 0.006


@pytest.mark.parametrize("power", ["equal", "fractional"])
@pytest.mark.parametrize(("antennas", "size"), [(1, 3), (1, 30), (2, 1), (4, 1), (4, 6)])
def test_moving_ues_on_shared_pilots_follow_monte_carlo(antennas, size, power):
    radio = {"ap_antennas": antennas, "uplink_power": power, "downlink_power": power}
    block = *small_network(2, size), np.linspace(0, 6, 14), 5
    radio |= {"pilots": "shared", "pilot_aging": True}
    truth = spectral_efficiency(*block, model="monte-carlo", samples=4000, seed=1, **radio)
    bias, rms = errors(spectral_efficiency(*block, **radio), truth)
    assert bias < 0.02
    assert rms < (0.04 if antennas * size > 10 else 0.07)


def test_fractional_powers_by_hand():
    snr = np.array([[16, 0, 9], [4, 5, 9], [0, 25, 9]], "f4")
    serving = np.array([[1, 0, 0], [1, 1, 0], [0, 1, 0]], bool)  # s is 16, 9 and 25.
    links = Links(snr, np.arange(4), serving, np.arange(3), 3, 10.0, np.zeros(3, "f4"))
    config = Config(uplink_power="fractional", ap_power_dbm=30)
    np.testing.assert_allclose(uplink_powers(links, config), [3 / 4, 1, 3 / 5])
    # The APs carry 1/4 + 1/6 and 1/6 + 1/5.
    powers = downlink_powers(links, np.array([1, 0.25, 1]), config)
    np.testing.assert_allclose(powers, [10 / 4 * 12 / 5, 10 / 1.5 * 12 / 5, 10 / 5 * 30 / 11])


@pytest.mark.parametrize("strongest_db", [55, 65, 80])
def test_a_very_strong_link_beside_a_weaker_one(strongest_db):
    snr_db = np.zeros((2, 12))
    snr_db[:, 0] = strongest_db, 15
    truth = spectral_efficiency(snr_db, np.ones((2, 12)), model="monte-carlo", samples=20_000)
    np.testing.assert_allclose(spectral_efficiency(snr_db, np.ones((2, 12))), truth, rtol=0.03)


@pytest.mark.parametrize("seed", range(24))
def test_a_search_over_extreme_links(seed):
    """Up to three UEs beside two APs. `python -m benchmarks.extremes` searches further."""
    assert worst_error(seed, most_strong=3, draws=4000)[1] < 0.08


@given(
    st.integers(0, 2**32),
    st.integers(1, 8),
    st.integers(1, 20),
    st.floats(-130, 110),
    st.floats(0, 40),
)
def test_any_links_give_an_se_within_the_channels_bound(seed, n_ues, n_aps, level_db, spread_db):
    rng = np.random.default_rng(seed)
    snr_db, antennas = rng.normal(level_db, spread_db, (n_ues, n_aps)), rng.choice([1, 2, 3, 8, 64])
    serving, pilots = rng.random(snr_db.shape) < rng.random(), rng.integers(3, size=n_ues)
    radio = {"pilots": pilots, "ap_antennas": antennas, "uplink_power": "fractional"}
    se = np.array(spectral_efficiency(snr_db, serving, rng.uniform(0, 5, n_ues), **radio))
    most = np.log2(1 + antennas * (10 ** (snr_db.clip(-120, 120) / 10) * serving).sum(axis=1))
    assert ((se >= 0) & (se <= most + 1e-5)).all()
