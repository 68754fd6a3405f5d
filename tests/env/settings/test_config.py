import json

import numpy as np
import pytest

from cf_handover_env import Config, SettingsError


@pytest.mark.parametrize(
    ("typed", "meant"),
    [("n_ue", "n_ues"), ("speed", "speed_mps"), ("Shadowing_dB", "shadowing_db")],
)
def test_a_misspelt_key_suggests_the_nearest(typed, meant):
    with pytest.raises(ValueError, match=f"'{typed}'. Did you mean '{meant}'"):
        Config.checked({typed: 1})


@pytest.mark.parametrize(
    ("key", "value"),
    [
        ("n_ues", 0),
        ("n_ues", 2.5),
        ("n_ues", True),
        ("n_aps", 10**9),
        ("speed_mps", -1),
        ("speed_mps", "fast"),
        ("area_m", np.inf),
        ("shadowing_db", np.nan),
        ("shadowing_decorrelation_m", np.nan),
        ("link", "sideways"),
        ("pilot_slots", 200),
        ("block_interval_s", 0.01),
        ("duration_s", 0.5),
        ("near_breakpoint_m", 60),
        ("pilots", "shard"),
        ("center", (-122.4, 37.8)),
        ("center", "37.8"),
        ("center_m", (np.nan, 0)),
    ],
)
def test_an_impossible_value_names_its_setting(key, value):
    with pytest.raises(SettingsError, match=key):
        Config.checked({key: value})


@pytest.mark.parametrize(
    "center", ["37.5, -122", "(37.5,-122)", [37.5, -122], np.array([37.5, -122])]
)
def test_center_is_taken_in_any_form(center):
    assert Config.checked({"center": center}).center == (37.5, -122)


def test_derived_values():
    assert Config().noise_dbm == pytest.approx(-91.99, abs=0.01)
    assert Config(block_interval_s=0.02).n_blocks == 18_750
    assert Config(duration_s=0.3, block_interval_s=0.1).n_blocks == 3


def test_a_config_does_not_change():
    aps = np.array([[1.0, 2.0]])
    config = Config(aps=aps)
    aps[:] = 0
    assert config.replace(n_ues=np.int64(3)).n_ues == 3
    with pytest.raises(ValueError, match="frozen"):
        config.n_ues = 3
    assert (config.n_ues, config.aps) == (50, ((1, 2),))


def test_settings_survive_strict_json():
    config = Config(shadowing_decorrelation_m=np.inf, aps=[[1, 2]], center=(3, 4))
    assert Config.checked(json.loads(json.dumps(config.to_plain(), allow_nan=False))) == config


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"n_best_aps": 10**20}, "n_best_aps"),
        ({"pilots": [2**63] * 50}, "pilots"),
        ({"n_ues": 5000, "n_aps": 10_000, "action": "select", "n_other_aps": 10_000}, "shortlists"),
    ],
)
def test_sizes_that_cannot_be_held_are_refused(settings, message):
    with pytest.raises(SettingsError, match=message):
        Config.checked(settings)
