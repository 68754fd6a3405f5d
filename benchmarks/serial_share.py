"""The share of a vector environment's step that more cores cannot shorten. From the repository:

    python -m benchmarks.serial_share

It plays on one thread, and times the scoring, which other threads could take over. The policy
counts as serial. The scoring holds the GIL between its kernels, so the true share is a little more.
"""

import argparse
import time
from unittest import mock

import gymnasium as gym
import numpy as np

import baselines
from cf_handover_env.simulation import Block


def serial_share(n_worlds: int, steps: int) -> float:
    own_score, scoring_s = Block.own_score, []

    def timed(block: Block) -> object:
        started_s, result = time.perf_counter(), own_score(block)
        scoring_s.append(time.perf_counter() - started_s)
        return result

    envs, policy = gym.make_vec("CFHandover-v0", n_worlds, threads=1), baselines.make("fairdiff")
    observations, state, shares = envs.reset(seed=0)[0], None, []
    with mock.patch.object(Block, "own_score", timed):
        for _ in range(steps):
            scoring_s.clear()
            started_s = time.perf_counter()
            actions, state = policy.predict(observations, state)
            observations = envs.step(actions)[0]
            shares.append(1 - sum(scoring_s) / (time.perf_counter() - started_s))
    return float(np.median(shares))


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--worlds", type=int, nargs="+", default=[16, 64])
    parser.add_argument("--steps", type=int, default=200)
    given = parser.parse_args()
    for count in given.worlds:
        print(f"{count} worlds: {serial_share(count, given.steps):.1%} is serial")
