"""A Minari dataset holds what happened, and gives back the environment that it came from."""

import gymnasium as gym
import numpy as np
import pytest

import cf_handover_env  # noqa: F401

minari = pytest.importorskip("minari")
APS_M = np.random.default_rng(0).uniform(0, 200, (30, 2))


@pytest.mark.filterwarnings("ignore:.*is set to None")
@pytest.mark.parametrize("settings", [{}, {"aps": APS_M}, {"action": "multi-discrete"}])
def test_the_recovered_environment_replays_the_dataset(settings, tmp_path, monkeypatch):
    monkeypatch.setenv("MINARI_DATASETS_PATH", str(tmp_path))
    env = gym.make("CFHandover-v0", scenario="small", duration_s=5, **settings)
    collector = minari.DataCollector(env, record_infos=True)
    collector.action_space.seed(0)
    for _ in range(2):
        collector.reset()
        for _ in range(5):
            collector.step(collector.action_space.sample())
    collector.create_dataset("random-v0")
    collector.close()

    dataset = minari.load_dataset("random-v0")
    assert dataset.total_steps == 10
    again = dataset.recover_environment()
    for episode, stored in zip(dataset, dataset.storage.get_episode_metadata([0, 1]), strict=True):
        again.reset(seed=int(stored["seed"]))
        observations, rewards, *_ = zip(*map(again.step, episode.actions), strict=True)
        np.testing.assert_array_equal(observations, episode.observations[1:])
        np.testing.assert_array_equal(rewards, episode.rewards)
        np.testing.assert_allclose(episode.infos["se"][1:].mean(axis=1), rewards)
