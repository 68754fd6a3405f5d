"""The pieces of a report's HTML. Each takes plain text, and escapes it."""

import base64
import math
from collections.abc import Iterable, Mapping, Sequence
from html import escape
from pathlib import Path
from typing import Any, NamedTuple

_STYLE = """
body { font: 16px/1.5 system-ui, sans-serif; max-width: 76em; margin: 2em auto; padding: 0 1em; }
p, dl, figcaption { max-width: 54em; }
h2 { margin-top: 1.8em; }
dt { font-weight: 600; }
dd { margin: 0 0 .7em; }
.terms { display: grid; grid-template-columns: max-content auto; gap: 0 1em; font-size: 14px; }
.terms dd { margin: 0; }
.caution { background: #fff6e0; border-left: 4px solid #e69f00; padding: .4em .8em; }
.rows { overflow-x: auto; }
table { border-collapse: collapse; font-size: 14px; font-variant-numeric: tabular-nums; }
th, td { padding: .25em .7em; border-bottom: 1px solid #ddd; }
th, td { text-align: left; vertical-align: top; }
#Settings ~ details td + td { overflow-wrap: anywhere; }
.holds, .fails, .open { white-space: nowrap; font-weight: 600; }
.holds { color: #00694d; }
.fails { color: #a8410a; }
figure { margin: 1.5em 0 3em; }
figcaption code { color: #666; font-size: 13px; }
pre { background: #f4f4f4; padding: .6em .8em; white-space: pre-wrap; overflow-wrap: anywhere; }
.number { text-align: right; white-space: nowrap; }
img { max-width: 100%; }
summary { cursor: pointer; margin: .6em 0; font-weight: 600; }
"""


class Styled(NamedTuple):
    """A table's cell in one of the page's styles: holds, fails, open or number."""

    style: str
    text: str


def page(title: str, opening: Iterable[str], sections: Mapping[str, Iterable[str]]) -> str:
    """A whole page, from parts that are HTML already."""
    anchors = {heading: heading.replace(" ", "-") for heading in sections}
    links = " · ".join(f'<a href="#{anchors[one]}">{escape(one)}</a>' for one in sections)
    parts = [
        f'<!doctype html>\n<html lang="en"><meta charset="utf-8"><title>{escape(title)}</title>',
        '<meta name="viewport" content="width=device-width, initial-scale=1">',
        f"<style>{_STYLE}</style>\n<h1>{escape(title)}</h1>\n<nav>{links}</nav>",
        *opening,
    ]
    for heading, content in sections.items():
        parts += [f'<h2 id="{anchors[heading]}">{escape(heading)}</h2>', *content]
    return "\n".join([*parts, "</html>\n"])


def paragraph(text: str) -> str:
    return f"<p>{escape(text)}</p>"


def caution(text: str) -> str:
    return f'<p class="caution">{escape(text)}</p>'


def code(text: str) -> str:
    return f"<pre>{escape(text)}</pre>"


def subheading(text: str) -> str:
    return f"<h3>{escape(text)}</h3>"


def entries(texts: Mapping[str, str], side_by_side: bool = False) -> str:
    """Names or questions, each with its text."""
    items = "".join(f"<dt>{escape(key)}</dt><dd>{escape(one)}</dd>" for key, one in texts.items())
    return f'<dl class="{"terms" if side_by_side else "answers"}">{items}</dl>'


def folded(summary: str, *parts: str) -> str:
    """HTML that shows only after a click on ``summary``."""
    return f"<details><summary>{escape(summary)}</summary>{''.join(parts)}</details>"


def picture(path: Path, width_px: int, caption: str, source: str) -> str:
    """A PNG file, held within the page."""
    image, caption = base64.b64encode(path.read_bytes()).decode(), escape(caption)
    return (
        f'<figure><img alt="{caption}" width="{width_px}" src="data:image/png;base64,{image}">'
        f"<figcaption>{caption} <code>{escape(source)}</code></figcaption></figure>"
    )


def table(rows: Sequence[Mapping[str, Any]]) -> str:
    """Rows of equal keys, which are the headings."""
    head = "".join(map(_heading, rows[0], rows[0].values()))
    body = "".join(f"<tr>{''.join(map(_cell, row.values()))}</tr>\n" for row in rows)
    return f'<div class="rows"><table><tr>{head}</tr>\n{body}</table></div>'


def _heading(text: str, below: Any) -> str:
    is_number = isinstance(below, Styled) and below.style == "number"
    breakable = escape(text).replace("_", "_<wbr>")  # Long settings would push G off the page.
    return ('<th class="number">' if is_number else "<th>") + f"{breakable}</th>"


def _cell(value: Any) -> str:
    if isinstance(value, Styled):
        return f'<td class="{value.style}">{escape(value.text)}</td>'
    if isinstance(value, float) and math.isnan(value):  # Such as a bound, with too few episodes.
        return "<td>–</td>"
    text = f"{value:.4g}" if isinstance(value, float) else "" if value is None else str(value)
    return f"<td>{escape(text)}</td>"
