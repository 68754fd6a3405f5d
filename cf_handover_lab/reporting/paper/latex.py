"""A report's tables for LaTeX. They need booktabs, and no other package."""

import itertools
import re
import unicodedata
from collections.abc import Iterator

from cf_handover_lab.reporting.paper.report import Report, Table

_ROWS_ON_A_PAGE = 45
_ROWS_OF_A_HEAD = 3
_LETTERS_ON_A_LINE = 124  # Across both columns of an IEEE journal, in the tables' type.
_GREEK = (
    "alpha beta gamma delta epsilon zeta eta theta iota kappa lambda mu nu xi pi rho sigma tau "
    "upsilon phi chi psi omega Gamma Delta Theta Lambda Xi Pi Sigma Upsilon Phi Psi Omega"
)
_SIGNS = (
    {sign: f"\\{sign}" for sign in "#%&_{}"}
    | {sign: f"{{{sign}}}" for sign in "[]*"}  # The line break before a row would read them.
    | {
        unicodedata.lookup(
            f"GREEK {'SMALL' if name.islower() else 'CAPITAL'} LETTER {name}".upper().replace(
                "LAMBDA", "LAMDA"
            )
        ): f"$\\{name}$"
        for name in _GREEK.split()
    }
    | {
        "\\": r"\textbackslash{}",
        "~": r"\textasciitilde{}",
        "^": r"\textasciicircum{}",
        "<": r"\textless{}",
        ">": r"\textgreater{}",
        "|": r"\textbar{}",
        '"': r"\texttt{\char34}",
        "`": r"\texttt{\char18}",
        "$": r"$\$$",  # The text's own dollar sign comes from a Type 3 font.
        "±": r"$\pm$",
        "×": r"$\times$",
        "·": r"$\cdot$",
        "−": "$-$",
        "≥": r"$\geq$",
        "≤": r"$\leq$",
        "→": r"$\rightarrow$",
        "µ": r"$\mu$",
        "²": "$^2$",
        "°": r"$^\circ$",
        "–": "--",
        "—": "---",
        "’": "'",
        "ß": r"\ss{}",
        "ø": r"\o{}",
        "Ø": r"\O{}",
        "ł": r"\l{}",
        "Ł": r"\L{}",
    }
)
_ACCENTS = dict(zip("\u0300\u0301\u0302\u0303\u0308\u030a\u030c\u0327", "`'^~\"rvc", strict=True))


def as_text(text: str) -> str:
    """ASCII that LaTeX prints as this text. A letter that pdfLaTeX lacks shows as its code."""
    one_line = unicodedata.normalize("NFC", " ".join(text.split()))
    return "-{}".join("".join(map(_character, part)) for part in re.split("-(?=-)", one_line))


def tables_tex(report: Report) -> str:
    """A float for each table, as wide as the page, and further floats for what a page lacks."""
    lines = [r"% Needs \usepackage{booktabs}. Include it with \input{table.tex}."]
    for table in report.tables:
        lines += _floats(table)
    return "\n".join([*lines, *(f"% Note: {as_text(note)}" for note in report.notes), ""])


def _floats(table: Table) -> Iterator[str]:
    if not table.rows:
        return
    rows, parts = table.texts(), _columns_by_part(table)
    headings = [one.heading for one in table.shown().values()]
    remarks = " SE is in bit/s/Hz." * (table.columns is None and "se_mean" in table.shown())
    if any("±" in text for _, cells in rows for text in cells):
        remarks += r" $\pm$ gives the 95\,\% interval."
    at_once = max((_ROWS_ON_A_PAGE + _ROWS_OF_A_HEAD) // len(parts) - _ROWS_OF_A_HEAD, 1)
    for first in range(0, len(rows), at_once):
        caption = as_text(table.title.rstrip(".") + (" (continued)." if first else "."))
        yield from (r"\begin{table*}", r"\centering")
        yield rf"\caption{{{caption}{remarks}}}\smallskip"
        yield r"\footnotesize\setlength{\tabcolsep}{4pt}"
        for part in parts:
            yield from [r"\par\medskip"] * (part.start > 0)
            yield rf"\begin{{tabular}}{{{'l' * len(table.stubs)}{'r' * len(headings[part])}}}"
            head = " & ".join(map(as_text, [*table.stubs, *headings[part]]))
            yield from (r"\toprule", head + r" \\", r"\midrule")
            for labels, cells in rows[first : first + at_once]:
                row = " & ".join([*map(as_text, labels), *map(_number, cells[part])]) + r" \\"
                yield "{}" * row.startswith("(") + row
            yield from (r"\bottomrule", r"\end{tabular}")
        yield r"\end{table*}"


def _columns_by_part(table: Table) -> list[slice]:
    """Columns that a page's width cannot hold go into a further part, below the first."""
    headings = [*table.stubs, *(one.heading for one in table.shown().values())]
    lines = [headings, *([*labels, *cells] for labels, cells in table.texts())]
    widths = [max(map(len, column)) + 2 for column in zip(*lines, strict=True)]
    room, widths = _LETTERS_ON_A_LINE - sum(widths[: len(table.stubs)]), widths[len(table.stubs) :]
    starts = [0]
    for at in range(1, len(widths)):
        if sum(widths[starts[-1] : at + 1]) > room:
            starts.append(at)
    return [slice(*ends) for ends in itertools.pairwise([*starts, len(widths)])]


def _number(text: str) -> str:
    return "--" if text == "–" else "$" + text.replace("±", r"\pm ") + "$"


def _character(character: str) -> str:
    if character in _SIGNS:
        return _SIGNS[character]
    if " " <= character <= "~":
        return character
    letter, *marks = list(unicodedata.normalize("NFD", character))
    if letter.isascii() and len(marks) == 1 and marks[0] in _ACCENTS:
        return f"\\{_ACCENTS[marks[0]]}{{{letter}}}"
    return f"{{[U+{ord(character):04X}]}}"
