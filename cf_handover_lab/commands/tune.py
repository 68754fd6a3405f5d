"""``cf-handover tune``."""

from pathlib import Path
from typing import Annotated

import typer

from cf_handover_env.settings import DEFAULT_SCENARIO
from cf_handover_env.simulation import load_scene
from cf_handover_lab import experiments
from cf_handover_lab.commands import options
from cf_handover_lab.reporting import print_entries, print_table
from cf_handover_lab.runs import FLAT_SHARE, TUNING_EPISODES, Tuning

_POLICIES_HELP = (
    "The rules, between commas, named as for compare. A parameter that is given stays fixed, as in "
    "fairdiff(gamma2_db=1)."
)
_FLAT = f"Within {100 * FLAT_SHARE:g} %"
_LEGEND = {
    _FLAT: "How flat the optimum is: the values tried that come so close to the best reward, "
    "while the other parameters are at their best.",
    "Reward": "The mean of a block on the tuning episodes. For a figure to report, compare "
    "tuned(NAME), which then plays other episodes.",
}


def tune(
    scenario: options.ScenarioOption = DEFAULT_SCENARIO,
    assignments: options.SetOption = None,
    policies: Annotated[
        str | None, typer.Option(help=_POLICIES_HELP, show_default="those that suit the scenario")
    ] = None,
    episodes: Annotated[
        int, typer.Option(min=1, help="Episodes for the best few values. The others play fewer.")
    ] = TUNING_EPISODES,
    workers: options.WorkersOption = None,
    scheduler: options.SchedulerOption = None,
) -> None:
    """Find the best parameters of rules for a world and its reward, and show how flat they are."""
    scene = load_scene(scenario, **options.parse_settings(assignments))
    options.tell_understood(scene)
    tunings = experiments.tune(
        policies, scene, episodes=episodes, workers=workers, scheduler=scheduler
    )
    rows = {
        f"{label}: {name}": _cells(tuning, name)
        for label, tuning in tunings.items()
        for name in tuning.values
    }
    title = f"{Path(scenario).stem}: tuned on {episodes} × {scene.config.duration_s:g} s"
    print_table(title, ["Best", _FLAT, "Range", "Reward"], rows)
    print()
    print_entries("", _LEGEND)


def _cells(tuning: Tuning, name: str) -> list[str]:
    span = tuning.ranges[name]
    return [
        f"{tuning.values[name]:g}" + " (edge)" * (name in tuning.at_edge),
        "{:g} to {:g}".format(*tuning.flat(name)),
        f"{span.low:g} to {span.high:g}",
        f"{tuning.reward:.3f}",
    ]
