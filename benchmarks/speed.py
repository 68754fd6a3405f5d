"""Steps per second of this environment and its rivals, side by side in one run.

The contenders take turns, so that a busy machine slows all of them alike. From the repository:

    python -m benchmarks.speed rivals scenarios radios policies vector
"""

import argparse
import time
from collections.abc import Callable

import gymnasium as gym
import numpy as np

import baselines
from cf_handover_env import spectral_efficiency
from cf_handover_lab.commands.options import parse_settings
from cf_handover_lab.runs.policies import DEFAULT_POLICIES, resolve_policies
from tests.oracles import analytic

EQUAL_ACCURACY_DRAWS = 1000  # Monte Carlo then errs as much as `analytic`: see accuracy.py.
GROUPS = ("rivals", "scenarios", "radios", "sets", "policies", "decisions", "vector", "set")
Stepper = Callable[[], int]


def environment(policy_name: str = "fairdiff", **settings: object) -> Stepper:
    """Through gym.make, with the policy's time and the resets included."""
    policy = resolve_policies([policy_name])[policy_name].policy
    env = gym.make("CFHandover-v0", **settings, **getattr(policy, "env_settings", {}))
    observation, state, truncated = env.reset(seed=0)[0], None, True

    def step() -> int:
        nonlocal observation, state, truncated
        if truncated:
            observation, state = env.reset()[0], None
            getattr(policy, "bind", id)(env.unwrapped)
        action, state = policy.predict(observation, state)
        observation, _, _, truncated, _ = env.step(action)
        return 1

    return step


def vector(n_worlds: int) -> Stepper:
    envs, policy = gym.make_vec("CFHandover-v0", n_worlds), baselines.make("fairdiff")
    observations, state = envs.reset(seed=0)[0], None

    def step() -> int:
        nonlocal observations, state
        actions, state = policy.predict(observations, state)
        observations = envs.step(actions)[0]
        return n_worlds

    return step


def se_alone(model: str) -> Stepper:
    """Only the SE of one block in the middle of an episode under fairdiff."""
    env, policy = gym.make("CFHandover-v0").unwrapped, baselines.make("fairdiff")
    observation = env.reset(seed=0)[0]
    for _ in range(100):
        observation = env.step(policy.predict(observation)[0])[0]
    snr_db, serving = env.snr_db.astype(float), env.serving

    def step() -> int:
        if model == "numpy":
            moments = analytic.analytic_moments(10 ** (snr_db / 10), serving, 10, tolerance=1e-2)
            analytic.both_links_se(moments, 3.6)
        else:
            spectral_efficiency(snr_db, serving, 3.6, model=model, samples=EQUAL_ACCURACY_DRAWS)
        return 1

    return step


def decision(policy_name: str) -> Stepper:
    """Only the policy, for 50 UEs."""
    policy = resolve_policies([policy_name])[policy_name].policy
    env = gym.make("CFHandover-v0")
    observation = env.reset(seed=0)[0]
    getattr(policy, "bind", id)(env.unwrapped)
    return lambda: bool(policy.predict(observation))


def mobile_env() -> Stepper:
    from mobile_env.core.base import MComCore
    from mobile_env.core.entities import BaseStation, UserEquipment

    config = MComCore.default_config() | {"width": 750, "height": 750}
    config["movement_params"] |= {"width": 750, "height": 750}
    places = np.random.default_rng(0).uniform(0, 750, (308, 2))
    stations = [BaseStation(n, tuple(place), **config["bs"]) for n, place in enumerate(places)]
    env = MComCore(stations, [UserEquipment(n, **config["ue"]) for n in range(50)], config)
    env.reset(seed=0)
    return lambda: bool(env.step(env.action_space.sample()))


def contenders(group: str, settings: dict[str, object]) -> dict[str, Stepper]:
    """The first of each group is what the ratios refer to."""
    first = {"ppp-308, fairdiff": environment()}
    if group == "rivals":
        others = {"NumPy form": se_alone("numpy"), "Monte Carlo": se_alone("monte-carlo")}
        return first | others | {"mobile-env": mobile_env()}
    if group == "scenarios":
        names = ("ppp-308-e1", "ppp-665", "ppp-665-e1", "small")
        return first | {name: environment(scenario=name) for name in names}
    if group == "radios":
        radios = {"book": environment(scenario="book"), "assigned": environment(pilots="assigned")}
        return first | radios | {name: environment(processing=name) for name in ("lp-mmse", "mr")}
    if group == "sets":
        sizes = (*range(1, 13), 16, 20)
        return first | {f"{n} APs": environment(cluster_grid=1000, n_best_aps=n) for n in sizes}
    if group == "policies":
        return first | {name: environment(name) for name in DEFAULT_POLICIES if name != "fairdiff"}
    if group == "decisions":
        return first | {name: decision(name) for name in ("learned", "fairdiff", "nearopt")}
    if group == "vector":
        return first | {f"{count} worlds": vector(count) for count in (4, 16, 64)}
    return first | {"your settings": environment(**settings)}


def race(steppers: dict[str, Stepper], rounds: int, seconds: float) -> None:
    rates = np.zeros((rounds + 1, len(steppers)))
    for row in rates:
        for column, step in enumerate(steppers.values()):
            steps, started = 0, time.perf_counter()
            while time.perf_counter() - started < seconds:
                steps += step()
            row[column] = steps / (time.perf_counter() - started)
    rates = rates[1:]  # The first round loads the kernels.
    print(f"{'':20}{'median':>9}{'best':>9}{'ratio':>10}")
    for name, rate in zip(steppers, rates.T, strict=True):
        print(
            f"{name:20}{np.median(rate):9.1f}{rate.max():9.1f}{np.median(rate / rates[:, 0]):10.3g}"
        )


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("groups", nargs="+", choices=GROUPS)
    parser.add_argument("--set", action="append", metavar="KEY=VALUE", help="for the group `set`")
    parser.add_argument("--rounds", type=int, default=9)
    parser.add_argument("--seconds", type=float, default=0.4, help="of each turn")
    arguments = parser.parse_args()
    for chosen in arguments.groups:
        race(contenders(chosen, parse_settings(arguments.set)), arguments.rounds, arguments.seconds)
