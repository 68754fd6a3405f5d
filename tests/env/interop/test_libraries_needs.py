"""What RL libraries ask of an environment, without importing them."""

import copy
import pickle

import gymnasium as gym
import numpy as np
import pytest
from gymnasium.utils.env_checker import data_equivalence

from cf_handover_env import CFHandoverEnv, SettingsError, SettingsWarning, vector
from cf_handover_env.multiagent import parallel_env


def make(**settings):
    return gym.make("CFHandover-v0", scenario="small", **settings)


def test_multi_discrete_and_flat_are_the_same_game():
    plain, other = make(), make(action="multi-discrete", observation="flat")
    assert other.action_space == gym.spaces.MultiDiscrete([2] * 8)
    assert other.observation_space == gym.spaces.flatten_space(plain.observation_space)
    np.testing.assert_array_equal(plain.reset(seed=1)[0].ravel(), other.reset(seed=1)[0])
    for _ in range(9):
        action = other.action_space.sample()
        observation, *rest = plain.step(action)
        assert data_equivalence((observation.ravel(), *rest), other.step(action))
    agents = parallel_env({"scenario": "small", "observation": "flat", "action": "multi-discrete"})
    assert agents.reset()[0]["ue_0"].shape == (26,)


def test_the_mask_hides_handovers_that_change_nothing():
    env = make().unwrapped
    env.reset(seed=0)
    for _ in range(5):
        env.step(np.zeros(8))
    may_stay, may_hand_over = env.action_masks().reshape(8, 2).T
    assert may_stay.all()
    assert 0 < may_hand_over.sum() < 8
    np.testing.assert_array_equal(may_hand_over, env.step(np.ones(8))[4]["clusters_changed"] > 0)


@pytest.mark.parametrize("build", [gym.make, gym.make_vec])
def test_an_unknown_keyword_is_refused_in_pythons_words(build):
    with pytest.raises(TypeError, match="unexpected keyword argument 'frameskip'") as caught:
        build("CFHandover-v0", frameskip=4)
    assert isinstance(caught.value, SettingsError)


def test_reset_and_step_give_the_same_info():
    env = make()
    first = env.reset(seed=0)[1]
    later = env.step(np.zeros(8))[4]
    assert {k: (v.shape, v.dtype) for k, v in first.items()} == {
        k: (v.shape, v.dtype) for k, v in later.items()
    }
    assert (first["serving_size"] == later["serving_size"]).all()
    assert not first["se"].any()


def test_the_spec_fits_json_and_knows_the_length():
    env = make(aps=np.array([[10.0, 20], [200, 300]]), n_ues=np.int64(2), duration_s=7)
    again = gym.make(gym.envs.registration.EnvSpec.from_json(env.spec.to_json()))
    assert data_equivalence(again.reset(seed=3), env.reset(seed=3))
    timed = gym.wrappers.TimeAwareObservation(env, normalize_time=True)
    timed.reset()
    assert [timed.step([0, 0])[0][-1] for _ in range(7)][-1] == 1


def test_one_dict_may_hold_all_arguments():
    given = {"scenario": "small", "n_ues": 3, "render_mode": "rgb_array"}
    env = CFHandoverEnv(given)
    assert (env.config.n_aps, env.config.n_ues, env.render_mode, len(given)) == (
        64,
        3,
        "rgb_array",
        3,
    )
    assert CFHandoverEnv({}).config.n_aps == 308


@pytest.mark.parametrize("clone", [copy.deepcopy, lambda env: pickle.loads(pickle.dumps(env))])
@pytest.mark.parametrize("seed", [None, 4])
def test_copies_differ_after_a_reset_unless_the_original_was_seeded(clone, seed):
    env = make()
    env.reset(seed=seed)
    _ = env.np_random
    assert data_equivalence(clone(env).reset(), clone(env).reset()) == (seed is not None)


@pytest.mark.parametrize("build", [gym.make, gym.make_vec])
def test_an_assigned_generator_decides_the_episodes(build):
    def observations(seed):
        env = build("CFHandover-v0", scenario="small")
        env.reset(seed=0)
        env.np_random = np.random.default_rng(seed)
        return np.array([env.reset()[0], env.reset()[0]])

    assert (observations(1) == observations(1)).all()
    assert (observations(1)[0] != observations(2)[0]).any()
    assert (observations(1)[0] != observations(1)[1]).any()


def test_no_option_of_reset_is_ignored_in_silence():
    for options, message in (({"epsiode": 3}, "'episode'"), ({"speed_mps": 3}, "Assign it")):
        with pytest.raises(SettingsError, match=message):
            make().reset(options=options)
    with pytest.warns(SettingsWarning, match="level"):
        make().reset(options={"level": 3})


def test_episode_statistics_are_right_or_refused(monkeypatch):
    envs = gym.make_vec(
        "CFHandover-v0", 2, autoreset_mode="SameStep", scenario="small", duration_s=3
    )
    envs = gym.wrappers.vector.RecordEpisodeStatistics(envs)
    if vector._GYMNASIUM >= (1, 4):
        envs.reset(seed=0)
        for _ in range(9):
            envs.step(np.zeros((2, 8)))
        assert list(envs.length_queue) == [3] * 6
    monkeypatch.setattr(vector, "_GYMNASIUM", (1, 2))
    with pytest.raises(SettingsError, match="loses a step"):
        envs.reset()
