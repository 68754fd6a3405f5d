"""What `ap_max_ues` does to the gain from hoarding APs, and to the time of a step.

python -m benchmarks.limit hoarding steps
"""

import argparse
import time
from dataclasses import dataclass

import numpy as np

from baselines.base import Baseline, Memory, Snrs
from benchmarks.speed import environment
from cf_handover_env import Column
from cf_handover_env.arrays import Mask
from cf_handover_lab import compare
from cf_handover_lab.commands.options import parse_settings

STEPS = (
    ("ppp-308", "fairdiff", 10),
    ("ppp-308", "always", 5),
    ("select-308", "strongest", 10),
    ("select-308", "strongest", 3),
)


@dataclass
class Hoard(Baseline):
    """Take any set that is larger, or better by a margin."""

    margin_db: float = 3.0

    def decide(self, snr: Snrs, memory: Memory) -> Mask:
        rows = snr.observations
        is_larger = rows[..., Column.CANDIDATE_SIZE] > rows[..., Column.SERVING_SIZE]
        return is_larger | (snr.s_new > snr.s_cur + self.margin_db)


def hoarding(episodes: int, settings: dict) -> None:
    policies = {"margin": "tuned(margin)", "hoard": Hoard(), "always": "always"}
    for limit in (10, None):
        results = compare(policies, episodes, **settings, ap_max_ues=limit)
        cells = [f"{one.se.mean():.3f}, {one.serving_size.mean():.0f}" for one in results.values()]
        lead = results["hoard"].lead_over(results["margin"])["se_mean"]
        interval = f"{lead.value:+.3f} ({lead.low:+.3f} to {lead.high:+.3f})"
        print(f"| {limit} | {' | '.join(cells)} | {interval} |", flush=True)


def steps(rounds: int, settings: dict) -> None:
    """The processor time with a limit over that without, in turns."""
    for scenario, policy, limit in STEPS:
        sides = [
            environment(policy, scenario=scenario, **settings, ap_max_ues=n) for n in (None, limit)
        ]
        seconds = np.zeros((rounds + 1, 2))
        for turn, side in np.ndindex(seconds.shape):
            started = time.process_time()
            for _ in range(50):
                sides[side]()
            seconds[turn, side] = time.process_time() - started
        ratios = seconds[1:, 1] / seconds[1:, 0]  # The first round loads the kernels.
        low, ratio, high = np.quantile(ratios, [0.25, 0.5, 0.75])
        print(f"{scenario}, {policy}, {limit}: ratio {ratio:.2f} ({low:.2f} to {high:.2f})")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="+", choices=["hoarding", "steps"])
    parser.add_argument("--episodes", type=int, default=32)
    parser.add_argument("--rounds", type=int, default=60)
    parser.add_argument("--set", action="append", default=[], metavar="KEY=VALUE")
    given = parser.parse_args()
    if "hoarding" in given.parts:
        hoarding(given.episodes, parse_settings(given.set))
    if "steps" in given.parts:
        steps(given.rounds, parse_settings(given.set))
