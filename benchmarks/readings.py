"""Choose a reading of the paper: a grid of readings against the three facts that are fitted.

On `ppp-308` and on the tuning seed, with pilot aging throughout:

- G under `always` is 34. A miss of 2.5 counts 1.
- FairDiff's α stays within 2 dB over an episode. Each 2 dB beyond that counts 1.
- Hysteresis's CDF crosses that of `always` at 30 % of the UEs. A miss of 15 points counts 1.

The reading with the least sum is chosen. No other claim of the paper enters.

For `paper-v1`, the whole grid plays 2 episodes. The best 3 readings of each block interval then
play 8, and the choice is among those. The paper's own 20 ms win unless another interval misses by
at least 1 less.
"""

import argparse
from collections import defaultdict
from itertools import product
from typing import NamedTuple

import numpy as np

import baselines
from cf_handover_env.evaluation import run_jobs, score_episode
from cf_handover_env.simulation import load_scene

TUNING_SEED = 2_000_000
PAPER_INTERVAL_S, CLEARLY_BETTER, FINALISTS = 0.02, 1.0, 3


class Reading(NamedTuple):
    block_interval_s: float
    shadowing: str
    shadowing_db: float
    shadowing_decorrelation_m: float
    mean_leg_m: float


class Grid(NamedTuple):
    readings: list[Reading]
    first_episodes: int
    final_episodes: int


_SHADOWS = (("gudmundson", 2), ("gudmundson", 3), ("gudmundson", 4), ("two-component", 8))
GRIDS = {
    "paper": Grid(
        [
            Reading(1, *shadows, decorrelation_m, leg_m)
            for shadows, decorrelation_m, leg_m in product(_SHADOWS, (0, 13), (15, 30, 100))
        ],
        5,
        5,
    ),
    # Under fresh shadows, the handover rate of `always` goes with the shadowing over the interval.
    "paper-v1": Grid(
        [
            Reading(interval_s, "gudmundson", round(db_per_s * interval_s, 3), 0, leg_m)
            for interval_s, db_per_s, leg_m in product(
                (0.02, 0.1, 0.5), (7.5, 10, 12.5, 15), (25, 50, 100)
            )
        ],
        2,
        8,
    ),
}


class WatchedFairDiff(baselines.FairDiff):
    def __post_init__(self):
        super().__post_init__()
        self.alpha_db = []

    def decide(self, snr, memory):
        hand_over = super().decide(snr, memory)
        self.alpha_db.append(memory["alpha_db"].item())
        return hand_over


def played(job):
    """One episode's G, range of α, and SE under `always` and under hysteresis."""
    reading, episode = job
    once_a_second = round(1 / reading.block_interval_s)
    scene = load_scene(pilot_aging=True, score_every=once_a_second, **reading._asdict())
    policies = [baselines.Always(), baselines.Hysteresis(), WatchedFairDiff()]
    always, hysteresis, _ = score_episode(policies, scene, TUNING_SEED, episode)
    return always.serving_size.mean(), np.ptp(policies[2].alpha_db), always.se, hysteresis.se


def facts(episodes) -> tuple[float, float, float]:
    sizes, ranges_db, always, hysteresis = zip(*episodes, strict=True)
    is_lower = np.sort(hysteresis, axis=None) < np.sort(always, axis=None)
    return np.mean(sizes), np.mean(ranges_db), 100 * np.mean(is_lower)


def miss(size: float, range_db: float, crossing_percent: float) -> float:
    return abs(size - 34) / 2.5 + max(range_db - 2, 0) / 2 + abs(crossing_percent - 30) / 15


def ranked(readings, episodes: int, kept: dict, workers: int | None) -> dict[Reading, float]:
    """Play what ``kept`` lacks, print the table, and return each miss, the least first."""
    jobs = [job for job in product(readings, range(episodes)) if job not in kept]
    kept.update(run_jobs(played, jobs, workers))
    found = {one: facts([kept[one, episode] for episode in range(episodes)]) for one in readings}
    misses = {one: miss(*found[one]) for one in sorted(found, key=lambda one: miss(*found[one]))}
    print(f"Over {episodes} episodes:")
    print("", *Reading._fields, "G", "α's range (dB)", "Crossing (%)", "Miss", "", sep=" | ")
    for one, missed in misses.items():
        cells = (f"{value:.1f}" for value in found[one])
        print("", *one, *cells, f"{missed:.2f}", "", sep=" | ", flush=True)
    return misses


def chosen(misses: dict[Reading, float]) -> Reading:
    def handicap(one: Reading) -> float:
        return 0 if one.block_interval_s == PAPER_INTERVAL_S else CLEARLY_BETTER

    return min(misses, key=lambda one: misses[one] + handicap(one))


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("reading", nargs="?", choices=GRIDS, default="paper-v1")
    parser.add_argument("--episodes", type=int, help="for both rounds, in place of the grid's own")
    parser.add_argument("--workers", type=int)
    arguments = parser.parse_args()
    grid, kept, by_interval = GRIDS[arguments.reading], {}, defaultdict(list)
    first, final = (arguments.episodes or episodes for episodes in grid[1:])
    for one in ranked(grid.readings, first, kept, arguments.workers):
        by_interval[one.block_interval_s].append(one)
    finalists = [one for readings in by_interval.values() for one in readings[:FINALISTS]]
    print("Chosen:", chosen(ranked(finalists, final, kept, arguments.workers)))
