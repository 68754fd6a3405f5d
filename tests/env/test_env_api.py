"""What users of any Gymnasium environment rely on."""

import copy
import pickle
import subprocess
import sys

import gymnasium as gym
import numpy as np
import pytest
from gymnasium.error import ResetNeeded
from gymnasium.utils.env_checker import check_env, data_equivalence
from stable_baselines3.common.env_checker import check_env as check_env_for_sb3

from cf_handover_env import CFHandoverEnv, SettingsError

IDS = ["CFHandover-v0", "CFHandover-20ms-v0"]


def rollout(env, steps=6):
    actions = np.random.default_rng(0).integers(0, 2, (steps, *env.action_space.shape))
    return [env.step(action) for action in actions]


def started(seed=0, **settings):
    env = gym.make("CFHandover-v0", **{"scenario": "small"} | settings)
    env.reset(seed=seed)
    return env


@pytest.mark.filterwarnings("ignore:.*unconventional shape", "ignore:.*is an image")
@pytest.mark.filterwarnings("ignore:.*CnnPolicy", "ignore:.*non-interactive")
@pytest.mark.parametrize("env_id", IDS)
@pytest.mark.parametrize("observation", ["features", "snr"])
def test_both_checkers_pass(env_id, observation):
    env = gym.make(env_id, observation=observation)
    check_env(env.unwrapped, skip_render_check=observation == "snr")
    check_env_for_sb3(env)
    assert env.observation_space.shape == {"features": (50, 26), "snr": (3, 50, 308)}[observation]


@pytest.mark.parametrize("se_model", ["analytic", "monte-carlo"])
def test_one_seed_repeats_a_rollout_and_another_differs(se_model):
    first, again, other = (rollout(started(seed, se_model=se_model)) for seed in (1, 1, 2))
    assert data_equivalence(first, again, exact=True)
    assert all(step[1] != other_step[1] for step, other_step in zip(first, other, strict=True))


def test_resets_walk_through_the_episodes_of_a_seed():
    env = started(seed=4)
    rollout(env)
    second, third = env.reset()[0], env.reset()[0]
    assert not np.array_equal(second, third)
    np.testing.assert_array_equal(env.reset(seed=4, options={"episode": 2})[0], third)


def test_spaces_are_final_after_make():
    env = gym.make("CFHandover-v0", scenario="ppp-665", n_ues=20, observation="snr")
    spaces = copy.deepcopy((env.observation_space, env.action_space))
    observation, _ = env.reset(seed=0)
    assert (env.observation_space, env.action_space) == spaces
    assert observation.shape == (3, 20, 665)
    assert env.action_space == gym.spaces.MultiBinary(20)


@pytest.mark.parametrize("observation", ["features", "snr"])
@pytest.mark.parametrize(
    "settings",
    [
        {"tx_power_dbm": 200, "shadowing_db": 50},
        {"tx_power_dbm": -200, "shadowing_db": 50},
        {"shadowing_db": 50, "speed_mps": 1000, "shadowing_decorrelation_m": 0},
        {"n_ues": 1, "n_aps": 1, "cluster_grid": 1, "speed_mps": 0},
        {"area_m": 1, "cluster_grid": 30, "n_best_aps": 999, "ap_height_m": 1},
        {"area_m": 1e6, "cluster_delay_s": 3600},
    ],
)
def test_observations_stay_in_bounds_at_extreme_settings(settings, observation):
    env = started(observation=observation, **settings)
    for seen, reward, _, _, info in rollout(env, 100):
        assert seen in env.observation_space
        assert np.isfinite(reward)
        assert (info["baseline_se"] >= 0).all()


@pytest.mark.parametrize("clone", [copy.deepcopy, lambda env: pickle.loads(pickle.dumps(env))])
@pytest.mark.parametrize("se_model", ["analytic", "monte-carlo"])
def test_a_copy_continues_identically_even_after_rendering(clone, se_model):
    env = started(render_mode="rgb_array", reward="proportional-fair", se_model=se_model)
    rollout(env)
    env.render()
    twin = clone(env)
    assert data_equivalence(rollout(env, 40), rollout(twin, 40), exact=True)
    np.testing.assert_array_equal(env.reset()[0], twin.reset()[0])
    np.testing.assert_array_equal(env.render(), twin.render())


def test_the_module_id_works_in_spawned_processes():
    def make():
        import gymnasium

        return gymnasium.make("cf_handover_env:CFHandover-v0", scenario="small")

    envs = gym.vector.AsyncVectorEnv([make] * 2, context="spawn")
    observations, _ = envs.reset(seed=5)
    envs.close()
    np.testing.assert_array_equal(observations[1], started().reset(seed=6)[0])


@pytest.mark.parametrize("observation", ["features", "snr"])
def test_returned_arrays_are_not_changed_by_later_steps(observation):
    env = started(observation=observation)
    names = ["snr_db", "serving", "candidate", "ap_positions", "ue_positions", "ap_cluster"]
    state = [getattr(env.unwrapped, name) for name in names]
    returned = state, env.step(np.ones(8))
    kept = copy.deepcopy(returned)
    rollout(env)
    assert data_equivalence(returned, kept, exact=True)
    assert not any(array.flags.writeable for array in state)


def test_changing_what_was_returned_does_not_change_the_episode():
    env, untouched = started(), started()
    for action in np.eye(8):
        observation, _, _, _, info = step = env.step(action)
        assert data_equivalence(step, untouched.step(action), exact=True)
        for array in (observation, *info.values()):
            np.asarray(array)[...] = 7


def test_a_headless_frame_shows_the_episode():
    env = started(render_mode="rgb_array")
    first = env.render()
    rollout(env)
    assert (first.dtype, first.shape) == (np.uint8, (720, 720, 3))
    assert len(np.unique(first.reshape(-1, 3), axis=0)) > 100
    assert (env.render() != first).any(axis=2).mean() > 0.002


@pytest.mark.parametrize(("env_id", "steps"), [(IDS[0], 2), (IDS[1], 100)])
def test_episodes_end_by_truncation(env_id, steps):
    env = gym.make(env_id, scenario="small", duration_s=2)
    env.reset(seed=0)
    ends = [step[2:4] for step in rollout(env, steps)]
    assert ends == [(False, False)] * (steps - 1) + [(False, True)]
    with pytest.raises(ResetNeeded, match="has ended"):
        rollout(env)


@pytest.mark.parametrize("kind", [bool, np.int8, np.uint64, np.float32])
def test_any_type_of_zeros_and_ones_is_an_action(kind):
    action = [1, 0] * 4
    assert started().step(np.array(action, kind))[1] == started().step(action)[1]


@pytest.mark.parametrize(
    ("action", "message"),
    [(np.ones(7), r"must be \(8,\)"), (1, "shape"), ([0.5] * 8, "only 0"), ([2] * 8, "only 0")],
)
def test_a_wrong_action_is_explained(action, message):
    with pytest.raises(SettingsError, match=message):
        started().step(action)


def test_a_step_before_reset_is_explained():
    with pytest.raises(ResetNeeded, match=r"Call reset\(\) first"):
        CFHandoverEnv("small").step(np.ones(8))


def test_the_import_is_light():
    code = "import sys, cf_handover_env, baselines, agents; print(*sys.modules)"
    run = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True)
    assert not {"torch", "matplotlib", "pandas"} & set(run.stdout.split())
