"""Writing a report: for LaTeX, and as one page that needs no other file."""

from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

from cf_handover_env.files import write_text
from cf_handover_lab.reporting import markup
from cf_handover_lab.reporting.paper.command import repetition
from cf_handover_lab.reporting.paper.latex import tables_tex
from cf_handover_lab.reporting.paper.report import Report
from cf_handover_lab.reporting.paper.setup import setup_paragraph
from cf_handover_lab.reporting.terminal import legend
from cf_handover_lab.reporting.text import without_controls

_FIGURE_WIDTH_PX = 520


def write_report(folder: Path, report: Report) -> None:
    """Write ``table.tex``, ``setup.txt`` and ``report.html``. The figures must have been saved."""
    report = replace(report, tables=[table for table in report.tables if table.rows])
    write_text(folder / "table.tex", tables_tex(report))
    setup, (sentence, command) = setup_paragraph(report), repetition(report)
    paragraphs = filter(None, [setup, *report.notes, sentence, command])
    write_text(folder / "setup.txt", "\n\n".join(map(without_controls, paragraphs)) + "\n")
    sections = {
        "Results": list(_tables(report)),
        "Figures": list(_figures(report)),
        "Setup": [
            *map(markup.paragraph, [setup, sentence]),
            *([markup.code(command)] if command else []),
            *_settings(report),
        ],
    }
    filled = {heading: parts for heading, parts in sections.items() if parts}
    write_text(folder / "report.html", markup.page(report.title, [], filled))


def _tables(report: Report) -> Iterator[str]:
    yield from map(markup.caution, report.notes)
    meanings: dict[str, str] = {}
    for table in report.tables:
        columns = table.shown().values()
        headings = [*table.stubs, *(one.heading for one in columns)]
        rows = [
            [*labels, *(markup.Styled("number", text) for text in cells)]
            for labels, cells in table.texts()
        ]
        yield markup.subheading(table.title)
        yield markup.table([dict(zip(headings, row, strict=True)) for row in rows])
        meanings |= {one.heading: one.meaning for one in columns if one.meaning}
    yield markup.entries(meanings | legend([]), side_by_side=True)


def _settings(report: Report) -> Iterator[str]:
    settings = {**report.description.get("settings", {}), **report.varied}
    policies = report.description.get("policies", {})
    for summary, heading, values in (
        ("Every setting", "Setting", settings),
        ("The policies' parameters", "Policy", policies),
    ):
        if rows := [{heading: key, "Value": f"{one!s:.500}"} for key, one in values.items()]:
            yield markup.folded(summary, markup.table(rows))


def _figures(report: Report) -> Iterator[str]:
    for path, caption in report.figures.items():
        stem = path.name.removesuffix(".png").removesuffix(".pdf")
        if (picture := path.with_name(f"{stem}.png")).exists():
            yield markup.picture(picture, _FIGURE_WIDTH_PX, caption, f"{stem}.pdf")
