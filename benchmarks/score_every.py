"""The error of score_every under FairDiff, against scoring every block. From the repository:

python -m benchmarks.score_every
"""

import argparse
import warnings

import numpy as np

import baselines
from cf_handover_env import SettingsWarning, evaluate
from cf_handover_env.settings import load_config

CASES = (
    ("ppp-308", {"block_interval_s": 0.02, "duration_s": 60}, (15, 25, 100)),
    ("ppp-308", {}, (2, 5, 15)),
    ("grid-city", {}, (2, 5, 15)),
)

if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--episodes", type=int, default=8)
    episodes = parser.parse_args().episodes
    warnings.simplefilter("ignore", SettingsWarning)
    print("| Scenario | Episode | n | Walk | Per UE, RMS | An episode's mean, RMS | 5th pct. |")
    print("|---" * 7 + "|")
    for scenario, settings, counts in CASES:
        config = load_config(scenario, **settings)
        exact, *sampled = (
            evaluate(baselines.FairDiff(), episodes, 0, config, score_every=n).se
            for n in (1, *counts)
        )
        for n, se in zip(counts, sampled, strict=True):
            per_ue = np.sqrt(np.mean((se - exact) ** 2)) / exact.mean()
            of_mean = np.sqrt(np.mean((se.mean(axis=1) / exact.mean(axis=1) - 1) ** 2))
            print(
                f"| `{scenario}` | {config.n_blocks:,} × {config.block_interval_s:g} s | {n} | "
                f"{config.speed_mps * config.block_interval_s * n:.1f} m | {per_ue:.1%} | "
                f"{of_mean:.2%} | {np.quantile(se, 0.05) / np.quantile(exact, 0.05) - 1:+.1%} |"
            )
