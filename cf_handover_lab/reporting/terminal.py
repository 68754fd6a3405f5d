"""What the command line prints: tables and progress bars."""

import contextlib
import math
import textwrap
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping

from rich import box, progress
from rich.console import Console
from rich.markup import escape
from rich.table import Table
from rich.text import Text

from cf_handover_env import Estimate, Result
from cf_handover_env.simulation import METRICS, Statistic, statistics_of
from cf_handover_lab.reporting.text import printable


def columns_of(figures: Iterable[str], metrics: Collection[str] = ()) -> dict[str, Statistic]:
    """Those of a summary's figures that a table shows: the usual ones, and those of ``metrics``."""
    known = statistics_of(METRICS)
    every = {name: known.get(name) or statistics_of([name])[name] for name in figures}
    return {
        name: one
        for name, one in every.items()
        if one.metric.in_table or one.metric.name in metrics
    }


@contextlib.contextmanager
def progress_bar(label: str, total: int, done: int = 0) -> Iterator[Callable[[int], None]]:
    """Show a bar on a terminal, and yield the function that advances it."""
    console = Console(stderr=True)
    columns = (progress.BarColumn(), progress.MofNCompleteColumn(), progress.TimeRemainingColumn())
    with progress.Progress(
        "{task.description}", *columns, console=console, disable=not console.is_terminal
    ) as bar:
        task = bar.add_task(escape(printable(label)), total=total, completed=done)
        yield lambda count: bar.advance(task, count)


def margin_of(estimate: Estimate) -> float:
    """The longer side of an interval."""
    return max(estimate.high - estimate.value, estimate.value - estimate.low)


def ranked(results: Mapping[str, Result]) -> list[str]:
    """The labels, the best first: by the reward where it is reported, and else by the mean SE."""
    means = {label: one.arrays().get("reward", one.se).mean() for label, one in results.items()}
    return sorted(results, key=lambda label: -means[label])


def ranked_cells(
    summaries: Mapping[str, Mapping[str, Estimate]], metrics: Collection[str] = ()
) -> dict[str, dict[str, str]]:
    """Each policy's figures as text under their headings, in the order of ``ranked``."""
    merit = {label: one.get("reward", one["se_mean"]).value for label, one in summaries.items()}
    return {
        label: {
            one.heading: cell(summaries[label][key], one.metric.digits)
            for key, one in columns_of(summaries[label], metrics).items()
        }
        for label in sorted(summaries, key=lambda label: -merit[label])
    }


def print_summary(results: Mapping[str, Result], title: str, metrics: Collection[str] = ()) -> None:
    """Print one row per policy."""
    cells = ranked_cells({label: result.summary() for label, result in results.items()}, metrics)
    rows = {label: list(row.values()) for label, row in cells.items()}
    headings = list(next(iter(cells.values())))
    print_table(title, headings, rows)
    print()
    print_entries("", legend(headings))


def print_leads(
    results: Mapping[str, Result], reference: str, metrics: Collection[str] = ()
) -> None:
    """Print each other policy's paired lead over ``reference``, the best first."""
    others = ranked({label: results[label] for label in sorted(results.keys() - {reference})})
    if not others:
        return
    leads = {label: results[label].lead_over(results[reference]) for label in others}
    shown = columns_of(leads[others[0]], metrics)
    rows = {
        label: [cell(lead[key], one.metric.digits, sign="+") for key, one in shown.items()]
        for label, lead in leads.items()
    }
    headings = [one.heading for one in shown.values()]
    print_table(f"Lead over {reference}, paired by episode", headings, rows)
    print()
    print(
        printable("Each figure minus the reference's. A lead is clear if it is larger than its ±.")
    )


def print_notes(notes: Iterable[str]) -> None:
    """Print what stands under a table."""
    for note in notes:
        Console().print(Text(f"Note: {note}"), soft_wrap=True)


def legend(headings: Iterable[str]) -> dict[str, str]:
    """What these headings of a table mean, and its ±."""
    meanings = {one.heading: one.meaning for one in statistics_of(METRICS).values()}
    return {heading: meanings[heading] for heading in headings if heading in meanings} | {
        "±": "The 95 % interval. It is left out if the episodes are too few."
    }


def print_entries(title: str, entries: Mapping[str, str]) -> None:
    """Print names beside their explanations, which wrap to the terminal, and then a blank line."""
    console = Console()
    entries = {printable(name): printable(" ".join(one.split())) for name, one in entries.items()}
    if title:
        console.print(Text(printable(title), style="bold"))
    indent = max(map(len, entries)) + 4
    width = max(console.width - indent, 30)
    for name, text in entries.items():
        first, *others = textwrap.wrap(text, width, break_on_hyphens=False) or [""]
        print(f"  {name}".ljust(indent) + first, *(" " * indent + one for one in others), sep="\n")
    print()


def print_table(
    title: str, headings: list[str], rows: Mapping[str, list[str]], stub: str = "Policy"
) -> None:
    """Print rows of figures by policy, never cutting one short."""
    console, headings = Console(), list(map(printable, headings))
    lines = [list(map(printable, [label, *cells])) for label, cells in rows.items()]
    table = Table(box=box.SIMPLE_HEAD, pad_edge=False, collapse_padding=True, show_edge=False)
    table.add_column(Text(stub), overflow="fold")
    needed = (
        sum(max(map(len, column)) + 2 for column in zip([stub, *headings], *lines, strict=True)) - 2
    )
    if not console.is_terminal:
        console.width = max(console.width, needed + 10)
    gap = "\n" if needed > console.width else " "
    for heading in headings:
        table.add_column(Text(gap.join(heading.rsplit(" ", 1))), justify="right", no_wrap=True)
    for label, *cells in lines:
        table.add_row(Text(label), *(text.replace(" ", gap) for text in cells))
    console.print(Text(printable(title), style="bold"), table)


def cell(estimate: Estimate, digits: int, sign: str = "") -> str:
    """A value, ± the longer side of its interval if it has one."""
    if math.isnan(estimate.value):
        return "–"
    margin = "" if math.isnan(estimate.low) else f" ±{margin_of(estimate):.{digits}f}"
    return f"{estimate.value:{sign}.{digits}f}{margin}"
