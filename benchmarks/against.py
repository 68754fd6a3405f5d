"""Steps per second of this checkout against an earlier commit, in turns. From the repository:

    python -m benchmarks.against aa4bfd5 --worlds 1 16

Each side is a process of its own. Only one of them runs at a time.
"""

import argparse
import io
import json
import os
import subprocess
import sys
import tarfile
import tempfile
from pathlib import Path

import numpy as np

from cf_handover_lab.commands.options import parse_settings

SIDE = """
import json, sys, time
import gymnasium as gym
import baselines, cf_handover_env

for line in sys.stdin:
    worlds, steps, settings = json.loads(line)
    make = gym.make if worlds == 1 else lambda *a, **k: gym.make_vec(*a, worlds, **k)
    env, policy = make("CFHandover-v0", **settings), baselines.make("fairdiff")
    observation, state = env.reset(seed=0)[0], None
    started = time.perf_counter()
    for _ in range(steps):
        action, state = policy.predict(observation, state)
        observation = env.step(action)[0]
    print(worlds * steps / (time.perf_counter() - started), flush=True)
"""


def start(folder: Path) -> subprocess.Popen:
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
    environment = os.environ | {"PYTHONPATH": str(folder)}
    return subprocess.Popen([sys.executable, "-c", SIDE], cwd=folder, env=environment, **pipes)


def rate(side: subprocess.Popen, *case: object) -> float:
    print(json.dumps(case), file=side.stdin, flush=True)
    return float(side.stdout.readline())


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("commit", help="or a folder that holds it")
    parser.add_argument("--worlds", type=int, nargs="+", default=[1])
    parser.add_argument("--set", action="append", metavar="KEY=VALUE")
    parser.add_argument("--rounds", type=int, default=15)
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        earlier = Path(arguments.commit).resolve()
        if not earlier.is_dir():
            archive = subprocess.check_output(["git", "archive", arguments.commit])
            with tarfile.open(fileobj=io.BytesIO(archive)) as files:
                files.extractall(earlier := Path(scratch), filter="data")
        with start(earlier) as before, start(Path.cwd()) as now:
            for worlds in arguments.worlds:
                case = worlds, max(300 // worlds, 40), parse_settings(arguments.set)
                turns = range(arguments.rounds + 1)  # The first loads the kernels.
                rates = np.array([[rate(side, *case) for side in (before, now)] for _ in turns])[1:]
                low, ratio, high = np.quantile(rates[:, 1] / rates[:, 0], [0.25, 0.5, 0.75])
                print(
                    f"{worlds:3} worlds: {np.median(rates[:, 0]):.0f} steps/s before, "
                    f"{np.median(rates[:, 1]):.0f} now, ratio {ratio:.2f} ({low:.2f} to {high:.2f})"
                )
