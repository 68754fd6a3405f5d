"""The figures of docs/results.md: `learned-select` against the tuned rules, on unseen episodes."""

import argparse

from baselines.tuned import tuned_values
from benchmarks.speed import environment, race
from cf_handover_env.settings import load_config
from cf_handover_lab import compare
from cf_handover_lab.reporting import cell
from cf_handover_lab.study.claims import lead_percent

SCHEMES_TO_TUNE = ("nearopt", "hysteresis", "upa")
RULES = ("strongest", "margin", "fairdiff-tuned")
UNTUNED = ("fairdiff", "always")


def with_tuned_values(rule: str, scenario: str) -> str:
    values = tuned_values(rule, load_config(scenario))
    return f"{rule}({', '.join(f'{key}={value}' for key, value in values.items())})"


def print_table(agent: str, scenario: str, arguments: argparse.Namespace) -> None:
    tuned = (with_tuned_values(rule, scenario) for rule in SCHEMES_TO_TUNE)
    policies = [agent, *RULES, *tuned, *UNTUNED]
    rescoring = {"rescore": arguments.rescore, "fading_samples": arguments.draws}
    options = {"workers": arguments.workers} | (rescoring if arguments.rescore else {})
    results = compare(policies, arguments.episodes, arguments.seed, scenario, **options)
    own = results[agent].arrays()
    print(f"\n| `{scenario}` | Mean SE | 5th pct. | G | APs/s | Clusters/s | Lead, % | Rescored |")
    print("|---" * 8 + "|")
    for label, result in results.items():
        figures, scores = result.summary(), result.arrays()
        shown = ("se_p5", "serving_size", "ap_change_rate", "handover_rate")
        leads = (
            cell(lead_percent(own[score].mean(axis=1), scores[score].mean(axis=1)), 2)
            if score in own and label != agent
            else ""
            for score in ("se", "rescored_se")
        )
        values = (f"{figures[name].value:.3g}" for name in shown)
        print(f"| `{label}`", cell(figures["se_mean"], 3), *values, *leads, sep=" | ", end=" |\n")


def print_speeds(agent: str, scenarios: list[str]) -> None:
    """Each stepper includes its policy's time, and the first is the default step."""
    steppers = {"ppp-308, fairdiff": environment()}
    for scenario in scenarios:
        for label, policy in {"rule": "strongest", "agent": agent}.items():
            steppers[f"{scenario}, {label}"] = environment(policy, scenario=scenario)
    race(steppers, rounds=31, seconds=0.1)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("scenarios", nargs="*", default=["select-308", "select-665"])
    parser.add_argument("--agent", default="learned-select", help="or a folder of `train`")
    parser.add_argument("--episodes", type=int, default=64)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--rescore", type=int, default=2, help="blocks of each episode")
    parser.add_argument("--draws", type=int, default=128)
    parser.add_argument("--workers", type=int)
    parser.add_argument("--speed", action="store_true", help="time the steps instead")
    arguments = parser.parse_args()
    if arguments.speed:
        print_speeds(arguments.agent, arguments.scenarios)
    else:
        for name in arguments.scenarios:
            print_table(arguments.agent, name, arguments)
