"""Steps per second on one core, through gym.make, with the policy's own time included."""

import argparse
import time

import gymnasium as gym

import baselines
import cf_handover_env  # noqa: F401


def steps_per_second(policy_name: str, scenario: str, episodes: int) -> float:
    policy = baselines.make(policy_name)
    env = gym.make("CFHandover-v0", scenario=scenario, **policy.env_settings)
    env.step(policy.predict(env.reset(seed=0)[0])[0])  # Compiles, or loads the kernels.
    steps, started = 0, time.perf_counter()
    for _ in range(episodes):
        observation, state, truncated = env.reset()[0], None, False
        while not truncated:
            action, state = policy.predict(observation, state)
            observation, _, _, truncated, _ = env.step(action)
            steps += 1
    return steps / (time.perf_counter() - started)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--scenario", default="ppp-308")
    parser.add_argument("--episodes", type=int, default=3)
    parser.add_argument("policies", nargs="*", default=baselines.NAMES)
    arguments = parser.parse_args()
    for name in arguments.policies:
        rate = steps_per_second(name, arguments.scenario, arguments.episodes)
        print(f"{name:12}{rate:8.0f} steps/s")
