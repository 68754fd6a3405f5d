"""What is refused, what follows from the setting, and the worlds that come of it."""

import gymnasium as gym
import numpy as np
import pytest

import baselines
from benchmarks import rays as benchmark
from cf_handover_env import SettingsError, SettingsWarning, World, evaluate
from cf_handover_env.settings import load_config
from cf_handover_env.simulation import load_scene
from tests.env.radio.rays.blocks import TOWN, Among, box


@pytest.mark.parametrize(
    ("scenario", "settings", "named"),
    [
        ("ppp-308", {"path_loss": "rays"}, "needs buildings"),
        ("grid-city-rays", {"ap_height_m": 18}, "ap_height_m=18 is not below the roofs"),
        ("grid-city-rays", {"ue_height_m": 25}, "ue_height_m=25 is not below the roofs"),
        ("grid-city-rays", {"building_height_m": 9}, "building_height_m=9"),
    ],
)
def test_what_the_method_cannot_do_is_refused_at_once(scenario, settings, named, traced):
    with pytest.raises(SettingsError, match=named):
        load_scene(scenario, **TOWN | settings)
    assert not traced


@pytest.mark.parametrize(
    ("settings", "named"),
    [
        ({"area_m": 2001}, "area_m=2001 is over 2000"),
        ({"area_m": 2000, "n_aps": 2500}, "n_aps=2500 and area_m=2000 need up to 2.5 GB"),
    ],
)
def test_too_large_a_city_is_refused(settings, named):
    with pytest.raises(SettingsError, match=named):
        Among(box(20, 20, 60, 60), **settings)


def test_a_city_without_buildings_is_refused():
    with pytest.raises(SettingsError, match="needs buildings"):
        Among()


@pytest.mark.parametrize(
    ("ap", "ue", "named"),
    [
        ((5, 5), (110, 5), r"UE is at \[110.0, 5.0\]"),
        ((5, 5), (np.nan, 5), r"UE is at \[nan"),
        ((-120, 5), (5, 5), r"AP is at \[-120.0, 5.0\]"),
    ],
)
def test_a_place_that_was_not_traced_is_refused(ap, ue, named):
    with pytest.raises(SettingsError, match=named):
        Among(box(20, 20, 60, 60)).loss_db(ap, ue)


def test_taller_buildings_allow_higher_antennas():
    scene = load_scene("grid-city-rays", **TOWN, ap_height_m=25, building_height_m=30)
    assert np.isfinite(World(scene, 0, 0).snr_db).all()


def test_a_carrier_for_which_concrete_is_not_known_is_warned_of():
    with pytest.warns(SettingsWarning, match="carrier_hz=7e.08 is outside"):
        load_scene("grid-city-rays", **TOWN, carrier_hz=7e8)


def test_shadowing_is_a_remainder_unless_it_is_given():
    config = load_config("grid-city-rays")
    assert config.shadowing_db == load_config("grid-city", path_loss="rays").shadowing_db == 3
    assert config.replace(path_loss="three-slope").shadowing_db == 8
    assert load_config("grid-city-rays", shadowing_db=8).shadowing_db == 8


def test_the_se_stays_near_monte_carlo_by_the_second_order_term():
    town = {"scenario": "grid-city-rays", "area_m": 400, "n_aps": 90, "n_ues": 16, "n_best_aps": 1}

    def first_rewards(**settings):
        env = gym.make("CFHandover-v0", **town, cluster_grid=2, **settings)
        return sum(env.reset(seed=seed) and env.step(np.zeros(16, np.int8))[1] for seed in range(4))

    truth = first_rewards(se_model="monte-carlo", fading_samples=4000)
    assert first_rewards() == pytest.approx(truth, rel=0.015)
    assert first_rewards(second_order=False) > 1.02 * truth


def test_a_step_has_the_maps_snr_at_the_ues_new_places():
    env = gym.make("CFHandover-v0", scenario="grid-city-rays", **TOWN, shadowing_db=0).unwrapped
    env.reset(seed=0)
    first_db = env.snr_db.copy()
    for _ in range(3):
        env.step(np.ones(4, np.int8))
    world = env.simulator.world
    assert env.snr_db == pytest.approx(world.mean_snr_db(world.motion.positions_m), abs=1e-4)
    assert (env.snr_db != first_db).any()


@pytest.mark.filterwarnings("error")
def test_pomdp_and_margin_take_values_that_were_tuned_under_rays():
    rays, plain = load_config("seoul", path_loss="rays"), load_config("grid-city")
    pomdp, margin = baselines.Pomdp(), baselines.Margin()
    assert pomdp.threshold_in(rays) > pomdp.threshold_in(plain) + 25
    assert margin.default_in(rays.replace(n_best_aps=1)) > margin.default_in(rays)
    without = load_config("grid-city-rays", path_loss="three-slope")
    assert pomdp.threshold_in(without) == pomdp.threshold_in(plain)
    assert evaluate(pomdp, 1, 0, "grid-city-rays", **TOWN | {"duration_s": 40}).handover_rate.any()


def test_the_papers_pomdp_warns_that_it_was_not_tuned_under_rays():
    with pytest.warns(SettingsWarning, match="tuned for another path_loss"):
        baselines.Pomdp(variant="paper").follow(load_config("grid-city-rays"))


def test_the_benchmark_runs(capsys):
    town = [f"--set={key}={value}" for key, value in (TOWN | {"duration_s": 160}).items()]
    sizes = ["--episodes=1", "--networks=1", "--draws=20"]
    benchmark.main(["preparation", "episodes", "analytic", *town, *sizes])
    printed = capsys.readouterr().out
    for line in ("The first episode: ", " corners: ", "Ratio: ", "| never, E = 7 | "):
        assert line in printed
