"""The error of `analytic` against `monte-carlo`, by set size, scenario and speed.

Each cell is the bias of the mean and the RMS error per UE, in per cent of the mean SE, over both
links of several networks. Monte Carlo's own noise is part of the RMS error.
"""

import argparse
from functools import partial

import numpy as np

import baselines
from cf_handover_env import CFHandoverEnv, Config
from cf_handover_env.evaluation.workers import run_jobs
from cf_handover_env.radio.se.model import Channel, SeModel

SPEEDS_MPS = (0.0, 0.8, 3.6, 15.0)
SET_SIZES = (1, 2, 3, 6, 7, 10, 11, 20, 50, 100, 300)
SCENARIOS = ("ppp-308", "ppp-308-e1", "ppp-665", "ppp-665-e1")
CASES = [
    *((f"{size} strongest APs", "ppp-308", "never", size, {}) for size in SET_SIZES),
    *((f"{name}, fairdiff", name, "fairdiff", None, {}) for name in SCENARIOS),
    ("ppp-308, never", "ppp-308", "never", None, {}),
]
SHARED, FRACTIONAL = (
    {"pilots": "shared"},
    dict.fromkeys(["uplink_power", "downlink_power"], "fractional"),
)
RADIO_CASES = [
    ("ppp-308, shared pilots", "ppp-308", "fairdiff", None, SHARED),
    ("ppp-308, assigned pilots", "ppp-308", "fairdiff", None, {"pilots": "assigned"}),
    ("book", "book", "fairdiff", None, {}),
    ("book, fractional powers", "book", "fairdiff", None, FRACTIONAL),
    *(
        (
            f"book, {size} APs of {antennas} antennas",
            "book",
            "never",
            size,
            {"ap_antennas": antennas},
        )
        for antennas, size in ((1, 3), (1, 11), (2, 1), (2, 6), (4, 1), (4, 3))
    ),
]


def block(scenario: str, policy_name: str, size: int | None, radio: dict, seed: int):
    """The settings and the channel in the middle of an episode, with each AP as a unit."""
    env, policy = CFHandoverEnv(scenario, **radio), baselines.make(policy_name)
    observation = env.reset(seed=seed)[0]
    for _ in range(1 if radio and size else 150):
        observation = env.step(policy.predict(observation)[0])[0]
    ranks = (-env.snr_db).argsort(axis=1).argsort(axis=1)
    serving = np.array(ranks < size if size else env.serving, order="C")
    channel = env.simulator.block.channel
    return env.config, channel._replace(sorted_snr=10 ** (env.snr_db / 10), serving=serving)


def se_at_all_speeds(config: Config, channel: Channel, **settings):
    model = SeModel(config.replace(**settings), np.arange(config.n_aps + 1))
    up = down = model.moments(channel._replace(uplink=True))
    if config.downlink_power != "equal":
        down = model.moments(channel._replace(uplink=False))
    speeds = (np.full(config.n_ues, speed) for speed in SPEEDS_MPS)
    return [[model.se(up, speed, True), model.se(down, speed, False)] for speed in speeds]


def cells(found, truth) -> str:
    share = 100 * (np.array(found) - truth) / np.mean(truth, axis=(0, 2, 3), keepdims=True)
    bias, rms = share.mean(axis=(0, 2, 3)), np.sqrt((share**2).mean(axis=(0, 2, 3)))
    return " | ".join(f"{mean:+.1f} / {error:.1f}" for mean, error in zip(bias, rms, strict=True))


def rows(cases, networks: int, draws: int, number: int) -> str:
    label, *case = cases[number]
    blocks = [block(*case, seed) for seed in range(networks)]
    truth = [se_at_all_speeds(*one, se_model="monte-carlo", fading_samples=draws) for one in blocks]
    text = f"| {label} | {cells([se_at_all_speeds(*one) for one in blocks], truth)} |"
    if label == "ppp-308, fairdiff":
        for fewer in (250, 1000):
            settings = {"se_model": "monte-carlo", "fading_samples": fewer}
            noisy = [
                se_at_all_speeds(config, one._replace(fading_seed=99), **settings)
                for config, one in blocks
            ]
            text += f"\n| the same by Monte Carlo, {fewer} draws | {cells(noisy, truth)} |"
    return text


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--networks", type=int, default=4)
    parser.add_argument("--draws", type=int, default=2000)
    parser.add_argument("--workers", type=int)
    parser.add_argument("--radios", action="store_true", help="the other radios' table")
    arguments = parser.parse_args()
    cases = RADIO_CASES if arguments.radios else CASES
    work = partial(rows, cases, arguments.networks, arguments.draws)
    table = dict(run_jobs(work, range(len(cases)), arguments.workers))
    print("| Serving sets |", *(f"{speed:g} m/s |" for speed in SPEEDS_MPS))
    print(*(table[number] for number in sorted(table)), sep="\n")
