"""The agents of `energy` against the tuned `frugal`: the lead, and demand met against watts."""

import argparse
from pathlib import Path

from agents.training import episode_scores
from baselines.tuned import tuned_values
from cf_handover_env import Result
from cf_handover_env.settings import load_config
from cf_handover_lab import compare, sweep, train, tuned
from cf_handover_lab.reporting import cell, figures
from cf_handover_lab.study.claims import lead_percent

PRICES = (0.0003, 0.0007, 0.0015, 0.003)
SHORT = {"scenario": "energy", "duration_s": 75}
RIVAL = "frugal, tuned"
SHOWN = ("demand_met", "power_w", "serving_size", "active_aps")


def print_rows(results: dict[str, Result], rival: str, price: float) -> None:
    config = load_config("energy", power_cost=price)
    rewards = {label: episode_scores(result, config) for label, result in results.items()}
    for label, result in results.items():
        lead = "" if label == rival else cell(lead_percent(rewards[label], rewards[rival]), 2)
        means = (f"{getattr(result, name).mean():.3g}" for name in SHOWN)
        print(f"| {price:g}", label, f"{rewards[label].mean():.4f}", *means, lead, "", sep=" | ")


def draw(curves: dict[str, list[Result]], prices: list[float], stem: Path) -> None:
    with figures.journal_style():
        figure, handles = figures.column_figure(), {}
        axes = figure.subplots()
        for label, look in figures.looks_of(list(curves)).items():
            (watts, watts_error), (met, met_error) = (
                figures.error_bars([result.summary()[key] for result in curves[label]])
                for key in ("power_w", "demand_met")
            )
            line = axes.errorbar(watts, met, met_error, watts_error, **look._asdict())
            handles[label] = line.lines[0]
            side = {"xytext": (4, -8)} if label == RIVAL else {"xytext": (-4, 4), "ha": "right"}
            for price, *point in zip(prices, watts, met, strict=True):
                axes.annotate(f"{price:g}", point, textcoords="offset points", fontsize=6, **side)
        axes.set(xlabel="Power (W)", ylabel="Share of demand met")
        axes.margins(0.15, 0.1)
        axes.grid(alpha=0.3)
        figures.add_legend_below(figure, handles)
        figures.save(figure, stem)


def at_each_price(arguments: argparse.Namespace) -> None:
    out, prices, episodes = arguments.out, arguments.prices, arguments.episodes or 16
    shipped = tuned_values("frugal", load_config("energy"))
    kept = {name: value for name, value in shipped.items() if name not in arguments.tune}
    rule = {RIVAL: tuned("frugal", **kept) if arguments.tune else "frugal"}
    swept = sweep({"power_cost": prices}, rule, episodes, out=out / "rule", **SHORT)
    curves: dict[str, list[Result]] = {"PPO": [], RIVAL: []}
    for price in prices:
        folder, world = out / f"agent-{price:g}", SHORT | {"power_cost": price}
        agent = train(folder, arguments.steps, resume=folder.exists(), **world)
        curves["PPO"] += compare({"PPO": agent}, episodes, **world).values()
        curves[RIVAL] += swept[price].values()
    for at, price in enumerate(prices):
        print_rows({label: results[at] for label, results in curves.items()}, RIVAL, price)
    draw(curves, prices, out / "demand_against_watts")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="+", choices=["lead", "prices"])
    parser.add_argument("--agent", default="learned-energy", help="for `lead`")
    parser.add_argument("--tune", nargs="*", default=["size", "growth"], help="at each price")
    parser.add_argument("--prices", type=float, nargs="+", default=list(PRICES))
    parser.add_argument("--steps", type=int, default=3000, help="of each training")
    parser.add_argument("--episodes", type=int, help="64 for `lead`, and 16 for `prices`")
    parser.add_argument("--out", type=Path, default=Path("runs/energy-prices"))
    arguments = parser.parse_args()
    print("| Price | Policy | Reward | Demand met | Watts | G | APs awake | Lead, % |")
    if "lead" in arguments.parts:
        compared = compare([arguments.agent, "frugal"], arguments.episodes or 64, scenario="energy")
        print_rows(compared, "frugal", load_config("energy").power_cost)
    if "prices" in arguments.parts:
        at_each_price(arguments)
