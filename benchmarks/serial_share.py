"""The share of a vector environment's step that more cores cannot shorten. From the repository:

    python -m benchmarks.serial_share

It plays on one thread, and times the calls that other threads could take over. The policy counts
as serial. Passing arrays to a kernel and back holds the GIL too, so that is timed on a stand-in.
"""

import argparse
import time

import gymnasium as gym
import numba
import numpy as np

import baselines
from cf_handover_env.simulation import fused


@numba.njit(nogil=True)
def stand_in(now, later, aging, links, constants):
    """It takes what the real kernel takes, and returns as many new arrays: 15."""

    def five():
        return np.empty(1), np.empty(1), np.empty(1), np.empty(1), np.empty(1)

    return five(), five(), five()


def serial_share(n_worlds: int, steps: int) -> float:
    kernel, spent_s = fused._step, np.zeros(2)

    def timed(*arguments):
        started_s, result = time.perf_counter(), kernel(*arguments)
        between_s, _ = time.perf_counter(), stand_in(*arguments)
        spent_s[:] += between_s - started_s, time.perf_counter() - between_s
        return result

    fused._step = timed
    envs, policy = gym.make_vec("CFHandover-v0", n_worlds, threads=1), baselines.make("fairdiff")
    observations, state, shares = envs.reset(seed=0)[0], None, []
    for _ in range(steps):
        spent_s[:], started_s = 0, time.perf_counter()
        actions, state = policy.predict(observations, state)
        observations = envs.step(actions)[0]
        kernel_s, passing_s = spent_s
        shares.append(1 - (kernel_s - passing_s) / (time.perf_counter() - started_s - passing_s))
    fused._step = kernel
    return float(np.median(shares))


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--worlds", type=int, nargs="+", default=[16, 64])
    parser.add_argument("--steps", type=int, default=200)
    given = parser.parse_args()
    for count in given.worlds:
        share = serial_share(count, given.steps)
        most = 1 / (share + (1 - share) / min(count, 32))
        print(
            f"{count} worlds: {share:.1%} is serial, so 32 cores give at most {most:.1f} times one"
        )
