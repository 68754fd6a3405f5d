"""The default network with tuned rivals, at equal G, and against the speed."""

import csv
import textwrap
from pathlib import Path

from cf_handover_env import Result
from cf_handover_lab import compare, sweep, tune
from cf_handover_lab.reporting import cell
from tools.reference.markdown import table
from tools.results.cells import percent_lead

RULES = ("fairdiff", "nearopt", "hysteresis", "upa", "pomdp", "margin")
OTHERS = ("learned", "all-aps", "always", "never")
EPISODES = 32


def _played(folder: Path) -> tuple[dict[str, Result], str]:
    """The results, and the rule that did best on the tuning seed."""
    tunings = tune(RULES, workers=None)
    best = max(tunings, key=lambda name: tunings[name].reward)
    names = [*RULES, *(f"tuned({name})" for name in RULES), *OTHERS]
    return compare(names, EPISODES, out=folder / "tuned", workers=None), f"tuned({best})"


def tuned_table(folder: Path) -> str:
    """Each rule with the paper's values, and tuned."""
    results, _ = _played(folder)
    summaries = {label: result.summary() for label, result in results.items()}

    def cells(label: str) -> list[str]:
        if label not in summaries:
            return [""] * 3
        figures = summaries[label]
        g = f"{figures['serving_size'].value:.0f}"
        return [cell(figures["se_mean"], 3), f"{figures['se_p5'].value:.2f}", g]

    def best_se(name: str) -> float:
        return float(results.get(f"tuned({name})", results[name]).se.mean())

    order = sorted([*RULES, *OTHERS], key=best_se, reverse=True)
    rows = ([f"`{name}`", *cells(name), *cells(f"tuned({name})")] for name in order)
    header = "Policy", "Mean SE", "5th pct.", "G", "Tuned: mean SE", "5th pct.", "G"
    return table(header, rows)


def lead_of_learned(folder: Path) -> str:
    """Over the best tuned rule, at its own G and at equal G."""
    results, best = _played(folder)
    place = folder / "equal-g"
    compare(["learned", best], EPISODES, out=place, reference=best, equal_g=True, workers=None)
    with (place / "equal_g.csv").open(encoding="utf-8") as file:
        (row,) = (one for one in csv.DictReader(file) if one["policy"] == "learned")
    agent, rule = results["learned"], results[best]
    lead, high = float(row["se_mean_lead"]), float(row["se_mean_lead_high"])
    percent = 100 / (agent.se.mean() - lead)
    return textwrap.fill(
        f"The shipped agent `learned` differs from the best tuned rule, `{best}`, by "
        f"{percent_lead(agent, rule)} % in mean SE. But it holds "
        f"{agent.serving_size.mean():.0f} APs where that rule holds "
        f"{rule.serving_size.mean():.0f}, "
        f"and more APs give more SE. With equally many, its lead is {lead * percent:+.1f} "
        f"±{(high - lead) * percent:.1f} %.",
        105,
    )


def aging(folder: Path) -> str:
    """FairDiff's SE at rest, cycling and on a motorway."""
    speeds = {"speed_mps": [0, 3.6, 33]}
    results = sweep(speeds, "fairdiff", 8, out=folder / "speed", workers=None)
    at_rest, cycling, fast = (one["fairdiff"].se.mean() for one in results.values())
    return textwrap.fill(
        f"With the paper's 20 ms between two channel estimates, FairDiff has a mean SE of "
        f"{at_rest:.1f} at rest, {cycling:.1f} at 3.6 m/s and {fast:.1f} at 33 m/s.",
        105,
    )
