"""The parts of RLlib that need no Ray runtime, which these tests must never start."""

import gymnasium as gym
import pytest

from cf_handover_env import CFHandoverEnv

ray = pytest.importorskip("ray")
SETTINGS = {"scenario": "small", "observation": "flat", "action": "multi-discrete"}


@pytest.fixture(autouse=True)
def no_runtime(monkeypatch):
    monkeypatch.setattr(ray, "init", lambda *_, **__: pytest.fail("Ray was about to start."))


def ppo_module(env):
    from ray.rllib.algorithms.ppo import PPOConfig

    return PPOConfig().get_rl_module_spec(env=env).build()


@pytest.mark.parametrize("named", [CFHandoverEnv, "cf_handover_env:CFHandover-v0"])
def test_rllibs_creator_passes_the_settings_on(named):
    from ray.rllib.algorithms.ppo import PPOConfig
    from ray.rllib.env.env_context import EnvContext
    from ray.rllib.env.utils import _gym_env_creator

    config = PPOConfig().environment(named, env_config=SETTINGS | {"n_ues": 3})
    env = _gym_env_creator(EnvContext(config.env_config, worker_index=1), config.env)
    assert env.observation_space.shape == (3 * 26,)
    assert env.action_space == gym.spaces.MultiDiscrete([2, 2, 2])


def test_ppos_default_module_plays_an_episode():
    import torch

    env = CFHandoverEnv(SETTINGS)
    module = ppo_module(env)
    observation, _ = env.reset(seed=0)
    steps, truncated = 0, False
    while not truncated:
        output = module.forward_exploration({"obs": torch.tensor(observation)[None]})
        choice = module.get_exploration_action_dist_cls().from_logits(output["action_dist_inputs"])
        observation, _, _, truncated, _ = env.step(choice.sample()[0].numpy())
        steps += 1
    assert steps == env.config.n_blocks


@pytest.mark.parametrize(
    ("left_out", "refusal"), [("observation", "2D Box"), ("action", "MultiBinary")]
)
def test_both_settings_are_needed(left_out, refusal):
    env = CFHandoverEnv({key: value for key, value in SETTINGS.items() if key != left_out})
    with pytest.raises(Exception, match=refusal):
        ppo_module(env)
