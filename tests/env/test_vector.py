import copy

import gymnasium as gym
import numpy as np
import pytest
from gymnasium.utils.env_checker import data_equivalence

from cf_handover_env import SettingsError
from cf_handover_env.vector import CFHandoverVectorEnv

SETTINGS = {"scenario": "small", "duration_s": 4, "reward": "proportional-fair"}
MODES = list(getattr(gym.vector, "AutoresetMode", [None]))


@pytest.mark.parametrize("se_model", ["analytic", "monte-carlo"])
@pytest.mark.parametrize("mode", MODES)
def test_it_equals_gymnasiums_loop_over_single_environments(mode, se_model):
    chosen, settings = {"autoreset_mode": mode} if mode else {}, SETTINGS | {"se_model": se_model}
    native = gym.make_vec("CFHandover-v0", 3, threads=2, **chosen, **settings)
    plain = gym.make_vec("CFHandover-v0", 3, "sync", vector_kwargs=chosen, **settings)
    assert isinstance(native, CFHandoverVectorEnv)
    assert (native.observation_space, native.action_space) == (
        plain.observation_space,
        plain.action_space,
    )
    assert data_equivalence(native.reset(seed=5), plain.reset(seed=5), exact=True)
    native.action_space.seed(0)
    for step in range(12):
        actions = native.action_space.sample()
        outcome = native.step(actions)
        assert data_equivalence(outcome, plain.step(actions), exact=True)
        # Restarting one world early makes the others end at other steps.
        mask = np.array([step == 1, False, False]) | (outcome[3] & (mode is MODES[-1]))
        if mode and mask.any():
            pair = (envs.reset(options={"reset_mask": mask}) for envs in (native, plain))
            assert data_equivalence(*pair, exact=True)
    native.close()


def test_a_copy_goes_on_identically():
    envs = gym.make_vec("CFHandover-v0", 2, threads=2, **SETTINGS)
    envs.reset(seed=1)
    envs.step(np.ones((2, 8)))
    assert data_equivalence(copy.deepcopy(envs).step(np.ones((2, 8))), envs.step(np.ones((2, 8))))


def test_mistakes_are_named():
    with pytest.raises(SettingsError, match="NextStep"):
        gym.make_vec("CFHandover-v0", 2, autoreset_mode="next_step")
    envs = gym.make_vec("CFHandover-v0", 2, **SETTINGS)
    with pytest.raises(gym.error.ResetNeeded):
        envs.step(np.ones((2, 8)))
    envs.reset()
    with pytest.raises(SettingsError, match=r"\(2, 8\)"):
        envs.step(np.ones(8))


def test_the_adapter_equals_stable_baselines3s_own_loop():
    from stable_baselines3.common.vec_env import DummyVecEnv

    from agents.sb3.vec_env import CFHandoverVecEnv

    native = CFHandoverVecEnv(2, **SETTINGS)
    plain = DummyVecEnv([lambda: gym.make("CFHandover-v0", **SETTINGS)] * 2)
    for envs in (native, plain):
        envs.seed(3)
    assert data_equivalence(native.reset(), plain.reset(), exact=True)
    for actions in np.random.default_rng(0).integers(2, size=(9, 2, 8)):
        *found, infos = native.step(actions)
        *expected, expected_infos = plain.step(actions)
        assert data_equivalence((*found, *infos), (*expected, *expected_infos), exact=True)


def test_gymnasiums_own_keywords():
    envs = gym.make_vec(
        "CFHandover-v0", 2, max_episode_steps=2, disable_env_checker=True, **SETTINGS
    )
    envs.reset(seed=3)
    assert envs.np_random_seed == 3
    assert [envs.step(np.ones((2, 8)))[3].all() for _ in range(2)] == [False, True]


def test_a_refused_list_changes_no_world():
    envs = gym.make_vec("CFHandover-v0", 2, **SETTINGS)
    with pytest.raises(SettingsError, match="speed_mps"):
        envs.set_attr("speed_mps", [11, -1])
    envs.reset(seed=0)
    assert [config.speed_mps for config in envs.get_attr("config")] == [3.6, 3.6]


def test_a_misspelt_setting_is_refused_and_another_name_is_kept():
    envs = gym.make_vec("CFHandover-v0", 2, **SETTINGS)
    with pytest.raises(SettingsError, match="Did you mean 'speed_mps'"):
        envs.set_attr("speed", 11)
    with pytest.warns(UserWarning, match="tag is no setting"):
        envs.set_attr("tag", [1, 2])
    assert envs.get_attr("tag") == (1, 2)


@pytest.mark.parametrize("single", [0, 1])
def test_each_world_has_its_own_info_keys(single):
    envs = gym.make_vec("CFHandover-v0", 2, **SETTINGS)
    envs.set_attr("candidates", ["strongest-aps" if at == single else "best-aps" for at in (0, 1)])
    envs.reset(seed=0)
    infos = envs.step(np.ones((2, 8)))[-1]
    assert infos["_aps_changed"].tolist() == [single == 0, single == 1]
    assert (infos["aps_changed"][single] == envs.envs[single].simulator.info["aps_changed"]).all()


@pytest.mark.parametrize(("limit", "steps"), [(None, 7), (4, 4)])
def test_a_spec_keeps_only_a_limit_that_was_asked_for(limit, steps):
    spec = gym.make("CFHandover-v0", max_episode_steps=limit, **SETTINGS).spec
    env, envs = gym.make(spec, duration_s=7), gym.make_vec(spec, 1, duration_s=7)
    for one, action in ((env, np.ones(8)), (envs, np.ones((1, 8)))):
        one.reset(seed=0)
        assert [np.any(one.step(action)[3]) for _ in range(steps)].index(True) == steps - 1
    assert env.spec.max_episode_steps == steps
