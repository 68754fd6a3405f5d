"""A report's tables for LaTeX. They need booktabs, and no other package."""

import re
import unicodedata
from collections.abc import Iterator

from cf_handover_lab.reporting.paper.report import Report, Table

_ROWS_ON_A_PAGE = 45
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
    rows = table.texts()
    headings = [*table.stubs, *(one.heading for one in table.shown().values())]
    remarks = " SE is in bit/s/Hz." * (table.columns is None and "se_mean" in table.shown())
    if any("±" in text for _, cells in rows for text in cells):
        remarks += r" $\pm$ gives the 95\,\% interval."
    for first in range(0, len(rows), _ROWS_ON_A_PAGE):
        caption = as_text(table.title.rstrip(".") + (" (continued)." if first else "."))
        yield from (r"\begin{table*}", r"\centering")
        yield rf"\caption{{{caption}{remarks}}}\smallskip"
        yield r"\footnotesize\setlength{\tabcolsep}{4pt}"
        yield rf"\begin{{tabular}}{{{'l' * len(table.stubs)}{'r' * len(table.shown())}}}"
        yield from (r"\toprule", " & ".join(map(as_text, headings)) + r" \\", r"\midrule")
        for labels, cells in rows[first : first + _ROWS_ON_A_PAGE]:
            row = " & ".join([*map(as_text, labels), *map(_number, cells)]) + r" \\"
            yield "{}" * row.startswith("(") + row
        yield from (r"\bottomrule", r"\end{tabular}", r"\end{table*}")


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
