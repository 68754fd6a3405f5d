"""The options that several commands share."""

import tomllib
from pathlib import Path
from typing import Annotated, Any

import typer

from cf_handover_env import SettingsError
from cf_handover_env.simulation import Scene, understood

ScenarioOption = Annotated[
    str, typer.Option("--scenario", help="A name from `cf-handover scenarios`, or a TOML file.")
]
SetOption = Annotated[
    list[str] | None,
    typer.Option(
        "--set",
        metavar="KEY=VALUE",
        help="Change a setting from `cf-handover settings`. May be repeated.",
    ),
]
OutOption = Annotated[
    Path | None, typer.Option(help="Folder for the results.", show_default="under runs/")
]
SeedOption = Annotated[
    int, typer.Option(min=0, help="Picks the episodes. One seed always gives the same ones.")
]
WorkersOption = Annotated[
    int | None, typer.Option(min=1, help="Processes to use.", show_default="one per core")
]
SchedulerOption = Annotated[
    str | None, typer.Option(metavar="ADDRESS", help="Run on this Dask cluster instead.")
]
PoliciesOption = Annotated[
    str | None,
    typer.Option(
        help="The policies, between commas. Each is a name from `cf-handover policies`, a call "
        "such as margin(margin_db=3), my_module:MyPolicy, agent.npz, or a Stable-Baselines3 "
        "model.zip (a pickle: load only one that you trust). LABEL=POLICY gives a label, and a "
        "pattern such as runs/seed* makes several agents one row.",
        show_default="those that suit the scenario",
    ),
]
EpisodesOption = Annotated[int, typer.Option(min=1, help="Episodes per policy.")]
RescoreOption = Annotated[
    int, typer.Option(min=0, help="Blocks of each episode to score again by Monte Carlo.")
]
ReferenceOption = Annotated[
    str | None,
    typer.Option(
        help="The policy that leads are measured from. Default: fairdiff-tuned, fairdiff or else "
        "the first."
    ),
]
MetricsOption = Annotated[
    str | None,
    typer.Option(
        help="Further columns, between commas: a metric such as event_rate, or "
        "NAME=my_module:function for a function of a step's info."
    ),
]
KeepBlocksOption = Annotated[
    bool, typer.Option("--keep-blocks", help="Also store every block's values, as Parquet.")
]
EqualGOption = Annotated[
    bool,
    typer.Option(
        "--equal-g",
        help="Also give each lead at that policy's own G, by playing the reference with larger or "
        "smaller sets.",
    ),
]

_OWN_OPTIONS = (
    "scenario",
    "episodes",
    "seed",
    "out",
    "workers",
    "scheduler",
    "rescore",
    "steps",
    "seeds",
)


def parse_settings(assignments: list[str] | None) -> dict[str, Any]:
    """``--set`` options as settings."""
    settings = {}
    for assignment in assignments or []:
        key, equals, text = (part.strip() for part in assignment.partition("="))
        if not equals:
            raise SettingsError(f"--set {assignment} has no value. Write it as --set n_ues=20.")
        if key in _OWN_OPTIONS:
            raise SettingsError(f"{key} has an option of its own. Write --{key} {text}.")
        settings[key] = parse_value(text)
    return settings


def parse_value(text: str) -> Any:
    """A setting's value, read as TOML, or else as plain text."""
    try:
        return tomllib.loads(f"value = {text}")["value"]
    except tomllib.TOMLDecodeError:
        return text


def tell_understood(*scenes: Scene) -> None:
    """Print what was made of the user's files, before any long work."""
    for line in dict.fromkeys(filter(None, map(understood, scenes))):
        print(line, flush=True)
