"""The shipped agent's paired lead in mean SE, in per cent: as simulated and as re-scored."""

import argparse

from cf_handover_lab import compare
from cf_handover_lab.reporting import cell
from cf_handover_lab.study.claims import lead_percent
from cf_handover_lab.study.plan import PPP

if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("rivals", help="between commas")
    parser.add_argument("scenarios", nargs="*", default=PPP)
    parser.add_argument("--episodes", type=int, default=64)
    parser.add_argument("--rescore", type=int, default=0)
    parser.add_argument("--draws", type=int, default=128)
    parser.add_argument("--workers", type=int)
    arguments = parser.parse_args()
    options = {"rescore": arguments.rescore, "fading_samples": arguments.draws}
    for scenario in arguments.scenarios:
        policies = f"learned,{arguments.rivals}"
        results = compare(
            policies, arguments.episodes, 0, scenario, workers=arguments.workers, **options
        )
        learned = results.pop("learned").arrays()
        for label, rival in results.items():
            leads = (
                f"{score} {cell(lead_percent(learned[score].mean(axis=1), values.mean(axis=1)), 2)}"
                for score, values in rival.arrays().items()
                if score in ("se", "rescored_se")
            )
            print(f"{scenario:12}on {label:14}", *leads, sep="   ", flush=True)
