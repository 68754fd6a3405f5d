"""SuperSuit's vector form of the PettingZoo environment."""

import numpy as np
import pytest

from cf_handover_env.multiagent import parallel_env

supersuit = pytest.importorskip("supersuit")


def two_copies():
    env = supersuit.pettingzoo_env_to_vec_env_v1(parallel_env(scenario="small", duration_s=3))
    return supersuit.concat_vec_envs_v1(env, 2)


def test_copies_differ_after_an_unseeded_reset():
    first, second = np.split(two_copies().reset()[0], 2)
    assert not np.array_equal(first, second)


def test_a_seed_holds_through_later_unseeded_resets():
    one, other = two_copies(), two_copies()
    one.reset(seed=5)
    other.reset(seed=5)
    np.testing.assert_array_equal(one.reset()[0], other.reset()[0])


def test_the_last_step_keeps_its_info():
    """SuperSuit lays the next reset's info over it."""
    envs = two_copies()
    envs.reset(seed=0)
    for _ in range(3):
        _, rewards, _, truncated, infos = envs.step(np.zeros(envs.num_envs, int))
    assert truncated.all() and rewards.any()
    np.testing.assert_allclose([info["se"] for info in infos], rewards, rtol=1e-6)
