"""Running or resuming the study in a folder."""

import warnings
from pathlib import Path
from typing import Any

from cf_handover_env import InputWarning
from cf_handover_env.settings import plain_value
from cf_handover_lab.runs import (
    PER_UE_FILE,
    SETTINGS_FILE,
    Comparison,
    RunFolderError,
    Runner,
    claim,
    describe_scene,
    holds_run,
    load_results,
    other_code,
    read_description,
    run_in_folder,
)
from cf_handover_lab.study.causes import find_causes
from cf_handover_lab.study.claims import Claims, all_claims
from cf_handover_lab.study.close_ups import CloseUps
from cf_handover_lab.study.digest import Digest
from cf_handover_lab.study.plan import BASE, PAPER, Plan, folder_of
from cf_handover_lab.study.report import write_report


def describe_study(plan: Plan) -> dict[str, Any]:
    """Each comparison guards its own folder too, so a city's map can be added later."""
    settings = {key: plain_value(value) for key, value in plan.settings.items()}
    # A study that names no readings is from the time when `paper` was the only one.
    readings = None if plan.fitted_readings == (PAPER,) else list(plan.fitted_readings)
    described = {"command": "study", "episodes": plan.episodes, "seed": plan.seed}
    return described | {"settings": settings, "readings": readings}


def readings_in(folder: Path) -> tuple[str, ...]:
    """The fitted readings of the study that ``folder`` holds, if it holds one."""
    stored = read_description(folder) if (folder / SETTINGS_FILE).is_file() else {}
    return tuple(stored.get("readings") or [PAPER]) if stored.get("command") == "study" else ()


def run_study(plan: Plan, folder: Path, runner: Runner) -> Claims:
    """Run what is missing, one comparison at a time, and write the report.

    Other code than that which began the study runs nothing, but may write the report again.
    """
    with claim(folder, describe_study(plan)):
        for name in plan.skipped:
            if (folder / "results" / name).exists():
                raise RunFolderError(
                    f"{folder} holds results for {name}, whose map is missing now. Give the same "
                    "--map as before, or choose another --out."
                )
        if change := other_code(folder):
            _require_finished(plan, folder, change)
            warnings.warn(f"{change} Only its report is written anew.", InputWarning, stacklevel=2)
        digests, examples = {}, [folder_of(reading, BASE) for reading in plan.readings]
        for number, (name, comparison) in enumerate(plan.comparisons.items(), 1):
            print(f"[{number}/{len(plan.comparisons)}] {plan.titles.get(name, name)}", flush=True)
            own = folder / "results" / name
            results = load_results(own) if change else run_in_folder(comparison, own, runner)
            digests[name] = {
                label: Digest.of(results.pop(label), name in examples) for label in list(results)
            }
        close_ups = CloseUps.of(plan, folder)
        claims = all_claims(plan, digests, close_ups)
        causes = find_causes(plan, digests, close_ups, claims, folder, runner)
        write_report(folder, plan, digests, close_ups, claims, causes)
        return claims


def _require_finished(plan: Plan, folder: Path, change: str) -> None:
    missing = [
        name
        for name, comparison in plan.comparisons.items()
        if not _holds(folder / "results" / name, comparison)
    ]
    if missing or not CloseUps.are_stored(plan, folder):
        lacking = f"results for {missing[0]} with these settings" if missing else "close-ups"
        raise RunFolderError(
            f"{change} It has no {lacking}, and episodes of different code cannot be mixed. Give "
            "the same options as before, or choose another --out."
        )


def _holds(folder: Path, comparison: Comparison) -> bool:
    return (
        (folder / PER_UE_FILE).exists()
        and holds_run(folder, describe_scene(comparison.scene) | {"episodes": comparison.episodes})
        and read_description(folder)["policies"].keys() == comparison.policies.keys()
    )
