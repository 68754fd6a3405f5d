"""An action of a user's own, which chooses single APs."""

import gymnasium as gym
import numpy as np
import pytest

from cf_handover_env import Column, SettingsError, spectral_efficiency


class ChooseAps:
    picks_aps = True

    def space(self, config):
        return gym.spaces.MultiBinary((config.n_ues, config.n_aps))

    def checked(self, action, shape):
        return np.reshape(action, shape).astype(bool)

    def apply(self, action, sets):
        sets.serve(action)


def test_single_aps_are_served_scored_and_charged():
    env = gym.make("CFHandover-v0", scenario="small", action=ChooseAps()).unwrapped
    env.reset(seed=0)
    before, snr_db = env.serving, env.snr_db
    chosen = (-snr_db).argsort(axis=1).argsort(axis=1) < 12
    observation, _, _, _, info = env.step(chosen)

    def clusters(sets):
        return [set(env.ap_cluster[row]) for row in sets]

    changed = np.array(
        [len(a ^ b) for a, b in zip(clusters(before), clusters(chosen), strict=True)]
    )
    delay_s = 0.1 * changed + 0.02 * (before != chosen).sum(axis=1)
    uplink, _ = spectral_efficiency(snr_db, chosen, 3.6)
    np.testing.assert_array_equal(env.serving, chosen)
    np.testing.assert_array_equal(info["clusters_changed"], changed)
    np.testing.assert_allclose(info["se"], uplink * (1 - delay_s), rtol=2e-3)
    summed = (10 ** (env.snr_db / 10) * chosen).sum(axis=1)
    np.testing.assert_allclose(observation[:, Column.S_CUR], np.log10(summed), atol=1e-4)
    added = [len(b - a) for a, b in zip(clusters(chosen), clusters(env.candidate), strict=True)]
    assert observation[:, Column.CLUSTERS_ADDED].tolist() == added
    assert observation in env.observation_space


def test_mistakes_are_named():
    with pytest.raises(SettingsError, match="'binary'"):
        gym.make("CFHandover-v0", action="binery")
    action = ChooseAps()
    action.picks_aps = False
    env = gym.make("CFHandover-v0", scenario="small", action=action)
    env.reset()
    with pytest.raises(SettingsError, match="picks_aps"):
        env.step(env.action_space.sample())
