"""Tables as people save them: text with any separator and titles, Parquet, and workbooks."""

import csv
import datetime
import io
import re
import warnings
import zipfile
from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from itertools import chain, islice
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from cf_handover_env import files
from cf_handover_env.arrays import Integers
from cf_handover_env.errors import InputFileError, SettingsError, UserError, import_extra
from cf_handover_env.inputs.tables.arrow import off_heap, pa, pa_csv, pa_parquet, pc
from cf_handover_env.inputs.tables.headings import HEADER_WITHIN_ROWS, Header, Row, WantedColumns
from cf_handover_env.inputs.tables.table import Table

_SEPARATORS = (",", ";", "\t", "|", " ")
_BATCH_ROWS = 2**16
_TOTAL = re.compile(r"((grand )?totals?|sum|summe|gesamt|average|mean|mittelwert):?", re.IGNORECASE)
_FRAME_RATE = re.compile(r"^#\s*frame ?rate\b", re.IGNORECASE | re.MULTILINE)


class _Batch(NamedTuple):
    columns: list[Any]
    lines: Integers | range
    last_row: list[str]


def read_table(path: Path, wanted: WantedColumns) -> Table:
    """The wanted columns of a file. Its first bytes tell its kind."""
    if wanted.hints.columns.keys() & {"variable", "layer"}:
        wanted.hints.refuse(path, "a table has no variables or layers", "columns")
    head = files.head_bytes(path)
    if head.startswith(b"PK\x03\x04"):
        return _with_library(path, "an .xlsx workbook", lambda: _read_workbook(path, wanted))
    if "sheet" in wanted.hints.columns:
        raise SettingsError(f"{wanted.hints.prefix}_columns names a sheet, but {path} has none.")
    if head.startswith(b"PAR1"):
        return _with_library(path, "Parquet", lambda: _read_parquet(path, wanted))
    if head.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputFileError(
            f"{path} is an old or a locked workbook. Save the data as CSV or .xlsx."
        )
    # Counting takes a moment, and reading a file that is far too long would not.
    n_lines = sum(piece.count("\n") for piece in files.text_pieces(path))
    _refuse_over(path, wanted, n_lines - 10 * HEADER_WITHIN_ROWS)
    return parse_table(path, files.text_pieces(path), wanted)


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
            table = _table_from_batches(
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
) -> Iterator[_Batch]:
    line = header.line + 1
    for block in blocks:
        if batch := _regular_batch(block, header, separator, line):
            yield batch
        else:
            yield from _irregular_batches(
                path, _rows(path, block, separator, line), header, separator
            )
        line += block.count("\n")


def _regular_batch(block: str, header: Header, separator: str, line: int) -> _Batch | None:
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
    return _Batch(columns, range(line, line + len(table)), last_row)


def _irregular_batches(
    path: Path, rows: Iterable[Row], header: Header, separator: str
) -> Iterator[_Batch]:
    """Row by row, past comments, repeated headers, short rows and cells of several lines."""
    width = len(header.cells)
    data = (row for row in rows if _is_data(path, row, header, separator))
    while batch := list(islice(data, _BATCH_ROWS)):
        padded = [cells + [""] * (width - len(cells)) for _, cells in batch]
        columns = [pa.array([cells[n] for cells in padded]) for n in header.columns.values()]
        yield _Batch(columns, np.array([line for line, _ in batch]), padded[-1])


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


def _table_from_batches(
    path: Path, wanted: WantedColumns, header: Header, batches: Iterable[_Batch]
) -> Table:
    kept, n_rows, n_bytes = [], 0, 0
    for batch in batches:
        kept.append(batch._replace(columns=list(map(off_heap, batch.columns))))
        n_rows += len(batch.lines)
        n_bytes += sum(column.nbytes for column in batch.columns)
        _refuse_over(path, wanted, n_rows, n_bytes)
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


def _refuse_over(path: Path, wanted: WantedColumns, n_rows: int = 0, n_bytes: int = 0) -> None:
    max_bytes = files.text_limit_bytes() * 2  # Arrow adds four bytes to each cell.
    if n_rows > wanted.max_rows or n_bytes > max_bytes:
        is_long = n_rows > wanted.max_rows
        limit = f"{wanted.max_rows:,} rows" if is_long else f"{max_bytes // 2**20:,} MiB, unpacked"
        raise InputFileError(
            f"{path} holds more than the limit of {limit}. Cut it to the part that you need."
        )


def _with_library(path: Path, kind: str, read: Callable[[], Table]) -> Table:
    try:
        return read()
    except (UserError, MemoryError):
        raise
    except Exception as error:  # The libraries raise errors of a dozen kinds for a damaged file.
        raise InputFileError(
            f"{path} cannot be read as {kind}: {str(error)[:200]}. Save the data as CSV."
        ) from None


def _open_unpacked(path: Path) -> Any:
    """The file itself, or its content if it is packed."""
    with path.open("rb") as file:
        if file.read(1) == b"P":
            return path.open("rb")
    return io.BytesIO(b"".join(files.read_chunks(path, files.text_limit_bytes())))


def _read_parquet(path: Path, wanted: WantedColumns) -> Table:
    with _open_unpacked(path) as stream:
        file = pa_parquet.ParquetFile(stream)
        _refuse_over(path, wanted, file.metadata.num_rows)
        names = [field.name for field in file.schema_arrow if not _is_nested(field.type)]
        is_stamp = {field.name: pa.types.is_timestamp(field.type) for field in file.schema_arrow}
        below = ["2000-01-01 00:00:00" if is_stamp[name] else "0" for name in names]
        header = wanted.find(path, [(1, names), (2, below)] if names else [])
        if header is None:
            raise wanted.not_found(path, [[(1, names), (2, below)]])
        read = [names[index] for index in header.columns.values()]
        groups = map(file.metadata.row_group, range(file.num_row_groups))
        parts = [group.column(n) for group in groups for n in range(group.num_columns)]
        unpacked = sum(
            part.total_uncompressed_size for part in parts if part.path_in_schema in read
        )
        _refuse_over(path, wanted, n_bytes=unpacked)
        # Text stays coded until it is measured, since one long value may stand in every row.
        file = pa_parquet.ParquetFile(stream, read_dictionary=read, pre_buffer=False)
        batches = file.iter_batches(_BATCH_ROWS, columns=read, use_threads=False)
        return _table_from_batches(
            path, wanted, header, _parquet_batches(path, wanted, batches, read)
        )


def _is_nested(kind: Any) -> bool:
    """Or raw bytes, such as a geometry. Neither can hold a role."""
    is_raw = pa.types.is_binary(kind) or pa.types.is_fixed_size_binary(kind)
    return bool(pa.types.is_nested(kind) or is_raw or isinstance(kind, pa.BaseExtensionType))


def _parquet_batches(
    path: Path, wanted: WantedColumns, batches: Any, names: list[str]
) -> Iterator[_Batch]:
    row = 1
    for batch in batches:
        columns = [batch[name] for name in names]
        for index, column in enumerate(columns):
            if pa.types.is_dictionary(column.type):
                texts = column.dictionary.cast(pa.string())
                lengths = pc.binary_length(texts).take(column.indices)
                _refuse_over(path, wanted, n_bytes=pc.sum(lengths).as_py() or 0)
                columns[index] = texts.take(column.indices).fill_null("")
        yield _Batch(columns, range(row, row + len(batch)), [])
        row += len(batch)


def _read_workbook(path: Path, wanted: WantedColumns) -> Table:
    with (
        _open_unpacked(path) as stream,
        warnings.catch_warnings(action="ignore", category=UserWarning),
    ):
        # zipfile unpacks no more of a part than the size that is stated here.
        _refuse_over(
            path, wanted, n_bytes=sum(p.file_size for p in zipfile.ZipFile(stream).filelist)
        )
        openpyxl = import_extra("openpyxl", "formats")
        book = openpyxl.load_workbook(stream, read_only=True, data_only=True, keep_links=False)
        setting, named = f"{wanted.hints.prefix}_columns", wanted.hints.columns.get("sheet")
        sheets = [
            sheet
            for sheet in book.worksheets
            if (sheet.title == named if named else sheet.sheet_state == "visible")
        ]
        if not sheets:
            raise SettingsError(
                f"{setting}: {path} has no sheet {named!r}, only {book.sheetnames}."
            )
        tops = {s: list(islice(_sheet_rows(path, wanted, s), HEADER_WITHIN_ROWS)) for s in sheets}
        found = {s: header for s, rows in tops.items() if (header := wanted.find(path, rows))}
        if not found:
            raise wanted.not_found(path, tops.values())
        (sheet, header), *others = found.items()
        if others:
            raise InputFileError(
                f"{path}: the sheets {sheet.title!r} and {others[0][0].title!r} both hold "
                f"positions. Choose one, as in {setting}='sheet={sheet.title}'."
            )
        rows = (row for row in _sheet_rows(path, wanted, sheet) if row[0] > header.line)
        return _table_from_batches(path, wanted, header, _irregular_batches(path, rows, header, ""))


def _sheet_rows(path: Path, wanted: WantedColumns, sheet: Any) -> Iterator[Row]:
    sheet.reset_dimensions()  # Some programs state them wrongly.
    n_bytes = 0
    for number, values in enumerate(sheet.iter_rows(values_only=True), 1):
        cells = list(map(_cell_text, values))
        n_bytes += len(cells) + sum(map(len, cells))
        _refuse_over(path, wanted, number - HEADER_WITHIN_ROWS, n_bytes)
        if any(cells):
            yield number, cells


def _cell_text(value: object) -> str:
    if isinstance(value, datetime.timedelta):
        minutes, seconds = divmod(value.total_seconds(), 60)
        return f"{minutes // 60:.0f}:{minutes % 60:02.0f}:{seconds:09.6f}"
    return "" if value is None else str(value).strip()
