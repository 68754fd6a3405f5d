"""Sweeps: one comparison for each value of one or two settings, on the same episodes."""

import contextlib
import os
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from cf_handover_env import Result, SettingsError
from cf_handover_env.settings import DEFAULT_SCENARIO, plain_value
from cf_handover_env.simulation import Scenario
from cf_handover_lab.experiments.compare import finished
from cf_handover_lab.experiments.points import Point, Vary, points_of
from cf_handover_lab.experiments.request import Request
from cf_handover_lab.experiments.swept import Swept
from cf_handover_lab.runs import (
    PER_UE_FILE,
    Comparison,
    Metrics,
    Policies,
    Runner,
    claim,
    open_runner,
    refuse_other_code,
)

_POINTS = "points"


def sweep(
    vary: Vary,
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
) -> dict[Any, dict[str, Result]]:
    """``compare`` at each value of one or two settings, as in ``{"speed_mps": [0.8, 3.6, 10]}``.

    It returns each point's results by its value, or by its pair of values. All points play the
    episodes of one seed, and ``tuned(...)`` is tuned at each.

    ``out`` gets ``sweep.csv``, the curves and the tables. The same call resumes there, and one with
    further values plays only those. With ``reference`` or ``equal_g``, the leads are printed too.
    """
    request = Request(
        *(policies, episodes, seed, scenario, settings, rescore, reference),
        *(metrics, keep_blocks, equal_g),
    )
    points = points_of(request, vary)
    with open_runner(workers, scheduler) as runner:
        comparisons = comparisons_at(points, runner)
        swept = run_sweep(points, comparisons, runner, None if out is None else Path(out))
    if reference is not None or equal_g:
        swept.show()
    return {point.key: outcome.results for point, outcome in swept.pairs}


def comparisons_at(points: Sequence[Point], runner: Runner) -> list[Comparison]:
    """Each point's policies, so that one that does not fit is refused before any episode."""
    comparisons = []
    for point in points:
        try:
            comparisons.append(point.request.comparison(point.scene, runner))
        except SettingsError as error:
            raise SettingsError(f"At {point}: {error}") from None
        if comparisons[-1].policies.keys() != comparisons[0].policies.keys():
            raise SettingsError(
                f"{points[0]} and {point} have different default policies. Name the policies."
            )
    return comparisons


def describe_sweep(points: Sequence[Point], first: Comparison) -> dict[str, Any]:
    """Each point guards its own folder too, so values can be added later."""
    varied, given = points[0].values, points[0].request.settings
    given = {"scenario": first.scene.config.scenario, **given}
    return {
        "command": "sweep",
        "vary": list(varied),
        "given": {key: plain_value(one) for key, one in given.items() if key not in varied},
        "episodes": int(first.episodes),
        "seed": int(first.seed),
        "policies": sorted(first.policies),
    }


def run_sweep(
    points: Sequence[Point], comparisons: Sequence[Comparison], runner: Runner, folder: Path | None
) -> Swept:
    """Run or resume each point, and write the sweep's files. Without a folder, nothing is kept."""
    places = [folder and folder / _POINTS / point.name for point in points]
    with contextlib.ExitStack() as held:
        if folder is not None:
            held.enter_context(claim(folder, describe_sweep(points, comparisons[0])))
            if not all(place and (place / PER_UE_FILE).exists() for place in places):
                refuse_other_code(folder)
        pairs = []
        for point, comparison, place in zip(points, comparisons, places, strict=True):
            with finished(point.request, comparison, runner, place) as outcome:
                pairs.append((point, outcome))
        swept = Swept(pairs)
        if folder is not None:
            swept.write(folder)
    return swept
