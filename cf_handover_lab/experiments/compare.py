"""Comparing policies from Python, and the figures of a comparison."""

import os
import tempfile
from pathlib import Path
from typing import Any

from cf_handover_env import Result
from cf_handover_env.evaluation import scene_to_score
from cf_handover_env.settings import DEFAULT_SCENARIO
from cf_handover_env.simulation import Scenario
from cf_handover_lab.reporting import print_leads, print_notes
from cf_handover_lab.runs import (
    Comparison,
    Policies,
    choose_reference,
    default_policies,
    open_runner,
    resolve_policies,
    run_in_folder,
    score_missing,
)


def compare(
    policies: Policies | None = None,
    episodes: int = 8,
    seed: int = 0,
    scenario: Scenario = DEFAULT_SCENARIO,
    *,
    out: str | os.PathLike[str] | None = None,
    workers: int | None = 1,
    scheduler: str | None = None,
    rescore: int = 0,
    reference: str | None = None,
    **settings: Any,
) -> dict[str, Result]:
    """``evaluate`` for several policies, given as names or as a dict of labels and policies.

    With ``out``, the summary, the per-UE results, the settings and the figures go to that folder,
    which must be new, be empty, or hold this same run, which then resumes. ``scheduler`` is the
    address of a Dask cluster that takes the place of ``workers``.

    ``out`` also gets each policy's paired lead over ``reference``: by default fairdiff, or else
    the first policy. If you name a reference, the leads are printed too.
    """
    scene = scene_to_score(scenario, settings, rescore)
    policies = default_policies(scene.config) if policies is None else policies
    comparison = Comparison(scene, resolve_policies(policies), episodes, seed, rescore)
    chosen = choose_reference(comparison.policies, reference)
    with open_runner(workers, scheduler) as runner:
        if out is not None:
            results = run_in_folder(comparison, Path(out), runner, draw_results, chosen)
        else:
            with tempfile.TemporaryDirectory() as scratch:
                results = score_missing(comparison, Path(scratch), runner)
    if reference is not None:
        print_leads(results, reference)
        print_notes(comparison.notes())
    return results


def draw_results(folder: Path, results: dict[str, Result]) -> None:
    """Write the CDFs. matplotlib is loaded only now."""
    from cf_handover_lab.reporting.figures import write_cdfs

    write_cdfs(folder, results)
