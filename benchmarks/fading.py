"""Whether the ranking of the tuned rules survives correlated and Rician fading, and how much of a
paired lead is Monte Carlo's noise. From the repository:

python -m benchmarks.fading
"""

import argparse
import time
from typing import Any

import numpy as np

from cf_handover_env import Result
from cf_handover_env.radio import Links, Moments
from cf_handover_env.radio.se.processing import PartialMmse
from cf_handover_env.settings import Config, load_config
from cf_handover_lab import compare, tune

SCENARIO, REFERENCE, RIVAL = "book-correlated", "fairdiff", "nearopt"
FADINGS: dict[str, dict[str, Any]] = {
    "Rayleigh": {"angular_spread_deg": None},
    "Correlated": {},
    "Rician": {"angular_spread_deg": None, "fading": "rician"},
}


class OtherDraws(PartialMmse):
    """The same processing, in the same worlds."""

    def moments(self, links: Links, uplink: bool, config: Config, seed: Any) -> Moments:
        return super().moments(links, uplink, config, (*seed, 1))


def cell(result: Result, reference: Result) -> str:
    """The reference's mean SE, or another rule's lead on it in per cent."""
    mean = reference.summary()["se_mean"]
    if result is reference:
        return f"{mean.value:.3f} ±{mean.high - mean.value:.3f}"
    lead = result.lead_over(reference)["se_mean"]
    return (
        f"{100 * lead.value / mean.value:+.2f} ±{100 * (lead.high - lead.value) / mean.value:.2f}"
    )


def print_noise(first: dict[str, Result], second: dict[str, Result]) -> None:
    """From two runs that differ only in their draws."""
    leads = [(one[RIVAL].se - one[REFERENCE].se).mean(axis=1) for one in (first, second)]
    noise = np.sqrt(np.mean((leads[0] - leads[1]) ** 2) / 2 / len(leads[0]))
    lead = first[RIVAL].lead_over(first[REFERENCE])["se_mean"]
    print(
        f"{RIVAL} leads {REFERENCE} by {lead.value:+.4f} ±{lead.high - lead.value:.4f} bit/s/Hz. "
        f"The draws' noise in that has a standard deviation of {noise:.4f}."
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rules", default="margin,hysteresis,upa,pomdp", help="beside those two")
    parser.add_argument("--episodes", type=int, default=8)
    parser.add_argument("--tuning-episodes", type=int, default=4)
    given = parser.parse_args()
    names = [REFERENCE, RIVAL, *filter(None, given.rules.split(","))]
    config = load_config(SCENARIO)
    tunings = tune(names, SCENARIO, episodes=given.tuning_episodes, **FADINGS["Rayleigh"])
    policies, results = {name: one.policy for name, one in tunings.items()}, {}
    print({name: one.values for name, one in tunings.items()}, flush=True)
    for title, settings in FADINGS.items():
        start_s, same_blocks = time.process_time(), {"score_every": config.score_every}
        results[title] = compare(policies, given.episodes, 0, SCENARIO, **settings, **same_blocks)
        print(f"{title}: {time.process_time() - start_s:.0f} s of processor time", flush=True)
    print(f"| Rule | G | {' | '.join(results)} |")
    for name, usual in sorted(results["Rayleigh"].items(), key=lambda row: -row[1].se.mean()):
        cells = [cell(one[name], one[REFERENCE]) for one in results.values()]
        print(f"| `{name}` | {usual.serving_size.mean():.0f} | {' | '.join(cells)} |", flush=True)
    pair = {name: policies[name] for name in (REFERENCE, RIVAL)}
    redrawn = {"processing": OtherDraws(), "fading_samples": config.fading_samples}
    print_noise(results["Correlated"], compare(pair, given.episodes, 0, SCENARIO, **redrawn))


if __name__ == "__main__":
    main()
