import numpy as np
import pytest
from scipy.special import exp1, j0

from cf_handover_env import SettingsError, spectral_efficiency

MODELS = ["analytic", "monte-carlo"]


def simulate_aging(snr, serving, speed_mps, draws, slots, rng, pilot_aging=False):
    """Send pilots, combine, and age the channel as h[t] = ρ·h[0] + √(1 − ρ²)·g."""
    n_ues, pilot_slots = len(snr), 10

    def fading(variance):
        parts = rng.standard_normal((draws, *snr.shape, 2))
        return np.sqrt(variance / 2) * parts.view(complex)[..., 0]

    first = fading(snr)
    angle = 2 * np.pi * speed_mps[:, None] * 2e9 / 299_792_458 * 1e-4
    rho = j0(angle * pilot_aging * (pilot_slots - np.arange(n_ues)[:, None]))
    at_pilot = rho * first + np.sqrt(1 - rho**2) * fading(snr)
    received = np.sqrt(pilot_slots) * at_pilot + fading(np.ones_like(snr))
    # The best linear estimate and its error, from the draws alone.
    slope = (first * received.conj()).real.mean(axis=0) / (np.abs(received) ** 2).mean(axis=0)
    estimate = slope * received
    error = (np.abs(first - estimate) ** 2).mean(axis=0)
    combiners = np.zeros_like(first)
    for ue, aps in enumerate(serving):
        partners = serving[:, aps].any(axis=1)
        heard = estimate[:, partners][:, :, aps]
        matrix = heard.mT @ heard.conj() + np.diag(1 + error[partners][:, aps].sum(axis=0))
        combiners[:, ue, aps] = np.linalg.solve(matrix, estimate[:, ue, aps, None])[..., 0]
    combiners /= np.sqrt((np.abs(combiners) ** 2).sum(axis=2).mean(axis=0))[:, None]

    rates = np.zeros((2, n_ues))
    for slot in range(slots):
        rho = j0(angle * slot)
        now = rho * first + np.sqrt(1 - rho**2) * fading(snr)
        through = combiners.conj() @ now.mT  # [draw, combiner, channel]
        signal = np.abs(through.mean(axis=0).diagonal()) ** 2
        power = (np.abs(through) ** 2).mean(axis=0)
        for link, axis in enumerate((1, 0)):
            rates[link] += np.log2(1 + signal / (power.sum(axis=axis) - signal + 1))
    return rates / (slots + pilot_slots)


def test_aging_equals_an_explicit_simulation_at_different_speeds():
    rng = np.random.default_rng(1)
    snr_db = rng.normal(4, 7, (4, 9))
    serving = np.array([np.arange(9) < 6, np.arange(9) < 4, np.arange(9) > 2, np.arange(9) > 5])
    speeds = np.array([0.0, 3.6, 12.0, 30.0])
    simulated = simulate_aging(10 ** (snr_db / 10), serving, speeds, 20_000, 40, rng)
    options = {"block_slots": 50, "model": "monte-carlo", "samples": 50_000}
    np.testing.assert_allclose(
        spectral_efficiency(snr_db, serving, speeds, **options), simulated, rtol=0.025
    )
    standing = spectral_efficiency(snr_db, serving, 0.0, **options)
    assert (np.abs(standing / simulated - 1) > 0.05).sum() >= 6


@pytest.mark.parametrize("n_aps", [6, 16])  # The analytic model samples small sets.
def test_pilot_aging_equals_an_explicit_simulation(n_aps):
    rng = np.random.default_rng(2)
    snr_db, serving = rng.normal(6, 5, (3, n_aps)), np.ones((3, n_aps), bool)
    speeds = np.array([25.0, 3.6, 15.0])
    simulated = simulate_aging(10 ** (snr_db / 10), serving, speeds, 15_000, 12, rng, True)
    options = {"block_slots": 22, "samples": 20_000}
    for model, tolerance in zip(MODELS, (0.04, 0.02), strict=True):
        found = spectral_efficiency(
            snr_db, serving, speeds, model=model, pilot_aging=True, **options
        )
        np.testing.assert_allclose(found, simulated, rtol=tolerance)
    assert (spectral_efficiency(snr_db, serving, speeds, **options) > 1.05 * simulated).all()


@pytest.mark.parametrize("model", MODELS)
@pytest.mark.parametrize("snr_db", [-5.0, 10.0, 25.0])
def test_one_link_has_its_closed_form(model, snr_db):
    snr = 10 ** (snr_db / 10)
    error = snr / (10 * snr + 1)
    strength = (snr - error) / (1 + error)
    i0 = np.exp(1 / strength) * exp1(1 / strength) / strength  # E 1/(1 + λx)
    i1 = (1 - i0) / strength  # E 1/(1 + λx)²
    sinr = (1 - i0) ** 2 / (i0 - i1 + i1 - i0**2)
    for se in spectral_efficiency([[snr_db]], [[1]], model=model, samples=200_000):
        assert se == pytest.approx(0.95 * np.log2(1 + sinr), rel=0.01)


@pytest.mark.parametrize("model", MODELS)
def test_an_unserved_ue_gets_nothing_and_disturbs_only_the_uplink(model):
    options = {"model": model, "samples": 50_000}
    alone = spectral_efficiency([[10, 5]], [[1, 1]], **options)
    uplink, downlink = spectral_efficiency([[10, 5], [8, 8]], [[1, 1], [0, 0]], **options)
    assert uplink[1] == downlink[1] == 0
    assert uplink[0] < 0.6 * alone[0][0]
    assert downlink[0] == pytest.approx(alone[1][0], rel=0.02)


def test_a_seed_repeats_the_draws():
    def draw(seed):
        return spectral_efficiency([[3, 9]], [[1, 1]], model="monte-carlo", seed=seed)[0][0]

    assert draw(1) == draw(1) != draw(2)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"serving": [[1, 1, 1]]}, "shape"),
        ({"serving": [[1, 2]]}, "mask"),
        ({"snr_db": [[0, np.nan]]}, "NaN"),
        ({"speed_mps": -1}, "speed_mps"),
        ({"model": "exact"}, "monte-carlo"),
        ({"pilot_slots": 200}, "no slot for data"),
    ],
)
def test_bad_arguments_are_named(arguments, message):
    with pytest.raises(SettingsError, match=message):
        spectral_efficiency(**{"snr_db": [[0, 0]], "serving": [[1, 1]]} | arguments)
