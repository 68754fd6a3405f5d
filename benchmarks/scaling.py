"""Start-up time, and time and memory as the area and the episode grow. Each case is a process."""

import argparse
import statistics
import subprocess
import sys
import time

CASES = ("1:2000", "1:20000", "3:400", "10:200", "30:30")
CASE = """
import resource, time, gymnasium, baselines, cf_handover_env
env = gymnasium.make("CFHandover-v0", n_aps=308 * {size}, n_ues=50 * {size},
    area_m=750 * {size}**0.5, cluster_grid=round(4 * {size}**0.5), duration_s={steps} + 1)
policy = baselines.make("fairdiff")
observation = env.step(policy.predict(env.reset(seed=0)[0])[0])[0]
started = time.perf_counter()
for _ in range({steps}):
    observation = env.step(policy.predict(observation)[0])[0]
rate = {steps} / (time.perf_counter() - started)
print(rate, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024)
"""
START = """
import gymnasium, cf_handover_env
env = gymnasium.make("CFHandover-v0")
env.reset(seed=0)
env.step(env.action_space.sample())
"""


def run(code: str) -> str:
    return subprocess.check_output([sys.executable, "-c", code], text=True)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--starts", type=int, default=7)
    parser.add_argument("--cases", nargs="+", default=CASES, metavar="AREA:STEPS")
    given, seconds = parser.parse_args(), []
    for _ in range(given.starts):
        started = time.perf_counter()
        run(START)
        seconds.append(time.perf_counter() - started)
    print(f"Python's start, the import and the first step: {statistics.median(seconds):.2f} s")
    print("area      links   steps  steps/s  ns/link  peak MB")
    for size, steps in (map(int, case.split(":")) for case in given.cases):
        rate, peak_mb = map(float, run(CASE.format(size=size, steps=steps)).split())
        links = 308 * 50 * size**2
        print(f"{size:3}×{links:11,}{steps:8}{rate:9.1f}{1e9 / rate / links:9.1f}{peak_mb:9.0f}")
