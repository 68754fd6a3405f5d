"""Pieces of Markdown that the reference pages share."""

from collections.abc import Iterable, Sequence


def table(header: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    """A table without the columns that are empty, or nothing if there are no rows."""
    rows = list(rows)
    kept = [column for column in range(len(header)) if any(row[column] for row in rows)]
    lines = [header, ["---"] * len(header), *rows] if rows else []
    return "\n".join(f"| {' | '.join(line[column] for column in kept)} |" for line in lines)


def code(text: object) -> str:
    """A table's cell in the type of code. A bar would end the cell."""
    text = str(text).replace("|", " or ")
    return f"`{text}`" if text else ""
