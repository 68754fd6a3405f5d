"""The sheets of an .xlsx workbook."""

import datetime
import warnings
import zipfile
from collections.abc import Iterator
from itertools import islice
from pathlib import Path
from typing import Any

from cf_handover_env.errors import InputFileError, SettingsError, import_extra
from cf_handover_env.inputs.tables.headings import HEADER_WITHIN_ROWS, Row, WantedColumns
from cf_handover_env.inputs.tables.reading.batches import (
    irregular_batches,
    open_unpacked,
    refuse_over,
    table_from_batches,
)
from cf_handover_env.inputs.tables.table import Table


def read_workbook(path: Path, wanted: WantedColumns) -> Table:
    with (
        open_unpacked(path) as stream,
        warnings.catch_warnings(action="ignore", category=UserWarning),
    ):
        # zipfile unpacks no more of a part than the size that is stated here.
        refuse_over(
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
        return table_from_batches(path, wanted, header, irregular_batches(path, rows, header, ""))


def _sheet_rows(path: Path, wanted: WantedColumns, sheet: Any) -> Iterator[Row]:
    sheet.reset_dimensions()  # Some programs state them wrongly.
    n_bytes = 0
    for number, values in enumerate(sheet.iter_rows(values_only=True), 1):
        cells = list(map(_cell_text, values))
        n_bytes += len(cells) + sum(map(len, cells))
        refuse_over(path, wanted, number - HEADER_WITHIN_ROWS, n_bytes)
        if any(cells):
            yield number, cells


def _cell_text(value: object) -> str:
    if isinstance(value, datetime.timedelta):
        minutes, seconds = divmod(value.total_seconds(), 60)
        return f"{minutes // 60:.0f}:{minutes % 60:02.0f}:{seconds:09.6f}"
    return "" if value is None else str(value).strip()
