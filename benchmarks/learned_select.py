"""The figures of docs/results.md: `learned-select` against the tuned rules, on unseen episodes."""

import argparse

from benchmarks.speed import environment, race
from cf_handover_lab import compare
from cf_handover_lab.reporting import cell
from cf_handover_lab.study.claims import lead_percent

# The other schemes of the paper, at the best values that benchmarks/tune_select.py finds.
TUNED_SCHEMES = {
    "select-308": (
        "nearopt(cluster_delay_s=0.35)",
        "hysteresis(delta1_db=0.75, delta2_db=-2)",
        "upa(theta_db=1.5)",
    ),
    "select-665": (
        "nearopt(cluster_delay_s=0.225)",
        "hysteresis(delta1_db=1, delta2_db=-2)",
        "upa(theta_db=1)",
    ),
}
RULES = ("strongest", "margin", "fairdiff-tuned")
UNTUNED = ("fairdiff", "always")


def print_table(agent: str, scenario: str, arguments: argparse.Namespace) -> None:
    policies = [agent, *RULES, *TUNED_SCHEMES[scenario], *UNTUNED]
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
    parser.add_argument("scenarios", nargs="*", default=list(TUNED_SCHEMES))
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
