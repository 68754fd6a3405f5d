"""Comparing policies: the one path of the function, the command, and each point of a sweep."""

import contextlib
import os
import tempfile
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from cf_handover_env import Result, SettingsError
from cf_handover_env.evaluation import check_episodes, scene_to_score
from cf_handover_env.settings import DEFAULT_SCENARIO
from cf_handover_env.simulation import Scenario, Scene
from cf_handover_lab.reporting import (
    Report,
    Table,
    print_leads,
    print_notes,
    print_summary,
    write_report,
)
from cf_handover_lab.runs import (
    Comparison,
    Metrics,
    Policies,
    Runner,
    choose_metrics,
    choose_reference,
    default_policies,
    finished_in_folder,
    open_runner,
    resolve_policies,
    score_missing,
    write_leads,
)


@dataclass(frozen=True)
class Request:
    """What a user asks to have compared, before any file is read or any policy is built."""

    policies: Policies | None = None
    episodes: int = 8
    seed: int = 0
    scenario: Scenario = DEFAULT_SCENARIO
    settings: Mapping[str, Any] = field(default_factory=dict)
    rescore: int = 0
    reference: str | None = None
    metrics: Metrics | None = None
    keep_blocks: bool = False

    def __post_init__(self) -> None:
        check_episodes(self.episodes, self.seed, self.rescore)

    def scene(self) -> Scene:
        """The scenario with its settings, and its files read."""
        return scene_to_score(self.scenario, dict(self.settings), self.rescore)

    def comparison(self, scene: Scene, runner: Runner | None = None) -> Comparison:
        """The policies, built for ``scene``."""
        named = default_policies(scene.config) if self.policies is None else self.policies
        metrics, policies = choose_metrics(self.metrics), resolve_policies(named, scene, runner)
        return Comparison(
            scene,
            policies,
            self.episodes,
            self.seed,
            self.rescore,
            metrics=metrics,
            keep_blocks=self.keep_blocks,
        )

    def noted_in(self, report: Report) -> Report:
        """The report, with all that its command needs to ask for the same again."""
        given: Any = self.metrics or ()
        names = [given] if isinstance(given, str) else list(given)
        own = [name for name in names if isinstance(given, Mapping) and given[name] is not None]
        options = [
            *(["--reference", self.reference] if self.reference else []),
            *(["--metrics", ",".join(names)] if names else []),
            *(["--keep-blocks"] if self.keep_blocks else []),
        ]
        return replace(
            report,
            scenario=self.scenario,
            settings=self.settings,
            policies=self.policies,
            options=[*report.options, *options],
            only_in_python=[f"the metric {name}" for name in own],
        )


@dataclass(frozen=True)
class Outcome:
    """A finished comparison."""

    request: Request
    comparison: Comparison
    results: dict[str, Result]
    reference: str

    def notes(self) -> list[str]:
        """What a reader of the tables must know."""
        return self.comparison.notes()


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
    """
    request = Request(
        policies, episodes, seed, scenario, settings, rescore, reference, metrics, keep_blocks
    )
    scene = request.scene()
    with open_runner(workers, scheduler) as runner:
        comparison = request.comparison(scene, runner)
        outcome = run_comparison(request, comparison, runner, None if out is None else Path(out))
    if reference is not None:
        print_outcome(outcome)
    return outcome.results


def run_comparison(
    request: Request, comparison: Comparison, runner: Runner, folder: Path | None
) -> Outcome:
    """Run or resume a comparison, and write its files. Without a folder, nothing is kept."""
    reference = choose_reference(comparison.policies, request.reference)
    if comparison.keep_blocks and folder is None:
        raise SettingsError("keep_blocks stores the blocks in a folder. Name one with out=.")
    with contextlib.ExitStack() as held:
        if folder is None:
            scratch = Path(held.enter_context(tempfile.TemporaryDirectory()))
            results = score_missing(comparison, scratch, runner)
        else:
            results = held.enter_context(finished_in_folder(comparison, folder, runner))
        outcome = Outcome(request, comparison, results, reference)
        if folder is not None:
            write_files(folder, outcome)
    return outcome


def write_files(folder: Path, outcome: Outcome) -> None:
    """All that is made from the stored results. The reference may differ from run to run."""
    write_leads(folder, outcome.results, outcome.reference)
    figures = draw_results(folder, outcome.results)
    description = outcome.comparison.description()
    title = f"Handover policies in {description['settings']['scenario']}"
    report = Report(title, tables_of(outcome), outcome.notes(), figures, description)
    write_report(folder, outcome.request.noted_in(report))


def tables_of(outcome: Outcome) -> list[Table]:
    """The summary and the leads, the best mean SE first."""
    results, shown = outcome.results, outcome.comparison.metrics.shown
    summaries = {label: result.summary() for label, result in results.items()}
    order = sorted(results, key=lambda label: -summaries[label]["se_mean"].value)
    reference = outcome.reference
    leads = {one: results[one].lead_over(results[reference]) for one in order if one != reference}
    return [
        Table("Results by policy", {one: summaries[one] for one in order}, metrics=shown),
        Table(f"Lead over {reference}, paired by episode", leads, signed=True, metrics=shown),
    ]


def draw_results(folder: Path, results: dict[str, Result]) -> dict[Path, str]:
    """Write the CDFs, and return their captions. matplotlib is loaded only now."""
    from cf_handover_lab.reporting.figures import write_cdfs

    return write_cdfs(folder, results)


def print_outcome(outcome: Outcome, title: str | None = None) -> None:
    """Print the leads and the notes. With a title, the summary comes first."""
    if title is not None:
        print_summary(outcome.results, title, outcome.comparison.metrics.shown)
    print_leads(outcome.results, outcome.reference, outcome.comparison.metrics.shown)
    print_notes(outcome.notes())
