"""Comparing policies: the one path of the function, the command, and each point of a sweep."""

import contextlib
import os
import tempfile
from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

from cf_handover_env import Result, SettingsError
from cf_handover_env.settings import DEFAULT_SCENARIO
from cf_handover_env.simulation import Scenario, prepare_scene
from cf_handover_lab.experiments.equal_g import at_equal_g, size_setting
from cf_handover_lab.experiments.outcome import Outcome, print_outcome, write_files
from cf_handover_lab.experiments.request import Request
from cf_handover_lab.runs import (
    PER_UE_FILE,
    Comparison,
    Metrics,
    Policies,
    Runner,
    by_label,
    choose_reference,
    finished_in_folder,
    folder_name,
    open_runner,
    refuse_other_code,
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
    metrics: Metrics | None = None,
    keep_blocks: bool = False,
    equal_g: bool = False,
    **settings: Any,
) -> dict[str, Result]:
    """``evaluate`` for several policies, given as names or as a dict of labels and policies.

    With ``out``, the summary, the per-UE results, the settings and the figures go to that folder,
    which must be new, be empty, or hold this same run, which then resumes. ``scheduler`` is the
    address of a Dask cluster that takes the place of ``workers``.

    ``out`` also gets each policy's paired lead over ``reference``: by default fairdiff, or else
    the first policy. If you name a reference, the leads are printed too.

    A label with a list of agents, or with a pattern such as ``runs/seed*``, is one row over
    training seeds. ``metrics`` names further columns for the tables, or is a dict of your own
    functions of a step's info. ``keep_blocks`` stores every step's info in ``out``.

    ``equal_g`` also plays the reference with other set sizes, and prints each policy's lead at
    that policy's own G. ``out`` gets these as ``equal_g.csv``, with a figure.
    """
    request = Request(
        *(policies, episodes, seed, scenario, settings, rescore, reference),
        *(metrics, keep_blocks, equal_g),
    )
    scene = request.scene()
    with open_runner(workers, scheduler) as runner:
        comparison = request.comparison(scene, runner)
        outcome = run_comparison(request, comparison, runner, None if out is None else Path(out))
    if reference is not None or equal_g:
        print_outcome(outcome)
    return outcome.results


def run_comparison(
    request: Request, comparison: Comparison, runner: Runner, folder: Path | None
) -> Outcome:
    """Run or resume a comparison, and write its files. Without a folder, nothing is kept."""
    with finished(request, comparison, runner, folder) as outcome:
        if folder is not None:
            write_files(folder, outcome)
        return outcome


@contextlib.contextmanager
def finished(
    request: Request, comparison: Comparison, runner: Runner, folder: Path | None
) -> Iterator[Outcome]:
    """Play all episodes that ``folder`` lacks, and hold it while the caller adds files."""
    reference = choose_reference(comparison.policies, request.reference)
    setting = size_setting(comparison, reference) if request.equal_g else None
    if comparison.keep_blocks and folder is None:
        raise SettingsError("keep_blocks stores the blocks in a folder. Name one with out=.")
    with contextlib.ExitStack() as held:
        if folder is None:
            scratch = Path(held.enter_context(tempfile.TemporaryDirectory()))
            results = score_missing(comparison, scratch, runner)
        else:
            results = held.enter_context(finished_in_folder(comparison, folder, runner))
        outcome = Outcome(request, comparison, results, reference)
        if setting:
            play = partial(_reference_at, outcome, runner, folder, setting)
            outcome = replace(outcome, equal_g=at_equal_g(comparison, results, reference, play))
        yield outcome


def _reference_at(
    outcome: Outcome, runner: Runner, folder: Path | None, setting: str, size: int
) -> Result:
    """The reference alone with another set size. It is built anew, and so tuned for that size."""
    label, asked, scene = outcome.reference, outcome.request, outcome.comparison.scene
    request = Request({label: by_label(asked.named_in(scene))[label]}, asked.episodes, asked.seed)
    place = folder and folder / "equal-g" / folder_name(label) / f"{setting}-{size}"
    if folder and place and not (place / PER_UE_FILE).exists():
        refuse_other_code(folder)
    is_range = isinstance(given := getattr(scene.config, setting), tuple)
    sizes = (min(given[0], size), size) if is_range else size  # A range varies its upper end.
    comparison = request.comparison(prepare_scene(scene, {setting: sizes}, [setting]), runner)
    with finished(request, comparison, runner, place) as resized:
        return resized.results[label]
