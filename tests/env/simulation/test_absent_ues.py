"""UEs that come and go."""

import gymnasium as gym
import numpy as np
import pytest

import baselines
from cf_handover_env import CFHandoverEnv, InputWarning, SettingsError, evaluate
from cf_handover_env.multiagent import parallel_env
from cf_handover_env.settings.frozen_array import LargeArray
from cf_handover_env.simulation import load_scene, understood

WORLD = {"n_aps": 64, "cluster_grid": 3, "n_best_aps": 3, "area_m": 340, "shadowing_db": 0}
pytestmark = pytest.mark.filterwarnings("ignore::cf_handover_env.InputWarning")


@pytest.fixture
def trace(tmp_path):
    def write(**spans_s):
        """Each UE goes straight between two places that follow from its name."""
        rows = ["id,time,x,y"]
        for name, span_s in spans_s.items():
            places_m = np.random.default_rng(ord(name)).uniform(20, 320, (2, 2))
            rows += [f"{name},{t},{x},{y}" for t, (x, y) in zip(span_s, places_m, strict=True)]
        path = tmp_path / f"{len(list(tmp_path.iterdir()))}.csv"
        path.write_text("\n".join(rows))
        return WORLD | {"traces": path}

    return write


def rollout(settings, steps, policy="fairdiff"):
    policy = baselines.make(policy)
    env, state, found = CFHandoverEnv(**settings, **policy.env_settings), None, []
    observation = env.reset(seed=3)[0]
    for _ in range(steps):
        action, state = policy.predict(observation, state)
        found.append({"rows": observation})
        observation, found[-1]["reward"], _, _, info = env.step(action)
        found[-1] |= info
    return {key: np.array([block[key] for block in found]) for key in found[0]}


@pytest.mark.parametrize(
    "settings",
    [
        {"ap_cost": 0.01},
        {"reward": "proportional-fair", "pilot_aging": True},
        {"se_model": "monte-carlo", "fading_samples": 8, "pilots": "shared", "pilot_slots": 3},
        {"se_model": "monte-carlo", "fading_samples": 8, "pilots": "assigned", "pilot_slots": 3},
    ],
)
def test_the_present_score_as_if_the_absent_did_not_exist(trace, settings):
    staying = dict.fromkeys("bcefgh", (0, 40))
    alone = rollout(trace(**staying) | settings, 30)
    silent = rollout(
        trace(a=(35, 40), d=(31, 39), **staying) | settings | {"absent_ues": "silent"}, 30
    )
    there = np.array([name in staying for name in "abcdefgh"])
    assert (silent.pop("present") == there).all()
    assert alone["clusters_changed"].any()
    np.testing.assert_allclose(silent.pop("reward"), alone["reward"], rtol=1e-12)
    np.testing.assert_allclose(silent.pop("power_w"), alone["power_w"], rtol=1e-12)
    for key, values in silent.items():
        np.testing.assert_array_equal(values[:, there], alone[key])
        assert not values[:, ~there].any()


@pytest.mark.parametrize("policy", ["never", "all-aps", "pomdp"])
def test_coming_and_going_is_free(trace, policy):
    played = rollout(trace(a=(0, 2), b=(5, 9), c=(6, 20)) | {"absent_ues": "silent"}, 15, policy)
    assert played["present"][:, 1].tolist() == [5 <= block <= 9 for block in range(15)]
    assert ((played["serving_size"] > 0) == played["present"]).all()
    assert not played["clusters_changed"][[3, 5, 10], [0, 1, 1]].any()
    assert played["reward"][3] == 0
    first = played["rows"][5, 1]
    np.testing.assert_allclose(first[[0, 2, 5, 9]], first[1], atol=1e-5)


def test_an_episodes_scores_are_over_each_ues_own_time(trace):
    settings = trace(a=(0, 20), b=(5, 12), c=(3.2, 3.8)) | {"absent_ues": "silent"}
    played, result = (
        rollout(settings, 20, "always"),
        evaluate(baselines.Always(), 1, 3, rescore=20, fading_samples=200, **settings),
    )
    assert result.se.shape == (1, 2)  # No block meets c.
    assert result.baseline_se[0, 1] == pytest.approx(played["baseline_se"][5:13, 1].mean())
    assert result.handover_rate[0, 1] == pytest.approx(played["clusters_changed"][:, 1].sum() / 8)
    np.testing.assert_allclose(result.rescored_se, result.se, rtol=0.05)
    with pytest.raises(SettingsError, match="absent_ues"):
        evaluate(baselines.Clairvoyant(), 1, **settings)


def test_a_ue_outside_the_area_is_absent():
    walks = np.array([[[50, 50]], [[90, 50]], [[130, 50]], [[90, 50]], [[50, 50]]])
    settings = {"traces": walks, "area_m": 100, "center_m": (50, 50), "absent_ues": "silent"}
    assert rollout(settings, 4)["present"].ravel().tolist() == [True, True, False, True]


def test_the_other_fronts_say_who_is_present(trace):
    settings = trace(a=(0, 9), b=(5, 9)) | {"absent_ues": "silent"}
    infos = gym.make_vec("CFHandover-v0", 2, **settings).reset()[1]
    assert infos["present"].tolist() == [[True, False]] * 2
    (agents := parallel_env(**settings)).reset()
    assert agents.step({"ue_0": 0, "ue_1": 0})[4]["ue_1"]["present"] is False
    env = CFHandoverEnv(render_mode="rgb_array", observation="snr", **settings)
    assert (env.reset()[0][:, 1] == [[-12], [0], [0]]).all()
    env.step([1, 1])
    assert env.render().ndim == 3


def test_the_default_names_the_setting(trace):
    with pytest.warns(InputWarning, match="scored too.*absent_ues='silent'"):
        CFHandoverEnv(**trace(a=(0, 9), b=(5, 9)))


def test_max_episode_steps_keeps_the_ues(trace):
    settings = trace(a=(0, 9), b=(5, 9)) | {"max_episode_steps": 2}
    one, many = gym.make("CFHandover-v0", **settings), gym.make_vec("CFHandover-v0", 1, **settings)
    np.testing.assert_array_equal(one.reset(seed=1)[0], many.reset(seed=1)[0][0])
    assert [many.step([[0, 0]])[3][0] for _ in range(2)] == [False, True]


def test_the_summary_and_a_large_array():
    walks = np.linspace([[0, 0]] * 300, [[3000, 0]] * 300, 2001)
    scene = load_scene(traces=walks)
    assert isinstance(scene.config.traces, LargeArray)
    assert "(2001, 300, 2)" in scene.config.to_plain()["traces"]
    assert "300 UEs for 2000 s at a median speed of 1.5 m/s" in understood(scene)
    assert understood(load_scene()) is None


def test_a_ue_holds_a_pilot_only_while_it_is_there(trace):
    radio = {"pilots": "assigned", "pilot_slots": 2, "se_model": "monte-carlo", "fading_samples": 2}
    env = CFHandoverEnv(**trace(a=(0, 2), b=(0, 9), c=(5, 9)), absent_ues="silent", **radio)
    env.reset(seed=0)
    held = []
    for _ in range(6):
        held.append(env.ue_pilots.tolist())
        env.step(np.zeros(3, bool))
    assert held == [[0, 1, -1]] * 3 + [[-1, 1, -1]] * 2 + [[-1, 1, 0]]


def test_rescoring_counts_only_the_blocks_in_which_a_ue_is_there(trace):
    settings = trace(a=(0, 12), b=(0, 12), c=(8, 12)) | {"absent_ues": "silent"}
    rescored = evaluate(baselines.Always(), 1, rescore=100, fading_samples=8, **settings)
    exact = evaluate(baselines.Always(), 1, se_model="monte-carlo", fading_samples=8, **settings)
    np.testing.assert_allclose(rescored.rescored_se, exact.se, rtol=1e-6)


def test_rescoring_reaches_a_brief_visitor(trace):
    visitors = {name: (at, at + 1) for at, name in zip(range(2, 38, 6), "cdefgh", strict=True)}
    settings = trace(a=(0, 40), b=(0, 40), **visitors) | {"absent_ues": "silent"}
    rescored = evaluate(baselines.Always(), 1, rescore=2, fading_samples=8, **settings)
    exact = evaluate(baselines.Always(), 1, se_model="monte-carlo", fading_samples=8, **settings)
    # A visit of two blocks has one on each link, so both are scored again.
    np.testing.assert_allclose(rescored.rescored_se[0, 2:], exact.se[0, 2:], rtol=1e-6)
    assert not np.isclose(rescored.se, exact.se, rtol=1e-6).any()
