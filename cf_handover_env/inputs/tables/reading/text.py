"""Text with any separator, and with titles or comments above its header."""

import csv
import io
import re
from collections.abc import Iterable, Iterator
from dataclasses import replace
from itertools import chain, islice
from pathlib import Path

import numpy as np

from cf_handover_env.errors import InputFileError
from cf_handover_env.inputs.tables.arrow import pa, pa_csv, pc
from cf_handover_env.inputs.tables.headings import HEADER_WITHIN_ROWS, Header, Row, WantedColumns
from cf_handover_env.inputs.tables.reading.batches import (
    Batch,
    irregular_batches,
    table_from_batches,
)
from cf_handover_env.inputs.tables.table import Table

_SEPARATORS = (",", ";", "\t", "|", " ")
_FRAME_RATE = re.compile(r"^#\s*frame ?rate\b", re.IGNORECASE | re.MULTILINE)


def parse_table(path: Path, pieces: Iterable[str], wanted: WantedColumns) -> Table:
    """The wanted columns of a text, which may come in pieces."""
    blocks = _whole_rows(pieces)
    head = next(blocks, "")
    comments = "\n".join(re.findall(r"^#.*", head[:20_000], re.MULTILINE))
    readings = {s: list(islice(_rows(path, head, s, 1), HEADER_WITHIN_ROWS)) for s in _SEPARATORS}
    for separator, rows in readings.items():
        header = wanted.find(path, _headers_among(rows, separator, wanted.is_numbered))
        if header is None and separator == " " and _FRAME_RATE.search(comments):
            header = wanted.find(path, _pedestrian_header(rows))
        if header is not None:
            body = chain(head.split("\n", header.line)[header.line :], blocks)
            table = table_from_batches(
                path, wanted, header, _text_batches(path, body, header, separator)
            )
            return replace(table, separator=separator, comments=comments)
    raise wanted.not_found(path, [list(_headers_among(r, s)) for s, r in readings.items()])


def _whole_rows(pieces: Iterable[str]) -> Iterator[str]:
    """Blocks that end with a line, and not within quotation marks unless those never close."""
    held = ""
    for piece in pieces:
        held += piece
        end = held.rfind("\n") + 1
        if end and (held.count('"', 0, end) % 2 == 0 or end > 2**23) and len(held) > 2**19:
            yield held[:end]
            held = held[end:]
    yield held.removesuffix("\n") + "\n"


def _single_spaced(text: str) -> str:
    text = text.replace("\t", " ")
    while "  " in text:
        text = text.replace("  ", " ")
    return text.replace("\n ", "\n").replace(" \n", "\n").lstrip(" ")


def _rows(path: Path, text: str, separator: str, line: int) -> Iterator[Row]:
    text, first = _single_spaced(text) if separator == " " else text, line
    reader = csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True)
    try:
        for row in reader:
            cells = [cell.strip() for cell in row]
            if any(cells):
                yield line, cells
            line = first + reader.line_num
    except csv.Error as error:
        raise InputFileError(f"{path}, line {line}: {error}. Check its quotation marks.") from None


def _headers_among(rows: list[Row], separator: str, is_numbered: bool = False) -> Iterator[Row]:
    """The rows as they would be read as a header, which may be a comment."""
    for index, (line, cells) in enumerate(rows):
        below = next((row for _, row in rows[index + 1 :] if not row[0].startswith("#")), cells)
        if cells[0].startswith("#") and len(below) == 1:
            continue  # The data have another separator than this comment.
        if separator == " " and cells[0] == "#" and not is_numbered:
            cells = cells[1:]
        if separator == " " and any(cell.startswith(("(", "[")) or "[in" in cell for cell in cells):
            cells = re.findall(r"[^\s(\[]+(?: ?[(\[].*?[)\]])?", " ".join(cells)) or cells
        if len(cells) > 1:
            yield line, cells


def _pedestrian_header(rows: list[Row]) -> list[Row]:
    """PeTrack's order of columns, for a file whose comments name none."""
    line, cells = next((row for row in rows if not row[1][0].startswith("#")), (1, []))
    fits = len(cells) in (4, 5) and cells[0].isdecimal() and cells[1].isdecimal()
    return [(line - 1, ["id", "frame", "x", "y", "z"][: len(cells)])] if fits else []


def _text_batches(
    path: Path, blocks: Iterable[str], header: Header, separator: str
) -> Iterator[Batch]:
    line = header.line + 1
    for block in blocks:
        if batch := _regular_batch(block, header, separator, line):
            yield batch
        else:
            yield from irregular_batches(
                path, _rows(path, block, separator, line), header, separator
            )
        line += block.count("\n")


def _regular_batch(block: str, header: Header, separator: str, line: int) -> Batch | None:
    """A block at once, if each of its lines is one full row of data."""
    block = _single_spaced(block) if separator == " " else block
    if separator != " " and ' "' in block:
        return None
    names = [str(index) for index in range(len(header.cells))]
    try:
        table = pa_csv.read_csv(
            pa.BufferReader(block.encode(errors="replace")),
            pa_csv.ReadOptions(column_names=names, use_threads=False, block_size=2**26),
            pa_csv.ParseOptions(delimiter=separator, ignore_empty_lines=False),
            pa_csv.ConvertOptions(column_types=dict.fromkeys(names, pa.string())),
        )
    except pa.ArrowInvalid:
        return None
    columns = [pc.utf8_trim_whitespace(table[n].combine_chunks()) for n in header.columns.values()]
    is_blank = np.all([np.asarray(pc.equal(column, "")) for column in columns], axis=0)
    if (
        len(table) != block.count("\n")
        or is_blank.any()
        or pc.any(pc.starts_with(pc.utf8_ltrim_whitespace(table[0]), "#")).as_py()
        or pc.any(pc.equal(columns[0], header.cells[next(iter(header.columns.values()))])).as_py()
    ):
        return None
    last_row = [str(column[-1]).strip() for column in table.columns]
    return Batch(columns, range(line, line + len(table)), last_row)
