"""The error of `analytic` against `monte-carlo`, by set size, scenario and speed.

Each cell is the bias of the mean and the RMS error per UE, in per cent of the mean SE, over both
links of several networks. Monte Carlo's own noise is part of the RMS error.
"""

import argparse

import numpy as np

import baselines
from cf_handover_env import CFHandoverEnv, Config
from cf_handover_env.evaluation.workers import run_jobs
from cf_handover_env.radio.se_model import Channel, SeModel

SPEEDS_MPS = (0.0, 0.8, 3.6, 15.0)
SET_SIZES = (1, 2, 3, 6, 10, 11, 20, 50, 100, 300)
SCENARIOS = ("ppp-308", "ppp-308-e1", "ppp-665", "ppp-665-e1")
CASES = [
    *((f"{size} strongest APs", "ppp-308", "never", size) for size in SET_SIZES),
    *((f"{name}, fairdiff", name, "fairdiff", None) for name in SCENARIOS),
    ("ppp-308, never", "ppp-308", "never", None),
]


def block(scenario: str, policy_name: str, size: int | None, seed: int):
    """The SNRs and the serving sets in the middle of an episode."""
    env, policy = CFHandoverEnv(scenario), baselines.make(policy_name)
    observation = env.reset(seed=seed)[0]
    for _ in range(150):
        observation = env.step(policy.predict(observation)[0])[0]
    ranks = (-env.snr_db).argsort(axis=1).argsort(axis=1)
    return 10 ** (env.snr_db / 10), ranks < size if size else env.serving


def se_at_all_speeds(snr, serving, seed: int, **settings):
    model = SeModel(Config(**settings), np.arange(snr.shape[1] + 1))
    moments = model.moments(
        Channel(snr, np.array(serving, order="C"), np.zeros(len(snr)), True, seed)
    )
    speeds = (np.full(len(snr), speed) for speed in SPEEDS_MPS)
    return [[model.se(moments, speed, uplink) for uplink in (True, False)] for speed in speeds]


def cells(found, truth) -> str:
    share = 100 * (np.array(found) - truth) / np.mean(truth, axis=(0, 2, 3), keepdims=True)
    bias, rms = share.mean(axis=(0, 2, 3)), np.sqrt((share**2).mean(axis=(0, 2, 3)))
    return " | ".join(f"{mean:+.1f} / {error:.1f}" for mean, error in zip(bias, rms, strict=True))


def rows(job) -> str:
    (label, *case), networks, draws = job
    blocks = [(*block(*case, seed), seed) for seed in range(networks)]
    truth = [se_at_all_speeds(*one, se_model="monte-carlo", fading_samples=draws) for one in blocks]
    text = f"| {label} | {cells([se_at_all_speeds(*one) for one in blocks], truth)} |"
    if label == "ppp-308, fairdiff":
        for fewer in (250, 1000):
            settings = {"se_model": "monte-carlo", "fading_samples": fewer}
            noisy = [se_at_all_speeds(*one[:2], 99, **settings) for one in blocks]
            text += f"\n| the same by Monte Carlo, {fewer} draws | {cells(noisy, truth)} |"
    return text


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--networks", type=int, default=4)
    parser.add_argument("--draws", type=int, default=2000)
    parser.add_argument("--workers", type=int)
    arguments = parser.parse_args()
    jobs = [(case, arguments.networks, arguments.draws) for case in CASES]
    table = dict(run_jobs(rows, jobs, arguments.workers))
    print("| Serving sets |", *(f"{speed:g} m/s |" for speed in SPEEDS_MPS))
    print(*(table[job] for job in jobs), sep="\n")
