"""``cf-handover train``."""

import glob
from pathlib import Path
from typing import Annotated

import typer

from agents.trainers import training_keywords
from baselines.table import sizes_by_demand
from cf_handover_env.settings import DEFAULT_SCENARIO
from cf_handover_lab.commands import options
from cf_handover_lab.reporting import command_line
from cf_handover_lab.training import (
    DEFAULT_STEPS,
    split_settings,
    train_in_folder,
    train_seeds,
    training_folder,
    writes_curves,
)

_HYPERPARAMETERS = [key for key in training_keywords() if key not in ("agent", "algorithm", "seed")]
_SET_HELP = f"Change a setting of the worlds, or one of: {', '.join(_HYPERPARAMETERS)}."


def train(
    scenario: Annotated[
        str, typer.Option(help="A name or a TOML file, or several between commas.")
    ] = DEFAULT_SCENARIO,
    assignments: Annotated[
        list[str] | None, typer.Option("--set", metavar="KEY=VALUE", help=_SET_HELP)
    ] = None,
    agent: Annotated[
        str, typer.Option(help="`shared` by all UEs, `central`, or `general` for any world.")
    ] = "shared",
    algorithm: Annotated[
        str | None,
        typer.Option(
            help="`ppo`, `a2c`, `dqn`, `es` or `forks`.",
            show_default="ppo, es to select a fixed number of APs, forks for the general agent",
        ),
    ] = None,
    steps: Annotated[int, typer.Option(min=1, help="Blocks to play in all.")] = DEFAULT_STEPS,
    seed: Annotated[int, typer.Option(min=0, help="Seed of the training.")] = 0,
    out: options.OutOption = None,
    resume: Annotated[
        bool,
        typer.Option(
            "--resume", help="Go on from the latest agent. A .zip is a pickle that you must trust."
        ),
    ] = False,
    seeds: Annotated[
        int | None,
        typer.Option(min=1, help="Train this many agents, from --seed on, in folders seed0, ..."),
    ] = None,
) -> None:
    """Train an agent, with curves for TensorBoard."""
    chosen = {"agent": agent, "seed": seed} | (
        {"algorithm": algorithm.lower()} if algorithm else {}
    )
    names = [name.strip() for name in scenario.split(",")]
    scenes, settings = split_settings(names, chosen | options.parse_settings(assignments))
    options.tell_understood(*scenes)
    folder = out or Path(f"{training_folder(scenes, settings)}{'-seeds' if seeds else ''}")
    if writes_curves():
        print("To watch:", command_line("tensorboard", "--logdir", folder), flush=True)
    try:
        if seeds is None:
            trained = f"margin,{train_in_folder(folder, steps, scenes, settings, resume)}"
        else:
            best, *_ = train_seeds(folder, steps, scenes, settings, resume, seeds)
            # A folder stands for its .npz, and never for a pickle.
            inside = [] if best.suffix == ".npz" else [best.name]
            trained = f"Proposed={Path(glob.escape(str(folder)), 'seed*', *inside)}"
    except KeyboardInterrupt:
        print(f"\nStopped. The latest agent is in {folder}. Add --resume to go on.")
        raise typer.Exit(130) from None
    rule = "strongest" if scenes[0].config.has_shortlist else "fairdiff"
    rule = "frugal" if sizes_by_demand(scenes[0].config) else rule
    of_world = [
        word
        for one in assignments or []
        if one.partition("=")[0].strip() not in training_keywords()
        for word in ("--set", one)
    ]
    world, policies = ["--scenario", names[0], *of_world], f"{rule},{trained}"
    print("To compare:", command_line("cf-handover", "compare", *world, "--policies", policies))
