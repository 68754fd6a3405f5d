"""What the command line prints: tables and progress bars."""

import contextlib
import math
from collections.abc import Callable, Iterator, Mapping

from rich import box, progress
from rich.console import Console
from rich.markup import escape
from rich.table import Table
from rich.text import Text

from cf_handover_env import Estimate, Result

HEADINGS = {
    "se_mean": ("Mean SE", 3),
    "se_median": ("Median", 3),
    "se_p5": ("5th pct.", 3),
    "baseline_se_mean": ("Baseline SE", 3),
    "handover_rate": ("Handovers/s", 3),
    "ap_change_rate": ("AP changes/s", 2),
    "serving_size": ("G", 1),
    "rescored_se_mean": ("Re-scored SE", 3),
}
"""For each figure of a summary, its heading and its decimals."""


@contextlib.contextmanager
def progress_bar(label: str, total: int, done: int = 0) -> Iterator[Callable[[int], None]]:
    """Show a bar on a terminal, and yield the function that advances it."""
    console = Console(stderr=True)
    columns = (progress.BarColumn(), progress.MofNCompleteColumn(), progress.TimeRemainingColumn())
    with progress.Progress(
        "{task.description}", *columns, console=console, disable=not console.is_terminal
    ) as bar:
        task = bar.add_task(escape(label), total=total, completed=done)
        yield lambda count: bar.advance(task, count)


def margin_of(estimate: Estimate) -> float:
    """The longer side of an interval."""
    return max(estimate.high - estimate.value, estimate.value - estimate.low)


def ranked_cells(summaries: Mapping[str, Mapping[str, Estimate]]) -> dict[str, dict[str, str]]:
    """Each policy's figures as text under their headings, the best mean SE first."""
    return {
        label: {
            heading: cell(summaries[label][key], digits)
            for key, (heading, digits) in HEADINGS.items()
            if key in summaries[label]
        }
        for label in sorted(summaries, key=lambda label: -summaries[label]["se_mean"].value)
    }


def print_summary(results: Mapping[str, Result], title: str) -> None:
    """Print one row per policy."""
    cells = ranked_cells({label: result.summary() for label, result in results.items()})
    rows = {label: list(row.values()) for label, row in cells.items()}
    print_table(title, list(next(iter(cells.values()))), rows)
    print("SE in bit/s/Hz. G: serving APs per UE.")
    print("±: 95 % interval, left out where the episodes are too few to give one.")


def print_leads(results: Mapping[str, Result], reference: str) -> None:
    """Print each other policy's paired lead over ``reference``, the best mean SE first."""
    others = sorted(results.keys() - {reference}, key=lambda one: (-results[one].se.mean(), one))
    if not others:
        return
    leads = {label: results[label].lead_over(results[reference]) for label in others}
    shown = {key: HEADINGS[key] for key in HEADINGS if key in leads[others[0]]}
    rows = {
        label: [cell(lead[key], digits, sign="+") for key, (_, digits) in shown.items()]
        for label, lead in leads.items()
    }
    print()
    headings = [heading for heading, _ in shown.values()]
    print_table(f"Lead over {reference}, paired by episode", headings, rows)
    print("Each figure less the reference's. A lead is clear if it is larger than its ±.")


def print_table(title: str, headings: list[str], rows: Mapping[str, list[str]]) -> None:
    """Print rows of figures by policy, never cutting one short."""
    console = Console()
    table = Table(box=box.SIMPLE_HEAD, pad_edge=False, collapse_padding=True, show_edge=False)
    table.add_column("Policy", overflow="fold")
    cell_widths = [
        max(map(len, column)) + 2 for column in zip(headings, *rows.values(), strict=True)
    ]
    needed = max(map(len, rows)) + sum(cell_widths)
    if not console.is_terminal:
        console.width = max(console.width, needed + 10)
    gap = "\n" if needed > console.width else " "
    for heading in headings:
        table.add_column(gap.join(heading.rsplit(" ", 1)), justify="right", no_wrap=True)
    for label, cells in rows.items():
        table.add_row(Text(label), *(text.replace(" ", gap) for text in cells))
    console.print(Text(title, style="bold"), table)


def cell(estimate: Estimate, digits: int, sign: str = "") -> str:
    """A value, ± the longer side of its interval if it has one."""
    margin = "" if math.isnan(estimate.low) else f" ±{margin_of(estimate):.{digits}f}"
    return f"{estimate.value:{sign}.{digits}f}{margin}"
