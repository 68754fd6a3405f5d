"""What the costs take: a step of the scenarios that use them, and `power_w` in a step's info.

python -m benchmarks.costs
"""

import argparse
import time

import numpy as np

from benchmarks.speed import environment
from cf_handover_env import CFHandoverEnv


def main(rounds: int, steps: int) -> None:
    """Processor times over that of a default step, in turns."""
    env = CFHandoverEnv()
    env.reset(seed=0)
    env.step(np.ones(env.config.n_ues))
    sides = {
        "default": environment(),
        "energy, frugal": environment("frugal", scenario="energy"),
        "practical, fairdiff": environment(scenario="practical"),
        "power_w alone": lambda: env.simulator.power.watts(env.simulator.block),
    }
    seconds = np.zeros((rounds + 1, len(sides)))
    for turn in range(rounds + 1):
        for at, side in enumerate(sides.values()):
            started = time.process_time()
            for _ in range(steps):
                side()
            seconds[turn, at] = time.process_time() - started
    seconds = seconds[1:]  # The first round loads the kernels.
    for name, own in zip(sides, seconds.T, strict=True):
        low, ratio, high = np.quantile(own / seconds[:, 0], [0.25, 0.5, 0.75])
        each_us = 1e6 * np.median(own) / steps
        print(f"{name}: {each_us:.1f} µs, ratio {ratio:.3f} ({low:.3f} to {high:.3f})")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rounds", type=int, default=30)
    parser.add_argument("--steps", type=int, default=50)
    main(**vars(parser.parse_args()))
