"""A seeded search for links at which `analytic` is far from `monte-carlo`.

Up to six UEs are served by all APs. Some stand beside one of two APs, with links of 15 to 80 dB.
A case's error is the worst over those UEs, both links, and 0 and 3.6 m/s. It is a share of the
UE's SE, or of 0.5 bit/s/Hz if that is more. The truth is the median of three runs, since one rare
deep fade of such a link can throw a whole run off. Even so it is noisy, so a case that seems more
than 4 % off is measured again with 20 times the draws, and that result counts.
"""

import argparse
from collections import defaultdict

import numpy as np
from numpy.typing import ArrayLike

from cf_handover_env import Config
from cf_handover_env.radio import Channel, SeModel

APS_BY_ANTENNAS = {1: (11, 25), 2: (6, 11), 4: (2, 7)}


def error_shares(found: ArrayLike, truth: ArrayLike) -> np.ndarray:
    """Each UE's error as a share of its SE, or of 0.5 bit/s/Hz if that is more."""
    return np.abs(np.subtract(found, truth)) / np.maximum(truth, 0.5)


def worst_error(seed: int, most_strong: int, draws: int) -> tuple[str, float]:
    kind, error = _error(seed, most_strong, draws)
    return _error(seed, most_strong, 20 * draws) if error > 0.04 else (kind, error)


def _error(seed: int, most_strong: int, draws: int) -> tuple[str, float]:
    rng, antennas = np.random.default_rng(seed), list(APS_BY_ANTENNAS)[seed % 3]
    n_ues, n_aps = rng.integers(2, 7), rng.integers(*APS_BY_ANTENNAS[antennas])
    snr_db = rng.normal(rng.uniform(-5, 10), rng.uniform(0, 6), (n_ues, n_aps))
    beside = rng.integers(2, size=rng.integers(1, min(n_ues, most_strong) + 1))
    snr_db[np.arange(len(beside)), beside] = rng.uniform(15, 80, len(beside))
    pilots = np.arange(n_ues) if seed % 2 else rng.integers(max(n_ues // 2, 2), size=n_ues)
    links = (10 ** (snr_db / 10)).astype("f4"), np.ones((n_ues, 1), bool), np.zeros(n_ues)
    found = []
    for run, model in enumerate(("analytic", *["monte-carlo"] * 3)):
        config = Config(n_ues=n_ues, ap_antennas=antennas, se_model=model, fading_samples=draws)
        radio = SeModel(config, np.array([0, n_aps]))
        moments = radio.moments(Channel(*links, True, (seed, run), None, pilots))
        cases = [(np.full(n_ues, speed), up) for speed in (0, 3.6) for up in (True, False)]
        found.append(np.array([radio.se(moments, *case)[: len(beside)] for case in cases]))
    truth = np.median(found[1:], axis=0)
    kind = "alone at its AP" if np.bincount(beside).max() == 1 else "several at one AP"
    return kind, float(error_shares(found[0], truth).max())


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--cases", type=int, default=240)
    parser.add_argument("--draws", type=int, default=15_000)
    arguments, errors = parser.parse_args(), defaultdict(list)
    for seed in range(arguments.cases):
        kind, error = worst_error(seed, 4, arguments.draws)
        errors[kind, "orthogonal" if seed % 2 else "shared"].append(100 * error)
    print("| Strong UEs | Pilots | Cases | Median error (%) | Worst (%) | Cases over 8 % |")
    for (kind, pilots), found in sorted(errors.items()):
        figures = f"{np.median(found):.1f} | {max(found):.1f} | {np.sum(np.array(found) > 8)}"
        print(f"| {kind} | {pilots} | {len(found)} | {figures} |")
