"""This checkout against an earlier commit, in turns. From the repository:

    python -m benchmarks.against aa4bfd5 steps comparison compiling

Each side runs in processes of its own, and only one side runs at a time.
"""

import argparse
import io
import json
import os
import resource
import subprocess
import sys
import tarfile
import tempfile
from collections.abc import Callable
from pathlib import Path

import numpy as np

from cf_handover_lab.commands.options import parse_settings

STEPPER = """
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


def in_checkout(folder: Path, **variables: str) -> dict:
    return {"cwd": folder, "env": os.environ | {"PYTHONPATH": str(folder)} | variables}


def report(label: str, unit: str, sides: list, measure: Callable, rounds: int) -> None:
    found = np.array([[measure(side) for side in sides] for _ in range(rounds)])
    low, ratio, high = np.quantile(found[:, 1] / found[:, 0], [0.25, 0.5, 0.75])
    before, now = np.median(found, axis=0)
    print(
        f"{label}: {before:.1f} {unit} before, {now:.1f} now, "
        f"ratio {ratio:.2f} (quartiles {low:.2f} to {high:.2f})",
        flush=True,
    )


def steps(folders: list[Path], worlds: int, settings: dict, rounds: int) -> None:
    def rate(side: subprocess.Popen) -> float:
        print(json.dumps([worlds, max(300 // worlds, 40), settings]), file=side.stdin, flush=True)
        return float(side.stdout.readline())

    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
    command = [sys.executable, "-c", STEPPER]
    before, now = (subprocess.Popen(command, **in_checkout(one), **pipes) for one in folders)
    with before, now:
        rate(before), rate(now)  # This loads the kernels.
        report(f"{worlds} worlds", "steps/s", [before, now], rate, rounds)


def comparison_s(folder: Path, options: list[str], **variables: str) -> float:
    """The processor time of `cf-handover compare`, with that of its workers."""
    before = resource.getrusage(resource.RUSAGE_CHILDREN)
    with tempfile.TemporaryDirectory() as out:
        command = [sys.executable, "-m", "cf_handover_lab", "compare", "--out", f"{out}/run"]
        where = in_checkout(folder, **variables)
        subprocess.run([*command, *options], check=True, capture_output=True, **where)
    after = resource.getrusage(resource.RUSAGE_CHILDREN)
    return after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime


def compiling_s(folder: Path, options: list[str]) -> float:
    """How much more of it a short comparison takes with an empty cache than with a full one."""
    with tempfile.TemporaryDirectory() as cache:
        short = [*options, "--episodes", "2", "--set", "duration_s=20"]
        cold_s, warm_s = (comparison_s(folder, short, NUMBA_CACHE_DIR=cache) for _ in range(2))
    return cold_s - warm_s


def checked_out(commit: str, scratch: Path) -> Path:
    if Path(commit).is_dir():
        return Path(commit).resolve()
    with tarfile.open(fileobj=io.BytesIO(subprocess.check_output(["git", "archive", commit]))) as t:
        t.extractall(scratch, filter="data")
    return scratch


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("commit", help="or a folder that holds it")
    parser.add_argument("parts", nargs="+", choices=["steps", "comparison", "compiling"])
    parser.add_argument("--worlds", type=int, nargs="+", default=[1, 16])
    parser.add_argument("--set", action="append", default=[], metavar="KEY=VALUE")
    parser.add_argument("--rounds", type=int, help="by default 15 for steps, and else 3")
    parser.add_argument("--policies", help="of the comparison")
    parser.add_argument("--episodes", default="8", help="of the comparison")
    parser.add_argument("--score-every", type=int, default=1, help="for this checkout alone")
    given = parser.parse_args()
    chosen = [part for setting in given.set for part in ("--set", setting)]
    with tempfile.TemporaryDirectory() as scratch:
        both = [checked_out(given.commit, Path(scratch)), Path.cwd()]
        for count in given.worlds if "steps" in given.parts else ():
            steps(both, count, parse_settings(given.set), given.rounds or 15)
        if "comparison" in given.parts:
            common = [*chosen, *(["--policies", given.policies] if given.policies else [])]
            own = dict(zip(both, ([], ["--set", f"score_every={given.score_every}"]), strict=True))

            def timed(folder: Path, *more: str) -> float:
                return comparison_s(folder, [*common, *own[folder], "--episodes", *more])

            for one in both:  # This fills the caches.
                timed(one, "1", "--set", "duration_s=20")
            report("comparison", "s", both, lambda f: timed(f, given.episodes), given.rounds or 3)
        if "compiling" in given.parts:
            report("compiling", "s", both, lambda f: compiling_s(f, chosen), given.rounds or 3)
