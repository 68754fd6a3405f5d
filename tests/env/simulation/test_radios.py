"""The radio's settings in the environment, and the scenario `book`."""

import gymnasium as gym
import numpy as np
import pytest

from cf_handover_env import CFHandoverEnv, SettingsError, spectral_efficiency
from cf_handover_env.simulation import load_scene
from tests.oracles.pilots import assigned

pytestmark = pytest.mark.filterwarnings("error::cf_handover_env.SettingsWarning")
SAMPLED = {"se_model": "monte-carlo", "fading_samples": 4}


def test_assigned_pilots_follow_the_handovers_and_are_the_ones_scored():
    env = CFHandoverEnv("small", pilots="assigned", pilot_slots=3, speed_mps=20, **SAMPLED)
    env.reset(seed=1)
    expected, n_changes = assigned([-1] * 8, 10 ** (env.snr_db / 10), range(8), 3), 0
    for block in range(30):
        np.testing.assert_array_equal(env.ue_pilots, expected)
        snr, decisions = 10 ** (env.snr_db / 10), (np.arange(8) + block) % 3 > 0
        movers = np.flatnonzero(decisions & (env.serving != env.candidate).any(axis=1))
        before, expected = expected, assigned(expected, snr, movers, 3)
        n_changes += np.count_nonzero(before != expected)
        env.step(decisions)
        np.testing.assert_array_equal(env.simulator.block.channel.pilots, expected)
    assert n_changes > 5


@pytest.mark.parametrize(
    ("pilots", "expected"),
    [("orthogonal", [0, 1, 2, 3]), ("shared", [0, 1, 2, 0]), ([2, 2, 0, 1], [2, 2, 0, 1])],
)
def test_the_pilots_can_be_read_and_not_written(pilots, expected):
    env = CFHandoverEnv("small", n_ues=4, pilot_slots=3, pilots=pilots)
    env.reset(seed=0)
    assert env.ue_pilots.tolist() == expected
    with pytest.raises(ValueError, match="read-only"):
        env.ue_pilots[0] = 1
    with pytest.raises(AttributeError):
        env.ue_pilots = expected


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"pilots": [0, 1]}, "2 numbers for 8 UEs"),
        ({"pilots": [-1] * 8}, "Number the pilots from 0"),
        ({"processing": "pmmse"}, "'p-mmse'"),
    ],
)
def test_a_wrong_radio_is_refused_before_any_reset(settings, message):
    with pytest.raises(SettingsError, match=message):
        gym.make("CFHandover-v0", scenario="small", **settings)
    with pytest.raises(SettingsError, match=message):
        CFHandoverEnv("small").configure(**settings)


def test_the_radio_changes_without_the_files(tmp_path):
    (tmp_path / "aps.csv").write_text("x,y\n10,20\n300,240\n")
    scene = load_scene("small", aps=tmp_path / "aps.csv")
    (tmp_path / "aps.csv").unlink()
    radio = {"ap_antennas": 2, "pilots": "assigned", "pilot_slots": 4, "processing": "p-mmse"}
    radio |= {"uplink_power": "fractional", "downlink_power": "fractional", "ap_power_dbm": 30}
    assert radio.items() <= dict(load_scene(scene, **radio).config).items()


def test_book_has_the_books_links():
    env = CFHandoverEnv("book", speed_mps=9, **SAMPLED)  # One block is a walk of 9 m.
    env.reset(seed=0)
    shadows_db, sizes = [], []
    for _ in range(6):
        flat_m = np.linalg.norm(env.ue_positions[:, None] - env.ap_positions, axis=2)
        noise_dbm = -174 + 10 * np.log10(20e6) + 7
        mean_db = 20 - noise_dbm - 30.5 - 36.7 * np.log10(np.hypot(flat_m, 10))
        shadows_db.append((env.snr_db - mean_db).ravel())
        sizes.append(env.step(np.ones(40, bool))[4]["serving_size"])
    assert env.snr_db.shape == (40, 100)
    assert np.mean(shadows_db) == pytest.approx(0, abs=0.15)
    assert np.std(shadows_db) == pytest.approx(4, abs=0.1)
    assert np.diag(np.corrcoef(shadows_db), 1).mean() == pytest.approx(0.5, abs=0.025)
    assert 10 < np.mean(sizes) < 16
    assert set(env.ue_pilots) == set(range(10))


def test_book_scores_as_spectral_efficiency_does():
    env = CFHandoverEnv("book", n_ues=14, n_aps=30)
    env.reset(seed=0)
    radio = {"ap_antennas": 4, "pilots": "assigned", "downlink_power": "fractional"}
    expected, _ = spectral_efficiency(env.snr_db, env.serving, 3.6, **radio)
    found = env.step(np.zeros(14, bool))[4]["se"]
    assert found.mean() == pytest.approx(expected.mean(), rel=0.02)


def test_under_the_papers_reading_book_keeps_its_own_values():
    config = gym.make("CFHandover-paper-v0", scenario="book").unwrapped.config
    changes = {"assumptions": "paper", "pilot_aging": True, "mean_leg_m": 15}
    assert dict(config) == dict(CFHandoverEnv("book").config) | changes


def test_the_papers_reading_ages_each_pilot_from_its_own_slot():
    def se(pilots):
        env = CFHandoverEnv("small", assumptions="paper", speed_mps=30, pilots=pilots)
        env.reset(seed=0)
        return env.step(np.zeros(8, bool))[4]["se"]

    np.testing.assert_array_equal(se("assigned"), se(list(range(8))))
    assert se("assigned")[0] < se([9, *range(1, 8)])[0]  # The last pilot is the freshest.


@pytest.mark.parametrize("radio", [{"downlink_power": "fractional"}, {"processing": "mr"}])
def test_only_the_ratios_of_the_powers_to_the_noise_count(radio):
    def downlink_se(more_db):
        powers = {"tx_power_dbm": 20, "ap_power_dbm": 23, "noise_figure_db": 9}
        powers = {name: value + more_db for name, value in powers.items()}
        env = gym.make("CFHandover-v0", scenario="small", link="downlink", **radio, **powers)
        env.reset(seed=0)
        return env.step(np.zeros(env.action_space.shape, bool))[-1]["se"]

    np.testing.assert_allclose(downlink_se(10), downlink_se(0), rtol=1e-3)
