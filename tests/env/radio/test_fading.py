import json
import warnings

import numpy as np
import pytest
from numpy.testing import assert_allclose

import baselines
from benchmarks.fading_reference import FOLDER, errors
from cf_handover_env import CFHandoverEnv, Config, SettingsError, spectral_efficiency
from cf_handover_env.radio import Directions
from cf_handover_env.settings import load_config
from cf_handover_lab import compare
from tests.oracles.fading import correlation, simulated_sinr

PROCESSINGS = ["p-mmse", "lp-mmse", "mr"]
TINY = {"scenario": "book-correlated", "n_aps": 12, "n_ues": 5, "area_m": 300, "duration_s": 4}


def network(antennas=2, **changes):
    rng = np.random.default_rng(1)
    return {
        "snr_db": rng.uniform(-8, 14, (4, 3)),
        "serving": np.array([[1, 1, 0], [0, 1, 1], [1, 0, 0], [0, 0, 1]], bool),
        "pilots": np.array([0, 0, 1, 1]),
        "pilot_slots": 2,
        "ap_antennas": antennas,
        "azimuth_rad": rng.uniform(-3, 3, (4, 3)),
        "elevation_rad": rng.uniform(0, 1, (4, 3)),
        "rician_k": rng.uniform(0, 6, (4, 3)) * (rng.random((4, 3)) < 0.8),
        "fading": "rician",
    } | changes


@pytest.mark.parametrize("path", sorted(FOLDER.glob("*.json")), ids=lambda path: path.stem)
def test_the_reference_values(path):
    case = json.loads(path.read_text())
    for key in (key for key in case if "link_" in key):
        bias, rms = errors(case, key, samples=1000)
        assert abs(bias) < 0.01 and rms < (0.001 if "_mr_" in key else 0.02), key


@pytest.mark.parametrize(("spread_deg", "antennas"), [(0, 4), (3, 16), (15, 8), (40, 2)])
def test_the_correlation_is_the_integral(spread_deg, antennas):
    azimuth, elevation = np.array([[-2.5, 0, 1.5]]), np.array([[0.1, 1.2, 0]])
    config = Config(ap_antennas=antennas, angular_spread_deg=spread_deg)
    found = Directions(azimuth, elevation, 0 * azimuth).signatures(config).scattering
    truth = correlation(azimuth, elevation, np.radians(spread_deg), antennas)
    assert_allclose(found, truth[:, :, 0], atol=1e-6)


@pytest.mark.parametrize("los_phase", ["known", "unknown"])
@pytest.mark.parametrize("processing", PROCESSINGS)
def test_a_line_of_sight_ages_as_if_its_doppler_shift_turned_it(processing, los_phase):
    case, speeds = network(angular_spread_deg=10), np.array([8.0, 15, 0, 25])
    radio = {"processing": processing, "los_phase": los_phase, "uplink_power": "fractional"}
    radio |= {"slot_s": 1e-3, "speed_mps": speeds, "samples": 4000}
    one, two = (n * spectral_efficiency(**case, **radio, block_slots=n)[0] for n in (3, 4))
    served = (10 ** (case["snr_db"] / 10) * case["serving"]).sum(axis=1)
    shares_ap = case["serving"] @ case["serving"].T
    powers = np.sqrt(np.where(shares_ap, served, np.inf).min(axis=1) / served)
    turned_rad, rng = 2 * np.pi * speeds * 2e9 / 3e8 * 1e-3, np.random.default_rng(2)
    sinr = simulated_sinr(case, processing, los_phase == "known", powers, turned_rad, 20_000, rng)
    assert_allclose(two - one, np.log2(1 + sinr), atol=0.05)  # The second data slot alone.


@pytest.mark.parametrize("antennas", [1, 3])
@pytest.mark.parametrize(
    ("processing", "rtol"), [("p-mmse", 1e-4), ("mr", 1e-4), ("lp-mmse", 0.03)]
)
def test_a_factor_of_0_gives_rayleighs_values(processing, rtol, antennas):
    case = network(antennas, rician_k=0, azimuth_rad=0, elevation_rad=0, processing=processing)
    case |= {"speed_mps": 1, "pilot_aging": True, "uplink_power": "fractional", "samples": 20_000}
    if processing == "p-mmse":  # The two then have the same draws.
        case |= {"model": "monte-carlo", "downlink_power": "fractional"}
    rayleigh = spectral_efficiency(**case | {"fading": "rayleigh"})
    assert_allclose(spectral_efficiency(**case), rayleigh, rtol=rtol)


def test_rare_fades_of_a_strong_link_are_not_missed():
    link = {"snr_db": [[80]], "serving": [[1]], "processing": "lp-mmse"}
    found = spectral_efficiency(**link, fading="rician", rician_k=0, samples=1000)
    assert_allclose(found, spectral_efficiency(**link), rtol=0.02)


@pytest.mark.parametrize("processing", PROCESSINGS)
def test_extreme_links_give_numbers(processing):
    case = network(4, angular_spread_deg=0, los_phase="unknown", processing=processing)
    case["snr_db"][:2], case["snr_db"][2], case["serving"][3] = 120, -np.inf, False
    case["rician_k"][0] = 1e9
    se = np.array(spectral_efficiency(**case, samples=16))
    assert (se >= 0).all() and (se < 45).all() and not se[:, 3].any()


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"model": "analytic"}, "analytic.*rician"),
        ({"model": "analytic", "processing": "lp-mmse"}, "analytic.*rician"),
        ({"azimuth_rad": None}, "needs azimuth_rad"),
        ({"rician_k": None}, "needs rician_k"),
        ({"rician_k": -3}, "not in dB"),
        ({"rician_k": [1, 2, 3]}, "rician_k must"),
        ({"azimuth_rad": 90}, "radians"),
        ({"fading": "rayleigh"}, "needs fading='rician'"),
        ({"processing": type("Own", (), {"moments": print})()}, "reads_signatures"),
    ],
)
def test_what_is_refused(changes, message):
    with pytest.raises(SettingsError, match=message):
        spectral_efficiency(**network(**changes))


def test_the_model_and_the_scored_blocks_are_chosen():
    def chosen(**settings):
        config = load_config("book-correlated").replace(**settings)
        return config.se_model, config.score_every

    assert chosen() == ("monte-carlo", 5)
    assert chosen(processing="mr") == ("analytic", 5)
    assert chosen(block_interval_s=0.02) == ("monte-carlo", 250)
    assert chosen(score_every=2) == chosen(speed_mps=9) == ("monte-carlo", 2)
    assert chosen(absent_ues="silent") == chosen(duration_s=20) == ("monte-carlo", 1)
    assert chosen(angular_spread_deg=None) == chosen(ap_antennas=1) == ("analytic", 1)


def test_the_spread_can_be_drawn_for_each_episode():
    env = CFHandoverEnv(**TINY, randomize={"angular_spread_deg": {"uniform": [5, 10]}})
    env.reset(seed=0)
    assert 5 <= env.config.angular_spread_deg <= 10


def test_the_environment_scores_its_own_geometry():
    env = CFHandoverEnv(**TINY, fading="rician", processing="mr")
    env.reset(seed=0)
    world = env.simulator.world
    offsets_m = (world.motion.positions_m[:, None] - world.ap_positions_m + 150) % 300 - 150
    distance_m = np.hypot(np.linalg.norm(offsets_m, axis=2), 10)
    links = {"azimuth_rad": np.arctan2(offsets_m[..., 1], offsets_m[..., 0])}
    links |= {
        "elevation_rad": np.arcsin(10 / distance_m),
        "rician_k": 10 ** (1.3 - 0.003 * distance_m),
    }
    radio = {"ap_antennas": 4, "angular_spread_deg": 15, "fading": "rician", "processing": "mr"}
    se, _ = spectral_efficiency(env.snr_db, env.serving, 3.6, **links, **radio)
    assert_allclose(env.step(np.zeros(5, bool))[4]["baseline_se"], se, rtol=1e-4)


def test_only_scored_blocks_work_out_their_geometry():
    env = CFHandoverEnv(**TINY | {"duration_s": 20}, score_every=4)
    env.reset(seed=0)
    for step in range(20):
        world = env.simulator.world
        geometry, is_scored = world.geometry, bool(world.se_weight) or step == 0
        env.step(np.zeros(5, bool))
        assert ("signatures" in vars(geometry)) == is_scored


def test_a_comparison_says_what_it_will_cost(capsys):
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        compare({"a": baselines.Always(), "b": baselines.Never()}, 2, **TINY)
    assert "16 blocks is drawn" in capsys.readouterr().err
