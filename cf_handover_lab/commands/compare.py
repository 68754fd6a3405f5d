"""``cf-handover compare``."""

from pathlib import Path

from cf_handover_env.settings import DEFAULT_SCENARIO
from cf_handover_lab.commands import options
from cf_handover_lab.experiments import Request, print_outcome, run_comparison
from cf_handover_lab.runs import default_folder, open_runner


def compare(
    scenario: options.ScenarioOption = DEFAULT_SCENARIO,
    assignments: options.SetOption = None,
    policies: options.PoliciesOption = None,
    episodes: options.EpisodesOption = 8,
    seed: options.SeedOption = 0,
    out: options.OutOption = None,
    rescore: options.RescoreOption = 0,
    workers: options.WorkersOption = None,
    scheduler: options.SchedulerOption = None,
    reference: options.ReferenceOption = None,
    metrics: options.MetricsOption = None,
    keep_blocks: options.KeepBlocksOption = False,
    equal_g: options.EqualGOption = False,
) -> None:
    """Score handover policies on the same episodes, and write tables and figures."""
    settings = options.parse_settings(assignments)
    request = Request(
        *(policies, episodes, seed, scenario, settings, rescore, reference),
        *(metrics, keep_blocks, equal_g),
    )
    scene = request.scene()
    options.tell_understood(scene)
    name, config = Path(scenario).stem, scene.config
    with open_runner(workers, scheduler) as runner:
        comparison = request.comparison(scene, runner)
        folder = out or default_folder(name, comparison.description())
        outcome = run_comparison(request, comparison, runner, folder)
    world = "randomized worlds" if config.randomize else f"{config.n_aps} APs"
    size = f"{world}, {config.n_ues} UEs, {episodes} × {config.duration_s:g} s"
    print_outcome(outcome, f"{name}: {size}, seed {seed}")
    print(f"Results and figures: {folder}")
