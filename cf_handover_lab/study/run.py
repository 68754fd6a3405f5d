"""Running or resuming the study in a folder."""

from pathlib import Path
from typing import Any

from cf_handover_env.settings import plain_value
from cf_handover_lab.runs import RunFolderError, Runner, claim, refuse_other_code, run_in_folder
from cf_handover_lab.study.close_ups import CloseUps
from cf_handover_lab.study.digest import Digest
from cf_handover_lab.study.plan import BASE, READINGS, Plan, under
from cf_handover_lab.study.report import write_report
from cf_handover_lab.study.verdicts import Claims


def describe_study(plan: Plan) -> dict[str, Any]:
    """Each comparison guards its own folder too, so a city's map can be added later."""
    settings = {key: plain_value(value) for key, value in plan.settings.items()}
    return {"command": "study", "episodes": plan.episodes, "seed": plan.seed, "settings": settings}


def run_study(plan: Plan, folder: Path, runner: Runner) -> Claims:
    """Run what is missing, one comparison at a time, and write the report."""
    with claim(folder, describe_study(plan)):
        refuse_other_code(folder)
        for name in plan.skipped:
            if (folder / "results" / name).exists():
                raise RunFolderError(
                    f"{folder} holds results for {name}, whose map is missing now. Give the same "
                    "--map as before, or choose another --out."
                )
        digests, examples = {}, [under(reading, BASE) for reading in READINGS]
        for number, (name, comparison) in enumerate(plan.comparisons.items(), 1):
            print(f"[{number}/{len(plan.comparisons)}] {plan.titles.get(name, name)}", flush=True)
            results = run_in_folder(comparison, folder / "results" / name, runner)
            digests[name] = {
                label: Digest.of(results.pop(label), name in examples) for label in list(results)
            }
        return write_report(folder, plan, digests, CloseUps.of(plan, folder))
