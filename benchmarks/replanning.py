"""What `pomdp` saves and loses with short blocks by reusing plans, against `replan_m=0`."""

import argparse
import time

import numpy as np
from scipy import stats

import baselines
from cf_handover_env import evaluate
from cf_handover_lab.commands.options import parse_settings

SHORT_BLOCKS = {"block_interval_s": 0.02, "duration_s": 60, "score_every": 25}
READINGS = {
    "default": {},
    "paper": {"assumptions": "paper"},
    "paper, 0.25 dB": {"assumptions": "paper", "shadowing_db": 0.25, "mean_leg_m": 50},
}


def played(policy: baselines.Baseline, seed: int, settings: dict) -> tuple[float, float, float]:
    """The mean SE, the handover rate and the processor time of one episode."""
    started = time.process_time()
    result = evaluate(policy, 1, seed, **settings)
    return result.se.mean(), result.handover_rate.mean(), time.process_time() - started


def change(new: np.ndarray, old: np.ndarray) -> str:
    """Of the mean over paired episodes, with its 95 % interval."""
    percent = 100 * (new - old) / (old.mean() or np.nan)
    return f"{percent.mean():+.2f} ± {stats.sem(percent) * stats.t.ppf(0.975, len(old) - 1):.2f} %"


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--episodes", type=int, default=6)
    parser.add_argument("--seed", type=int, default=0, help="that of the first episode")
    parser.add_argument("--replan-m", type=float, default=baselines.Pomdp.replan_m)
    parser.add_argument("--set", action="append", default=[], metavar="KEY=VALUE")
    given = parser.parse_args()
    policies: list[baselines.Baseline] = [
        baselines.Pomdp(replan_m=far_m) for far_m in (given.replan_m, 0)
    ]
    policies.append(baselines.Margin())
    for name, reading in READINGS.items():
        chosen = SHORT_BLOCKS | reading | parse_settings(given.set)
        for policy in policies:  # This loads the kernels.
            played(policy, 0, chosen | {"duration_s": 1})
        seeds = range(given.seed, given.seed + given.episodes)
        found = [[played(policy, seed, chosen) for policy in policies] for seed in seeds]
        se, rate, seconds = np.transpose(found)
        reusing, exact, _ = seconds.sum(axis=1) / seconds[2].sum()
        print(
            f"{name}: SE {change(*se[:2])}, handover rate {change(*rate[:2])}, "
            f"time {reusing:.1f} times margin's, and {exact:.1f} with exact replanning",
            flush=True,
        )
