"""What a comparison has found, and its files, tables and figures."""

from dataclasses import dataclass
from pathlib import Path

from cf_handover_env import Result
from cf_handover_lab.experiments.equal_g import EqualG, note_on_g
from cf_handover_lab.experiments.request import Request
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
    Comparison,
    notes_on_left_out,
    read_description,
    write_csv,
    write_groups,
    write_leads,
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
