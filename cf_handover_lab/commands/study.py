"""``cf-handover study``."""

from pathlib import Path
from typing import Annotated

import typer

from cf_handover_env import SettingsError
from cf_handover_lab.commands import options
from cf_handover_lab.runs import default_folder, open_runner

QUICK_EPISODES, DEFAULT_EPISODES = 8, 40
_QUICK_UNDER_PAPER = 3  # As it was released, so that the same command opens such a folder.
_QUICK_HELP = (
    f"Run only {QUICK_EPISODES} episodes, or {_QUICK_UNDER_PAPER} with `--reading paper` alone."
)
_READING_HELP = "A reading to run beside the default: paper-v1 or paper. May be repeated."
_CAUSES_HELP = "Also run an experiment on each claim that fails under the first --reading."
_EPISODES_HELP = "Episodes per scenario. The paper has 3200."
_MAP_HELP = "The map of seoul or frankfurt, if not the downloaded one. May be repeated."
_PLACE_HELP = "What the report calls a map that shows another place. May be repeated."
_SWEEPS_HELP = "Whether to also rank the policies under other settings. No claim needs that."


def study(
    episodes: Annotated[
        int | None, typer.Option(min=1, help=_EPISODES_HELP, show_default=str(DEFAULT_EPISODES))
    ] = None,
    quick: Annotated[bool, typer.Option("--quick", help=_QUICK_HELP)] = False,
    maps: Annotated[
        list[str] | None, typer.Option("--map", metavar="CITY=FILE", help=_MAP_HELP)
    ] = None,
    places: Annotated[
        list[str] | None, typer.Option("--place", metavar="CITY=NAME", help=_PLACE_HELP)
    ] = None,
    assignments: options.SetOption = None,
    seed: options.SeedOption = 0,
    out: options.OutOption = None,
    workers: options.WorkersOption = None,
    scheduler: options.SchedulerOption = None,
    sweeps: Annotated[bool, typer.Option(help=_SWEEPS_HELP)] = True,
    readings: Annotated[
        list[str] | None,
        typer.Option(
            "--reading",
            metavar="NAME",
            help=_READING_HELP,
            show_default="paper-v1, or those that --out holds",
        ),
    ] = None,
    causes: Annotated[bool, typer.Option("--causes", help=_CAUSES_HELP)] = False,
) -> None:
    """Run the paper's experiments, and write a report.

    The same command resumes a study. For a finished one, it writes the report again.
    """
    from cf_handover_lab.study import (
        PAPER,
        PAPER_V1,
        REPORT_FILE,
        Plan,
        describe_study,
        name_places,
        readings_in,
        run_study,
        verdict_lines,
    )

    if quick and episodes:
        raise SettingsError("Give --quick or --episodes, not both.")
    fitted = tuple(dict.fromkeys(readings or (out and readings_in(out)) or [PAPER_V1]))
    few = _QUICK_UNDER_PAPER if fitted == (PAPER,) else QUICK_EPISODES
    episodes = episodes or (few if quick else DEFAULT_EPISODES)
    settings = options.parse_settings(assignments)
    plan = Plan(episodes, seed, _by_city("--map", maps or []), settings, sweeps, fitted, causes)
    name_places(plan, _by_city("--place", places or []))
    for name, reason in plan.skipped.items():
        print(f"Skipping {name}: {reason}")
    options.tell_understood(*(plan.comparisons[name].scene for name in plan.titles))
    folder = out or default_folder("study", describe_study(plan))
    with open_runner(workers, scheduler) as runner:
        claims = run_study(plan, folder, runner)
    print(*verdict_lines(claims), sep="\n")
    print(f"Report: {Path(folder, REPORT_FILE)}")


def _by_city(option: str, given: list[str]) -> dict[str, str]:
    for text in given:
        if "=" not in text:
            raise SettingsError(
                f"{option} {text} names no city. Write it as {option} seoul={text}."
            )
    return dict(text.split("=", 1) for text in given)
