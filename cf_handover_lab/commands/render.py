"""``cf-handover render``."""

from pathlib import Path
from typing import Annotated, Literal

import typer

from cf_handover_env import SettingsError
from cf_handover_env.settings import DEFAULT_SCENARIO
from cf_handover_env.simulation import Scene, episode_scene, load_scene
from cf_handover_lab.commands import options
from cf_handover_lab.runs import resolve_policies

_PICTURE_ENDINGS = (".png", ".pdf", ".svg")
_DPI = 150


def render(
    scenario: options.ScenarioOption = DEFAULT_SCENARIO,
    assignments: options.SetOption = None,
    policy: Annotated[
        str | None, typer.Option(help="Show an episode of this policy, named as for compare.")
    ] = None,
    seed: options.SeedOption = 0,
    out: Annotated[
        Path | None,
        typer.Option(
            help="A .png, .pdf or .svg file, or with --policy also a .gif.",
            show_default="the scenario's name",
        ),
    ] = None,
    frames: Annotated[int, typer.Option(min=1, max=2000, help="Most frames of a GIF.")] = 125,
    overwrite: Annotated[bool, typer.Option("--overwrite", help="Replace the file.")] = False,
    coverage: Annotated[
        str | None,
        typer.Option(metavar="best|N", help="Colour the area by the SNR of the best AP, or AP N."),
    ] = None,
    time_s: Annotated[
        float | None,
        typer.Option(
            "--time",
            help="The moment of --policy that a picture shows, in seconds.",
            show_default="the episode's middle",
        ),
    ] = None,
) -> None:
    """Draw a scenario's buildings, APs, walks and coverage, or a policy at work."""
    endings = (
        _PICTURE_ENDINGS
        if policy is None or time_s is not None
        else (".gif", ".pdf", ".png", ".svg")
    )
    name = Path(scenario).stem
    path = out or Path(name + endings[0])
    if path.suffix.lower() not in endings:
        raise SettingsError(
            f"--out {path} must end in .png, .pdf or .svg. A .gif needs --policy, and takes no "
            "--time."
        )
    if time_s is not None and policy is None:
        raise SettingsError("--time is a moment of a policy. Add one, as in --policy fairdiff.")
    if coverage is not None and policy is not None:
        raise SettingsError("--coverage draws the area, and --policy an episode. Leave one out.")
    whose = _whose(coverage)
    if path.exists() and not overwrite:
        raise SettingsError(f"{path} exists. Choose another --out, or add --overwrite.")
    scene = load_scene(scenario, **options.parse_settings(assignments))
    options.tell_understood(scene)
    if policy is None:
        from cf_handover_lab.reporting.figures import (  # Loads matplotlib.
            layout_figure,
            write_figure,
        )

        title = _title(name, episode_scene(scene, seed, episode=0))
        write_figure(layout_figure(scene, title, seed, whose), path, _DPI)
    else:
        from cf_handover_lab.reporting.figures import write_gif, write_moment

        (chosen,) = resolve_policies([policy], scene).values()
        if chosen.other_seeds:
            raise SettingsError(f"--policy {policy} names several agents. Name one of them.")
        if path.suffix.lower() == ".gif":
            write_gif(path, chosen.policy, scene, seed, frames)
        else:
            write_moment(path, chosen.policy, scene, seed, time_s)
    print(f"Saved {path}")


def _whose(coverage: str | None) -> Literal["best"] | int | None:
    if coverage is None:
        return None
    if coverage == "best":
        return "best"
    if not coverage.isdecimal():
        raise SettingsError(f"--coverage {coverage} must be best, or an AP's number from 0.")
    return int(coverage)


def _title(name: str, scene: Scene) -> str:
    config = scene.config
    title = f"{name}: {config.n_aps} APs, {config.n_ues} UEs, {config.duration_s:g} s"
    if config.map and config.center:
        title += f"\naround {config.center[0]:.4f}, {config.center[1]:.4f}"
    return title
