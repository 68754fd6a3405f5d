"""``cf-handover sweep``."""

from pathlib import Path
from typing import Annotated, Any

import typer

from cf_handover_env import SettingsError
from cf_handover_env.settings import DEFAULT_SCENARIO
from cf_handover_lab.commands import options
from cf_handover_lab.experiments import Request, comparisons_at, points_of, run_sweep
from cf_handover_lab.runs import default_folder, open_runner

_VARY = typer.Option(
    metavar="KEY=VALUE,VALUE",
    help="A setting and its values, between commas. Give it twice for two settings: the first "
    "runs along the figures' axis, and each value of the second gets figures of its own.",
)


def sweep(
    vary: Annotated[list[str], _VARY],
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
    """Compare policies at each value of one or two settings, and draw the curves."""
    settings = options.parse_settings(assignments)
    request = Request(
        *(policies, episodes, seed, scenario, settings, rescore, reference),
        *(metrics, keep_blocks, equal_g),
    )
    points = points_of(request, _parse(vary))
    options.tell_understood(*(point.scene for point in points))
    with open_runner(workers, scheduler) as runner:
        comparisons = comparisons_at(points, runner)
        described = {"points": [one.description() for one in comparisons]}
        folder = out or default_folder(f"{Path(scenario).stem}-sweep", described)
        swept = run_sweep(points, comparisons, runner, folder)
    swept.show(with_summary=True)
    print(f"Results and figures: {folder}")


def _parse(assignments: list[str]) -> dict[str, list[Any]]:
    vary: dict[str, list[Any]] = {}
    for assignment in assignments:
        key, _, text = (part.strip() for part in assignment.partition("="))
        texts = [one.strip() for one in text.removeprefix("[").removesuffix("]").split(",")]
        if not all(texts):
            raise SettingsError(
                f"--vary {assignment} lacks a value. Write it as --vary speed_mps=0.8,3.6,10."
            )
        if key in vary:
            raise SettingsError(f"--vary names {key} twice. Give all its values at once.")
        vary[key] = list(map(options.parse_value, texts))
    return vary
