"""Each baseline that reads the radio follows it, or says that it does not."""

import pytest

import baselines
from cf_handover_env import CFHandoverEnv, SettingsError, SettingsWarning, evaluate
from cf_handover_env.settings import load_config

pytestmark = pytest.mark.filterwarnings("error::cf_handover_env.SettingsWarning")
SHORT = {"episodes": 1, "scenario": "small", "duration_s": 2}
RADIOS = [
    {"ap_antennas": 2},
    {"processing": "mr"},
    {"pilots": "assigned"},
    {"pilots": "shared"},
    {"uplink_power": "fractional"},
    {"downlink_power": "fractional"},
]


def bind(policy, scenario, **settings):
    policy.bind(CFHandoverEnv(scenario, **settings, **policy.env_settings))


@pytest.mark.parametrize("radio", RADIOS)
def test_clairvoyant_refuses_by_name(radio):
    with pytest.raises(SettingsError, match=f"cannot follow {next(iter(radio))}="):
        evaluate(baselines.Clairvoyant(), **SHORT, **radio)


def test_clairvoyant_still_runs_with_sampled_shared_pilots_and_warns():
    sampled = {"pilots": "shared", "se_model": "monte-carlo", "fading_samples": 4}
    with pytest.warns(SettingsWarning, match="cannot follow pilots='shared'"):
        assert evaluate(baselines.Clairvoyant(), **SHORT, **sampled).se.mean() > 0


@pytest.mark.parametrize("radio", RADIOS)
@pytest.mark.parametrize("kind", [baselines.Margin, baselines.Pomdp])
def test_a_value_tuned_for_another_radio_is_warned_of(kind, radio):
    with pytest.warns(SettingsWarning, match=f"another radio than {next(iter(radio))}="):
        bind(kind(), "small", **radio)
    bind(kind(3.0), "small", **radio)
    bind(kind(), "small")


@pytest.mark.parametrize(
    ("reading", "margin_db", "threshold_db"), [("default", 0.1, 22), ("paper", 0.2, 26)]
)
def test_book_has_values_of_its_own(reading, margin_db, threshold_db):
    config = load_config("book", assumptions=reading)
    assert baselines.Margin().default_in(config) == margin_db
    assert baselines.Pomdp().threshold_in(config) == threshold_db
    quieter = config.replace(noise_figure_db=4)
    assert baselines.Pomdp().threshold_in(quieter) == threshold_db + 3
    bind(baselines.Pomdp(), config)
    with pytest.warns(SettingsWarning, match="ap_antennas=1"):
        bind(baselines.Margin(), config, ap_antennas=1)


def test_pomdp_plays_books_clusters_and_refuses_to_hold_too_many():
    played = evaluate(baselines.Pomdp(), 1, scenario="book", duration_s=10)
    assert 8 < played.serving_size.mean() < 18
    assert played.handover_rate.any()
    with pytest.raises(SettingsError, match="n_clusters"):
        evaluate(baselines.Pomdp(), 1, scenario="book", cluster_grid=30, n_best_aps=14)
