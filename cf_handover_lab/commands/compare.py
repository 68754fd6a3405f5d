"""``cf-handover compare``."""

from pathlib import Path
from typing import Annotated

import typer

from cf_handover_env.evaluation import scene_to_score
from cf_handover_env.settings import DEFAULT_SCENARIO
from cf_handover_lab.commands import options
from cf_handover_lab.experiments import draw_results
from cf_handover_lab.reporting import print_leads, print_notes, print_summary
from cf_handover_lab.runs import (
    Comparison,
    choose_reference,
    default_folder,
    default_policies,
    open_runner,
    resolve_policies,
    run_in_folder,
)

_POLICIES_HELP = (
    "The policies, between commas. Each is a name from `cf-handover policies`, a call such as "
    "margin(margin_db=3), my_module:MyPolicy, agent.npz, or a Stable-Baselines3 model.zip (a "
    "pickle: load only one that you trust)."
)
_REFERENCE_HELP = (
    "The policy that leads are measured from. Default: fairdiff-tuned, fairdiff or else the first."
)


def compare(
    scenario: options.ScenarioOption = DEFAULT_SCENARIO,
    assignments: options.SetOption = None,
    policies: Annotated[
        str | None, typer.Option(help=_POLICIES_HELP, show_default="those that suit the scenario")
    ] = None,
    episodes: Annotated[int, typer.Option(min=1, help="Episodes per policy.")] = 8,
    seed: options.SeedOption = 0,
    out: options.OutOption = None,
    rescore: Annotated[
        int, typer.Option(min=0, help="Blocks of each episode to score again by Monte Carlo.")
    ] = 0,
    workers: options.WorkersOption = None,
    scheduler: options.SchedulerOption = None,
    reference: Annotated[str | None, typer.Option(help=_REFERENCE_HELP)] = None,
) -> None:
    """Score handover policies on the same episodes, and write tables and figures."""
    scene = scene_to_score(scenario, options.parse_settings(assignments), rescore)
    options.tell_understood(scene)
    named = default_policies(scene.config) if policies is None else policies
    comparison = Comparison(scene, resolve_policies(named), episodes, seed, rescore)
    reference = choose_reference(comparison.policies, reference)
    name, config = Path(scenario).stem, scene.config
    folder = out or default_folder(name, comparison.description())
    with open_runner(workers, scheduler) as runner:
        results = run_in_folder(comparison, folder, runner, draw_results, reference)
    world = "randomized worlds" if config.randomize else f"{config.n_aps} APs"
    size = f"{world}, {config.n_ues} UEs, {episodes} × {config.duration_s:g} s"
    print_summary(results, f"{name}: {size}, seed {seed}")
    print_leads(results, reference)
    print_notes(comparison.notes())
    print(f"Results and figures: {folder}")
