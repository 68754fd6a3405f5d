"""Train an agent at each of several AP costs, and plot their SE against G beside the baselines."""

import argparse
from pathlib import Path

from matplotlib.figure import Figure

from cf_handover_lab import compare, train
from cf_handover_lab.reporting import print_summary
from cf_handover_lab.reporting.figures.style import (
    AXIS_LABELS,
    add_legend,
    error_bars,
    looks_of,
    save,
)

AP_COSTS = (0, 0.002, 0.005, 0.01, 0.02)
RIVALS = ("fairdiff", "nearopt", "margin", "upa", "hysteresis", "pomdp")

if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--out", type=Path, default=Path("runs/ap-cost"))
    parser.add_argument("--steps", type=int, default=6000)
    parser.add_argument("--episodes", type=int, default=12)
    parser.add_argument("--workers", type=int)
    arguments = parser.parse_args()
    agents = {}
    for cost in AP_COSTS:
        folder, steps = arguments.out / f"agent-{cost:g}", arguments.steps
        agents[f"{cost:g}"] = train(
            folder, steps, ap_cost=cost, evaluate_every=steps, resume=folder.exists()
        )
    policies = agents | {name: name for name in RIVALS}
    results = compare(
        policies, arguments.episodes, out=arguments.out / "compared", workers=arguments.workers
    )
    print_summary(results, "Agents by their ap_cost, on ppp-308")

    figure, handles = Figure(figsize=(7, 4.6), layout="constrained"), {}
    axes = figure.subplots()
    for name, look in looks_of(["learned", *RIVALS]).items():
        summaries = [
            results[label].summary() for label in (agents if name == "learned" else [name])
        ]
        (size, size_error), (se, se_error) = (
            error_bars([summary[key] for summary in summaries])
            for key in ("serving_size", "se_mean")
        )
        style = (
            look._asdict() | {"markersize": 9} | ({} if name == "learned" else {"linestyle": ""})
        )
        line = axes.errorbar(size, se, se_error, size_error, **style).lines[0]
        handles["agents, with their ap_cost" if name == "learned" else name] = line
        if name == "learned":
            for label, *point in zip(agents, size, se, strict=True):
                axes.annotate(label, point, (-8, 8), textcoords="offset points", ha="right")
    axes.set(xlabel=AXIS_LABELS["serving_size"], ylabel=AXIS_LABELS["se_mean"])
    axes.margins(0.1)
    axes.grid(alpha=0.3)
    add_legend(figure, handles)
    save(figure, arguments.out / "ap_cost")
