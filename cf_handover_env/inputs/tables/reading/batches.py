"""Rows of cells, gathered batch by batch into a table of bounded size."""

import io
import re
from collections.abc import Iterable, Iterator
from itertools import chain, islice
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from cf_handover_env import files
from cf_handover_env.arrays import Integers
from cf_handover_env.errors import InputFileError
from cf_handover_env.inputs.tables.arrow import off_heap, pa
from cf_handover_env.inputs.tables.headings import Header, Row, WantedColumns
from cf_handover_env.inputs.tables.table import Table

BATCH_ROWS = 2**16
_TOTAL = re.compile(r"((grand )?totals?|sum|summe|gesamt|average|mean|mittelwert):?", re.IGNORECASE)


class Batch(NamedTuple):
    columns: list[Any]
    lines: Integers | range
    last_row: list[str]


def irregular_batches(
    path: Path, rows: Iterable[Row], header: Header, separator: str
) -> Iterator[Batch]:
    """Row by row, past comments, repeated headers, short rows and cells of several lines."""
    width = len(header.cells)
    data = (row for row in rows if _is_data(path, row, header, separator))
    while batch := list(islice(data, BATCH_ROWS)):
        padded = [cells + [""] * (width - len(cells)) for _, cells in batch]
        columns = [pa.array([cells[n] for cells in padded]) for n in header.columns.values()]
        yield Batch(columns, np.array([line for line, _ in batch]), padded[-1])


def _is_data(path: Path, row: Row, header: Header, separator: str) -> bool:
    (line, cells), width = row, len(header.cells)
    is_comment = cells[0].startswith("#") and (separator == " " or not any(cells[1:]))
    if cells == header.cells or is_comment:
        return False
    if not separator:
        return True
    if any(_holds_rows(cell, separator, width) for cell in cells if "\n" in cell):
        problem = "a quotation mark is not closed, and takes in the rows below. Close or remove it"
    elif any(cells[width:]):
        problem = (
            f"the row has {len(cells)} cells and the header {width}. Name every column, and "
            f"quote cells that hold a {separator!r}"
        )
    elif len(cells) < width and separator == " ":
        problem = "a cell is missing. Fill it in"
    else:
        return True
    raise InputFileError(f"{path}, line {line}: {problem}.")


def _holds_rows(cell: str, separator: str, width: int) -> bool:
    """Whether the later lines of a quoted cell are rows of data, and not a note or an address."""
    rows = (line.split(separator) for line in cell.split("\n")[1:])
    number = re.compile(r" *[+-]?[\d.,]+([eE][+-]?\d+)? *")
    return any(len(row) >= width and len(list(filter(number.fullmatch, row))) >= 2 for row in rows)


def table_from_batches(
    path: Path, wanted: WantedColumns, header: Header, batches: Iterable[Batch]
) -> Table:
    kept, n_rows, n_bytes = [], 0, 0
    for batch in batches:
        kept.append(batch._replace(columns=list(map(off_heap, batch.columns))))
        n_rows += len(batch.lines)
        n_bytes += sum(column.nbytes for column in batch.columns)
        refuse_over(path, wanted, n_rows, n_bytes)
    if not n_rows:
        raise InputFileError(f"{path} has a header but no rows of data.")
    if total := next(filter(_TOTAL.fullmatch, kept[-1].last_row), None):
        raise InputFileError(
            f"{path}, line {kept[-1].lines[-1]}: {total!r} looks like a summary of the rows above. "
            "Remove the row, or rename it if it is data."
        )
    chunks = zip(*(batch.columns for batch in kept), strict=True)
    return Table(
        path,
        dict(zip(header.columns, map(pa.chunked_array, chunks), strict=True)),
        {role: header.cells[index] for role, index in header.columns.items()},
        np.fromiter(chain.from_iterable(batch.lines for batch in kept), np.int32, n_rows),
    )


def refuse_over(path: Path, wanted: WantedColumns, n_rows: int = 0, n_bytes: int = 0) -> None:
    max_bytes = files.text_limit_bytes() * 2  # Arrow adds four bytes to each cell.
    if n_rows > wanted.max_rows or n_bytes > max_bytes:
        is_long = n_rows > wanted.max_rows
        limit = f"{wanted.max_rows:,} rows" if is_long else f"{max_bytes // 2**20:,} MiB, unpacked"
        raise InputFileError(
            f"{path} holds more than the limit of {limit}. Cut it to the part that you need."
        )


def open_unpacked(path: Path) -> Any:
    """The file itself, or its content if it is packed."""
    with path.open("rb") as file:
        if file.read(1) == b"P":
            return path.open("rb")
    return io.BytesIO(b"".join(files.read_chunks(path, files.text_limit_bytes())))
