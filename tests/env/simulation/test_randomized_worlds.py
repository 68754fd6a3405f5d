"""The setting ``randomize``: what is drawn, that it takes effect, and what is refused."""

import json
import pickle
from pathlib import Path

import gymnasium as gym
import numpy as np
import pytest
from gymnasium.envs.registration import EnvSpec
from gymnasium.utils.env_checker import check_env
from scipy import stats
from typer.testing import CliRunner

import baselines
from cf_handover_env import CFHandoverEnv, SettingsError, SettingsWarning, evaluate
from cf_handover_env.settings import load_config
from cf_handover_lab import compare
from cf_handover_lab.cli import app

STORED = Path(__file__).parents[2] / "stored" / "scenario-randomized-1.toml"
SHORT = {"scenario": "small", "duration_s": 4}
SPEED = {"speed_mps": {"uniform": [1, 10]}}
MANY = SPEED | {
    "aps_per_km2": {"log_uniform": [200, 900]},
    "cluster_size": {"log_uniform": [2, 30]},
    "n_best_aps": {"choice": [1, 5]},
    "block_interval_s": {"choice": [0.5, 2]},
    "cluster_delay_s": {"uniform": [0, 0.3]},
    "shadowing_db": {"uniform": [0, 10]},
    "radio": {"choice": [{}, {"processing": "mr", "ap_antennas": {"choice": [2, 4]}}]},
    "city": {"choice": [None, "generated"]},
}


def draws(randomize, name, episodes=600):
    drawn = load_config("small", randomize=randomize).randomize
    return np.array([drawn.draw(3, episode).get(name) for episode in range(episodes)])


def rewards(env, **reset):
    env.reset(**reset)
    return [env.step(np.ones(8))[1] for _ in range(4)]


def test_each_law_has_its_distribution():
    speeds = draws(SPEED, "speed_mps")
    assert stats.kstest(speeds, stats.uniform(1, 9).cdf).pvalue > 0.01
    delays = draws({"ap_delay_s": {"log_uniform": [0.001, 0.1]}}, "ap_delay_s")
    assert stats.kstest(delays, stats.loguniform(0.001, 0.1).cdf).pvalue > 0.01
    counts = draws({"n_best_aps": {"uniform": [1, 3]}}, "n_best_aps")
    assert stats.chisquare([(counts == one).sum() for one in (1, 2, 3)]).pvalue > 0.01
    assert set(counts) == {1, 2, 3}
    links = draws({"link": {"choice": ["uplink", "uplink", "downlink"]}}, "link")
    assert stats.binomtest((links == "uplink").sum(), len(links), 2 / 3).pvalue > 0.01


def test_entries_are_independent_and_do_not_disturb_each_other():
    speeds = draws(MANY, "speed_mps", 200)
    assert (speeds == draws(SPEED, "speed_mps", 200)).all()
    assert abs(np.corrcoef(speeds, draws(MANY, "shadowing_db", 200))[0, 1]) < 0.2


def test_a_drawn_episode_equals_the_plain_one_with_those_settings():
    env, seen = CFHandoverEnv(**SHORT, randomize=MANY), set()
    for episode in range(8):
        played, values = rewards(env, seed=5, options={"episode": episode}), env.drawn
        n_aps = round(values.pop("aps_per_km2") * 0.34**2)
        grid = round((n_aps / values.pop("cluster_size")) ** 0.5)
        values |= {"n_aps": n_aps, "cluster_grid": grid}
        plain = CFHandoverEnv("small", duration_s=4 * values["block_interval_s"], **values)
        assert played == rewards(plain, seed=5, options={"episode": episode})
        assert env.has_ended
        assert env.speed_mps == env.config.speed_mps == values["speed_mps"]
        assert env.observation_space.contains(env.simulator.observation)
        seen |= {values["city"], values.get("processing")}
    assert seen == {None, "generated", "mr"}


def test_an_evaluation_scores_each_episode_by_its_own_settings():
    intervals = {"block_interval_s": {"choice": [0.5, 2]}}
    env, always = CFHandoverEnv(**SHORT, randomize=intervals), baselines.Always()
    result = evaluate(always, 3, **SHORT, randomize=intervals)
    for episode in range(3):
        env.reset(seed=0, options={"episode": episode})
        plain = {"duration_s": env.config.duration_s, **env.drawn}
        expected = evaluate(always, episode + 1, scenario="small", **plain)
        assert (result.handover_rate[episode] == expected.handover_rate[episode]).all()
        assert (result.se[episode] == expected.se[episode]).all()


def test_the_vector_environment_equals_single_ones_across_resets():
    envs = gym.make_vec("CFHandover-v0", 3, **SHORT, randomize=MANY)
    envs.reset(seed=10)
    played = np.array([envs.step(np.ones((3, 8)))[1] for _ in range(9)])
    single = gym.make("CFHandover-v0", **SHORT, randomize=MANY)
    for index in range(3):
        expected = [*rewards(single, seed=10 + index), 0, *rewards(single)]
        np.testing.assert_allclose(played[:, index], expected, rtol=1e-5)
    assert len(set(envs.get_attr("speed_mps"))) == 3


def test_the_bounds_cover_the_finest_grid():
    sizes = {"cluster_size": {"choice": [1, 50]}, "n_aps": {"choice": [20, 400]}}
    env = gym.make("CFHandover-v0", **SHORT, randomize=sizes).unwrapped
    assert env.observation_space.high[0, 13] == 400
    check_env(env, skip_render_check=True)


def test_a_later_setting_is_no_longer_drawn():
    env = gym.make("CFHandover-v0", scenario=STORED, n_best_aps=9).unwrapped
    env.reset(seed=0)
    assert (env.n_best_aps, "speed_mps" in env.drawn) == (9, True)
    env.speed_mps = 20
    env.reset()
    assert (env.config.speed_mps, "speed_mps" in env.drawn) == (20, False)
    copy = gym.make(EnvSpec.from_json(env.spec.to_json()))
    assert rewards(copy, seed=1) == rewards(env, seed=1)


def test_a_stored_scenario_keeps_its_draws():
    env = CFHandoverEnv(STORED)
    env.reset(seed=0, options={"episode": 1})
    pinned = {"cluster_size": 2.953414, "n_best_aps": 3, "speed_mps": 5.753903}
    assert env.drawn == pytest.approx(pinned)


def test_a_scenario_survives_being_printed(tmp_path):
    (path := tmp_path / "again.toml").write_text(
        CliRunner().invoke(app, ["scenarios", str(STORED)]).output
    )
    assert load_config(path).randomize == load_config(STORED).randomize


def test_a_run_folder_knows_its_ranges(tmp_path):
    compare("always", 1, **SHORT, randomize=SPEED, out=tmp_path)
    assert json.loads((tmp_path / "settings.json").read_text())["settings"]["randomize"] == SPEED
    with pytest.raises(Exception, match="other settings"):
        compare("always", 1, **SHORT, randomize={"speed_mps": {"uniform": [1, 9]}}, out=tmp_path)


def test_a_file_of_aps_is_read_only_once(tmp_path):
    (path := tmp_path / "aps.csv").write_text("x_m,y_m\n10,10\n300,40\n150,300\n90,200\n")
    shadows = {"shadowing": {"choice": ["gudmundson", "two-component"]}} | SPEED
    env = CFHandoverEnv(**SHORT, aps=path, randomize=shadows)
    played = [rewards(env, seed=seed) for seed in range(4)]
    for seed in range(4):
        env.reset(seed=seed)
        assert played[seed] == rewards(CFHandoverEnv(**SHORT, aps=path, **env.drawn), seed=seed)
    path.unlink()
    assert rewards(pickle.loads(pickle.dumps(env)), seed=0) == played[0]


@pytest.mark.parametrize(
    ("randomize", "settings", "message"),
    [
        ("wide", {}, "must be a dict"),
        ({"speed_mps": [1, 10]}, {}, "speed_mps=.* must be written as"),
        ({"sped_mps": {"uniform": [1, 2]}}, {}, "Did you mean 'speed_mps'"),
        ({"speed_mps": {"loguniform": [1, 2]}}, {}, "Did you mean 'log_uniform'"),
        ({"speed_mps": {"uniform": [2, 1]}}, {}, "the lower first"),
        ({"speed_mps": {"uniform": [1, 2, 3]}}, {}, "two finite numbers"),
        ({"speed_mps": {"log_uniform": [0, 1]}}, {}, "above 0"),
        ({"speed_mps": {"choice": []}}, {}, "a list of values"),
        ({"speed_mps": {"uniform": [-1, 1]}}, {}, "speed_mps=-1 is not allowed.*this draw"),
        ({"n_best_aps": {"uniform": [1, 2.5]}}, {}, "n_best_aps=2.5 is not allowed"),
        ({"cluster_size": {"choice": [0]}}, {}, "above 0"),
        ({"link": {"uniform": [0, 1]}}, {}, "no range"),
        ({"processing": {"choice": ["mr"] * 99 + ["zf"]}}, {}, "Unknown processing 'zf'"),
        ({"n_ues": {"choice": [2, 3]}}, {}, "spaces must stay"),
        ({"observation": {"choice": ["snr", "flat"]}}, {}, "spaces must stay"),
        ({"n_aps": {"choice": [20, 30]}}, {"observation": "snr"}, "would change the spaces"),
        ({"map": {"choice": ["a.osm"]}}, {}, "files are read once"),
        ({"n_aps": {"choice": [9]}, "aps_per_km2": {"choice": [9]}}, {}, "n_aps twice"),
        ({"n_aps": {"choice": [9, 8]}}, {"aps": [[1, 1], [9, 9]]}, "n_aps beside aps"),
        ({"path_loss": {"choice": ["three-slope", "rays"]}}, {}, "needs buildings"),
        (SPEED, {"speed_mps": 3}, "is given, and randomize draws it"),
    ],
)
def test_what_cannot_be_drawn_is_refused_at_once(randomize, settings, message):
    with pytest.raises(SettingsError, match=message):
        gym.make("CFHandover-v0", **SHORT, randomize=randomize, **settings)


def test_a_draw_without_effect_is_warned_of():
    with pytest.warns(SettingsWarning, match="town_seed has no effect in any draw"):
        CFHandoverEnv(**SHORT, randomize={"town_seed": {"uniform": [0, 9]}})


def test_a_density_applies_to_the_area_that_was_drawn():
    draws = {"area_m": {"choice": [500]}, "aps_per_km2": {"choice": [400]}}
    env = CFHandoverEnv("small", randomize=draws)
    env.reset(seed=0)
    assert len(env.ap_positions) == 100
