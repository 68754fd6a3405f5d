"""``cf-handover compare``."""

from pathlib import Path
from typing import Annotated

import typer

from cf_handover_env import scenarios
from cf_handover_env.scene import load_scene
from cf_handover_lab.cluster import open_runner
from cf_handover_lab.commands import options
from cf_handover_lab.comparison import Comparison, run_in_folder
from cf_handover_lab.policies import DEFAULT_POLICIES, resolve_policies
from cf_handover_lab.run_folder import default_folder
from cf_handover_lab.terminal import print_summary

_POLICIES_HELP = (
    "Between commas: a name, margin(margin_db=3), my_module:MyPolicy, agent.npz, or a "
    "Stable-Baselines3 model.zip (a pickle: load only one that you trust)."
)


def compare(
    scenario: options.ScenarioOption = scenarios.DEFAULT,
    assignments: options.SetOption = None,
    policies: Annotated[str, typer.Option(help=_POLICIES_HELP)] = ", ".join(DEFAULT_POLICIES),
    episodes: Annotated[int, typer.Option(min=1, help="Episodes per policy.")] = 8,
    seed: options.SeedOption = 0,
    out: options.OutOption = None,
    rescore: Annotated[
        int, typer.Option(min=0, help="Blocks of each episode to score again by Monte Carlo.")
    ] = 0,
    workers: options.WorkersOption = None,
    scheduler: options.SchedulerOption = None,
) -> None:
    """Score handover policies on the same episodes, and write tables and figures."""
    scene = load_scene(scenario, **options.parse_settings(assignments))
    comparison = Comparison(scene, resolve_policies(policies), episodes, seed, rescore)
    name, config = Path(scenario).stem, scene.config
    folder = out or default_folder(name, comparison.description())
    with open_runner(workers, scheduler) as runner:
        results = run_in_folder(comparison, folder, runner)
    size = f"{config.n_aps} APs, {config.n_ues} UEs, {episodes} × {config.duration_s:g} s"
    print_summary(results, f"{name}: {size}, seed {seed}")
    print(f"Results and figures: {folder}")
