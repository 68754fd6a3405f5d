"""Comparing policies: the one path of the function, the command, and each point of a sweep."""

import contextlib
import os
import tempfile
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path
from typing import Any

from cf_handover_env import Result, SettingsError
from cf_handover_env.evaluation import check_episodes, scene_to_score
from cf_handover_env.settings import DEFAULT_SCENARIO
from cf_handover_env.simulation import Scenario, Scene, prepare_scene
from cf_handover_lab.experiments.equal_g import EqualG, at_equal_g, note_on_g, size_setting
from cf_handover_lab.reporting import (
    Report,
    Table,
    print_leads,
    print_notes,
    print_rows,
    print_summary,
    ranked,
    write_report,
)
from cf_handover_lab.runs import (
    PER_UE_FILE,
    Comparison,
    Metrics,
    Policies,
    Runner,
    by_label,
    choose_metrics,
    choose_reference,
    default_policies,
    finished_in_folder,
    folder_name,
    notes_on_left_out,
    open_runner,
    read_description,
    refuse_other_code,
    resolve_policies,
    score_missing,
    write_csv,
    write_groups,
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
    equal_g: bool = False

    def __post_init__(self) -> None:
        check_episodes(self.episodes, self.seed, self.rescore)
        if isinstance(self.policies, Iterator):  # They are read again for each point and size.
            object.__setattr__(self, "policies", list(self.policies))

    def scene(self) -> Scene:
        """The scenario with its settings, and its files read."""
        return scene_to_score(self.scenario, dict(self.settings), self.rescore)

    def named_in(self, scene: Scene) -> Policies:
        """The policies as they were given, or else those that suit ``scene``."""
        return default_policies(scene.config) if self.policies is None else self.policies

    def comparison(self, scene: Scene, runner: Runner | None = None) -> Comparison:
        """The policies, built for ``scene``."""
        metrics = choose_metrics(self.metrics).suited_to(scene.config)
        policies = resolve_policies(self.named_in(scene), scene, runner)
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
            *(["--equal-g"] if self.equal_g else []),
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
    equal_g: EqualG | None = None

    def notes(self) -> list[str]:
        """What a reader of the tables must know."""
        of_g = self.equal_g.notes() if self.equal_g else note_on_g([self.results], self.reference)
        return [*self.notes_on_policies(), *of_g]

    def notes_on_policies(self) -> list[str]:
        """Those of the notes that are not about G."""
        config, are_named = self.comparison.scene.config, self.request.policies is not None
        left_out = [] if are_named else notes_on_left_out(config)
        return [*left_out, *self._notes_on_metrics(), *self.comparison.notes()]

    def _notes_on_metrics(self) -> list[str]:
        measured = self.results[self.reference].arrays()
        return [
            f"There is no column {name}, since this run does not have that metric. The manual's "
            "list of metrics says when it is reported."
            for name in self.comparison.metrics.shown
            if name not in measured
        ]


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


def write_files(folder: Path, outcome: Outcome) -> None:
    """All that is made from the stored results. The reference may differ from run to run."""
    write_leads(folder, outcome.results, outcome.reference)
    write_groups(folder, outcome.results, outcome.reference)
    figures = draw_results(folder, outcome.results)
    if equal_g := outcome.equal_g:
        write_csv(folder / "equal_g.csv", equal_g.lead_rows())
        write_csv(folder / "equal_g_curve.csv", equal_g.curve_rows())
        figures = equal_g.draw(folder) | figures
    description = read_description(folder)  # It names the release that made the results.
    title = f"Handover policies in {description['settings']['scenario']}"
    report = Report(title, tables_of(outcome), outcome.notes(), figures, description)
    write_report(folder, outcome.request.noted_in(report))


def tables_of(outcome: Outcome) -> list[Table]:
    """The summary and the leads, the best policy first."""
    results, shown = outcome.results, outcome.comparison.metrics.shown
    summaries = {label: result.summary() for label, result in results.items()}
    order = ranked(results)
    reference = outcome.reference
    leads = {one: results[one].lead_over(results[reference]) for one in order if one != reference}
    return [
        Table("Results by policy", {one: summaries[one] for one in order}, metrics=shown),
        Table(f"Lead over {reference}, paired by episode", leads, signed=True, metrics=shown),
        *([outcome.equal_g.table()] if outcome.equal_g else []),
        *group_tables(outcome),
    ]


def group_tables(outcome: Outcome) -> list[Table]:
    """The summary of each group of UEs, if there are any."""
    results = outcome.results
    if not results[outcome.reference].ue_groups:
        return []
    parts = {label: results[label].by_group() for label in ranked(results)}
    rows = {
        (group, label): own[group].summary()
        for group in parts[outcome.reference]
        for label, own in parts.items()
    }
    shown = outcome.comparison.metrics.shown
    return [Table("Results by group of UEs", rows, stubs=("Group", "Policy"), metrics=shown)]


def draw_results(folder: Path, results: dict[str, Result]) -> dict[Path, str]:
    """Write the CDFs, and return their captions. matplotlib is loaded only now."""
    from cf_handover_lab.reporting.figures import write_cdfs

    return write_cdfs(folder, results)


def print_outcome(outcome: Outcome, title: str | None = None) -> None:
    """Print the leads and the notes. With a title, the summary comes first."""
    if title is not None:
        print_summary(outcome.results, title, outcome.comparison.metrics.shown)
        for table in group_tables(outcome):
            print_rows(table)
    print_leads(outcome.results, outcome.reference, outcome.comparison.metrics.shown)
    if outcome.equal_g:
        print()
        print_rows(outcome.equal_g.table())
    print_notes(outcome.notes())
