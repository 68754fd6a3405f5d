"""Tune the margin of `margin` and the threshold of `pomdp`, for baselines/tuned.py."""

import argparse

import baselines
from cf_handover_lab import compare
from cf_handover_lab.commands.options import parse_settings

TUNING_SEED = 2_000_000  # No reported result and no training uses it.
GRIDS_DB = {
    baselines.Margin: [0, 0.25, 0.5, 0.75, 1, 1.5, 2, 3, 4, 5, 6, 7, 8, 10],
    baselines.Pomdp: [14, 16, 18, 19, 20, 21, 22, 23, 24, 25, 26, 27, 28, 29, 30, 32, 34],
}

if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("scenarios", nargs="+")
    parser.add_argument("--episodes", type=int, default=12)
    parser.add_argument("--workers", type=int)
    parser.add_argument("--set", action="append", metavar="KEY=VALUE")
    arguments = parser.parse_args()
    for scenario in arguments.scenarios:
        for policy, grid_db in GRIDS_DB.items():
            results = compare(
                {str(value): policy(value) for value in grid_db},
                arguments.episodes,
                TUNING_SEED,
                scenario,
                workers=arguments.workers,
                **parse_settings(arguments.set),
            )
            scores = {value: result.se.mean() for value, result in results.items()}
            print(scenario, policy.__name__, "is best at", max(scores, key=scores.get), "dB")
            print("   ", *(f"{value}: {se:.4f} " for value, se in scores.items()), flush=True)
