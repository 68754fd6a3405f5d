"""TorchRL's own check of the specs that it derives from the spaces."""

import pytest

import cf_handover_env  # noqa: F401

envs = pytest.importorskip("torchrl.envs")


@pytest.mark.parametrize("action", ["binary", "multi-discrete"])
def test_the_specs_hold_and_an_episode_ends_by_truncation(action):
    env = envs.GymEnv(
        "CFHandover-v0", scenario="small", action=action, categorical_action_encoding=True
    )
    envs.check_env_specs(env)
    after = env.rollout(1000)["next"]
    assert len(after) == 100
    assert after["truncated"][-1] and not after["terminated"].any()
