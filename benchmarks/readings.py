"""Choose the paper's reading: a grid of readings against the three facts that are fitted.

On `ppp-308` and on the tuning seed, with pilot aging throughout:

- G under `always` is 34. A miss of 2.5 counts 1.
- FairDiff's α stays within 2 dB over an episode. Each 2 dB beyond that counts 1.
- Hysteresis's CDF crosses that of `always` at 30 % of the UEs. A miss of 15 points counts 1.

The reading with the least sum is chosen. No other claim of the paper enters.
"""

import argparse
from itertools import product

import numpy as np

import baselines
from baselines.fairdiff import threshold_db
from benchmarks.tune import TUNING_SEED
from cf_handover_env import Column, World
from cf_handover_env.evaluation import Player, env_for, play, run_jobs, score_episode
from cf_handover_env.simulation import load_scene

SHADOWS = (("gudmundson", 2), ("gudmundson", 3), ("gudmundson", 4), ("two-component", 8))
DECORRELATIONS_M = (0, 13)
LEGS_M = (15, 30, 100)


def facts(job) -> tuple[float, float, float]:
    (shadowing, sigma_db), decorrelation_m, leg_m, episodes = job
    shadows = {"shadowing": shadowing, "shadowing_db": sigma_db}
    walks = {"shadowing_decorrelation_m": decorrelation_m, "mean_leg_m": leg_m}
    scene, results, ranges_db = load_scene(pilot_aging=True, **shadows, **walks), [], []
    for episode in range(episodes):
        policies = [baselines.Always(), baselines.Hysteresis()]
        results.append(score_episode(policies, scene, TUNING_SEED, episode))
        policy = baselines.FairDiff()
        player = Player(policy, env_for(policy, scene), World(scene, TUNING_SEED, episode))
        rows = (player.simulator.observation for _ in play([player]))
        ranges_db.append(
            np.ptp([threshold_db(10.0 * row[:, Column.S_CUR].astype(float)) for row in rows])
        )
    always, hysteresis = (
        np.sort([pair[side].se for pair in results], axis=None) for side in (0, 1)
    )
    size = np.mean([pair[0].serving_size for pair in results])
    return size, np.mean(ranges_db), 100 * np.mean(hysteresis < always)


def miss(size: float, range_db: float, crossing_percent: float) -> float:
    return abs(size - 34) / 2.5 + max(range_db - 2, 0) / 2 + abs(crossing_percent - 30) / 15


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--episodes", type=int, default=5)
    parser.add_argument("--workers", type=int)
    arguments = parser.parse_args()
    jobs = list(product(SHADOWS, DECORRELATIONS_M, LEGS_M, [arguments.episodes]))
    found = dict(run_jobs(facts, jobs, arguments.workers))
    print("| Shadowing | Decorrelation (m) | Leg (m) | G | α's range (dB) | Crossing (%) | Miss |")
    for job in sorted(found, key=lambda job: miss(*found[job])):
        cells = (f"{value:.1f}" for value in (*found[job], miss(*found[job])))
        print("| {}, {} dB".format(*job[0]), job[1], job[2], *cells, sep=" | ", end=" |\n")
