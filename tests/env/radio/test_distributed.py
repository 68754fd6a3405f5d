"""LP-MMSE and MR, against the book's values, an explicit simulation and their NumPy twin."""

import json
from pathlib import Path

import numpy as np
import pytest
from scipy.special import exp1, j0

from cf_handover_env import spectral_efficiency
from cf_handover_env.radio.se.estimates import Links
from cf_handover_env.radio.se.processing import PROCESSINGS
from cf_handover_env.settings import Config
from tests.oracles.distributed import distributed_moments

MODELS = ["analytic", "monte-carlo"]
AP_POWER = 10**0.3
both_processings = pytest.mark.parametrize("processing", ["lp-mmse", "mr"])


@both_processings
@pytest.mark.parametrize("model", MODELS)
@pytest.mark.parametrize(
    "name", ["n1-shared-100x30", "n2-orthogonal-64x16", "n4-orthogonal-24x10", "n4-shared-36x24"]
)
def test_the_values_of_the_books_code(name, model, processing):
    case = json.loads((Path(__file__).parent / "reference" / f"{name}.json").read_text())
    serving = np.zeros(np.shape(case["snr_db"]), bool)
    for ue, aps in enumerate(case["serving"]):
        serving[ue, aps] = True
    options = {key: case[key] for key in ("pilot_slots", "block_slots", "pilots")}
    options |= {"ap_antennas": case["antennas"], "processing": processing, "model": model}
    options |= {"ap_power_dbm": 20 + 10 * np.log10(case["ap_power"]), "samples": 500}
    found = spectral_efficiency(case["snr_db"], serving, **options)
    for link, se in zip(("uplink", "downlink"), found, strict=True):
        truth = case[f"{link}_{processing.replace('-', '_')}_se"]
        errors = (se - truth) / np.mean(truth)
        assert abs(errors.mean()) < 0.005
        assert np.sqrt(np.mean(errors**2)) < (0.01 if model == "analytic" else 0.02)


def simulate(snr, serving, pilots, speed_mps, processing, antennas, power, slots, rng):
    """Send pilots, combine at each AP, and age the channel as h[t] = ρ·h[0] + √(1 − ρ²)·g."""
    (n_ues, n_aps), pilot_slots, draws = snr.shape, 10, 20_000

    def fading(variance):
        parts = rng.standard_normal((draws, n_aps, n_ues, antennas, 2))
        return np.sqrt(variance.T / 2)[..., None] * parts.view(complex)[..., 0]

    def aged(n_slots):
        rho = j0(2 * np.pi * speed_mps * 2e9 / 299_792_458 * 1e-4 * n_slots)[:, None]
        return rho * first + np.sqrt(1 - rho**2) * fading(snr)

    def squared(values, axis=0):
        return (np.abs(values) ** 2).mean(axis=axis)

    first = fading(snr)
    received = np.sqrt(pilot_slots) * (pilots[:, None] == pilots) @ aged(pilot_slots - pilots)
    received += fading(np.ones_like(snr))[:, :, pilots]
    # The best linear estimate and its error, from the draws alone.
    slope = (first * received.conj()).real.mean(axis=(0, 3)) / squared(received, (0, 3))
    estimate = slope[..., None] * received
    error = squared(first - estimate, (0, 3))

    def combiners(power):
        """[draw, AP, UE, antenna], of mean power 1."""
        found, heard = estimate, serving.T * power
        if processing == "lp-mmse":
            noise = (1 + (heard * error).sum(axis=1))[:, None, None] * np.eye(antennas)
            matrix = (heard[..., None] * estimate).mT @ estimate.conj() + noise
            found = np.linalg.solve(matrix, estimate.mT).mT
        return found / np.sqrt(antennas * squared(found, (0, 3)))[..., None]

    up, down = combiners(power), combiners(1)
    through, weights = up.conj() @ first.mT * np.sqrt(power), np.zeros(snr.shape, complex)
    for ue, aps in enumerate(serving):
        heard = through[:, aps, ue][..., serving[:, aps].any(axis=1)]
        matrix = (heard @ heard.conj().mT).mean(axis=0) + np.eye(aps.sum())
        weights[ue, aps] = np.linalg.solve(matrix, through[:, aps, ue, ue].mean(axis=0))
    up *= (weights.T / np.linalg.norm(weights, axis=1))[..., None]
    roots = serving * np.sqrt(snr)
    down *= np.sqrt(AP_POWER * roots / roots.sum(axis=0)).T[..., None]

    rates = np.zeros((2, n_ues))
    for slot in range(slots):
        now = aged(slot)
        for link, (vectors, sent, axis) in enumerate([(up, power, 1), (down, 1, 0)]):
            through = np.einsum("dmkn,dmin->dki", vectors.conj(), now) * np.sqrt(sent)
            signal = np.abs(through.mean(axis=0).diagonal()) ** 2
            rates[link] += np.log2(1 + signal / (squared(through).sum(axis=axis) - signal + 1))
    return rates / (slots + pilot_slots)


@both_processings
def test_aging_shared_pilots_and_fractional_power_equal_an_explicit_simulation(processing):
    snr = 10 ** (np.array([[16, 9, 0, -3], [5, 12, 8, 2], [-2, 3, 9, 5], [0, -4, 2, 7]]) / 10)
    serving = np.array([[1, 1, 0, 0], [1, 1, 1, 0], [0, 1, 1, 1], [0, 0, 1, 1]], bool)
    pilots, speeds = np.array([0, 1, 0, 2]), np.array([20.0, 0.0, 12.0, 30.0])
    weak = (snr * serving).sum(axis=1) ** -0.5
    power = weak / (weak * (serving @ serving.T)).max(axis=1)
    rng = np.random.default_rng(1)
    simulated = simulate(snr, serving, pilots, speeds, processing, 2, power, 12, rng)
    case = 10 * np.log10(snr), serving, speeds, 10, 22
    options = {"processing": processing, "ap_antennas": 2, "pilots": pilots, "samples": 20_000}
    options |= {"uplink_power": "fractional", "pilot_aging": True}
    for model in MODELS:
        found = spectral_efficiency(*case, model, **options)
        np.testing.assert_allclose(found, simulated, rtol=0.02)
    for change in ({"uplink_power": "equal"}, {"pilot_aging": False}, {"pilots": "orthogonal"}):
        assert np.abs(spectral_efficiency(*case, **options | change) / simulated - 1).max() > 0.05


@both_processings
@pytest.mark.parametrize("uplink", [True, False])
@pytest.mark.parametrize(
    ("antennas", "n_pilots"), [(1, 7), (1, 1), (2, 3), (3, 7), (4, 2), (7, 7), (40, 4)]
)
def test_the_kernels_equal_their_twin(antennas, n_pilots, uplink, processing):
    rng = np.random.default_rng(antennas)
    starts = np.array([0, 1, 19, 21, 22, 25])  # One unit is longer than a vector.
    serving = rng.random((7, 5)) < 0.7
    serving[2], serving[:, 3] = False, False
    snr = (10 ** rng.normal(0.5, 2, (7, 25))).astype("f4")
    stale = rng.uniform(0, 0.01, 7).astype("f4")
    links = Links(snr, starts, serving, np.arange(7) % n_pilots, n_pilots, 10.0, stale)
    config = Config.checked({"ap_antennas": antennas, "processing": processing})
    found = PROCESSINGS[processing]().moments(links, uplink, config, None)
    g, c = (values.astype(float) for values in links.estimates())
    radio = links.pilots, antennas, processing, None if uplink else AP_POWER
    expected = distributed_moments(g, c, links.serving_aps(), *radio)
    for ours, theirs in zip(found, expected, strict=True):
        np.testing.assert_allclose(ours, theirs, rtol=3e-3)


@pytest.mark.parametrize("model", MODELS)
@pytest.mark.parametrize("snr_db", [-15, 10, 40, 80, 120])
def test_one_link_has_its_closed_form(model, snr_db):
    snr = 10 ** (snr_db / 10)
    error = snr / (10 * snr + 1)
    strength = (snr - error) / (1 + error)
    i0 = np.exp(1 / strength) * exp1(1 / strength) / strength  # E 1/(1 + λx)
    options = {"model": model, "samples": 20_000}
    se = spectral_efficiency([[snr_db]], [[1]], processing="lp-mmse", **options)[0]
    assert se == pytest.approx(0.95 * np.log2(1 + (1 - i0) / i0), rel=0.003)
    se = spectral_efficiency([[snr_db]], [[1]], processing="mr", ap_antennas=1024, **options)[0]
    assert se == pytest.approx(0.95 * np.log2(1 + 1024 * (snr - error) / (snr + 1)), rel=0.003)


@both_processings
@pytest.mark.parametrize("seed", range(24))
def test_extreme_links_agree_with_monte_carlo(seed, processing):
    rng = np.random.default_rng(seed)
    n_ues, n_aps = rng.integers(1, 7, 2)
    snr_db = rng.normal(0, 10, (n_ues, n_aps))
    extreme = rng.random(snr_db.shape) < rng.choice([0.2, 1])
    snr_db[extreme] = rng.uniform(-120 if seed % 2 else 20, 120, extreme.sum())
    case = snr_db, rng.random(snr_db.shape) < 0.7, rng.choice([0, 3.6]), 10, 200
    options = {
        "processing": processing,
        "ap_antennas": [1, 2, 3, 4, 16, 1024][seed // 2 % 6],
        "pilots": rng.integers(rng.choice([1, 3, 10]), size=n_ues),
        "uplink_power": str(rng.choice(["equal", "fractional"])),
        "samples": 4000,
    }
    analytic, drawn = (np.array(spectral_efficiency(*case, model, **options)) for model in MODELS)
    np.testing.assert_allclose(analytic, drawn, rtol=0.04, atol=1e-4, equal_nan=False)
    assert not analytic[:, ~case[1].any(axis=1)].any()


@both_processings
@pytest.mark.parametrize("model", MODELS)
def test_nobody_served(model, processing):
    found = spectral_efficiency([[5, 9]], [[0, 0]], model=model, processing=processing)
    assert np.array_equal(found, [[0], [0]])


@both_processings
def test_a_seed_repeats_the_draws(processing):
    def draw(seed):
        options = {"model": "monte-carlo", "processing": processing, "seed": seed}
        return spectral_efficiency([[3, 9]], [[1, 1]], **options)[0][0]

    assert draw(1) == draw(1) != draw(2)
