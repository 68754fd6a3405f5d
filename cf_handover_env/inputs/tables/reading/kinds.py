"""Which kind of table a file holds, and so which reader takes it."""

from collections.abc import Callable
from pathlib import Path

from cf_handover_env import files
from cf_handover_env.errors import InputFileError, SettingsError, UserError
from cf_handover_env.inputs.tables.headings import HEADER_WITHIN_ROWS, WantedColumns
from cf_handover_env.inputs.tables.reading.batches import refuse_over
from cf_handover_env.inputs.tables.reading.parquet import read_parquet
from cf_handover_env.inputs.tables.reading.text import parse_table
from cf_handover_env.inputs.tables.reading.workbook import read_workbook
from cf_handover_env.inputs.tables.table import Table


def read_table(path: Path, wanted: WantedColumns) -> Table:
    """The wanted columns of a file. Its first bytes tell its kind."""
    if wanted.hints.columns.keys() & {"variable", "layer"}:
        wanted.hints.refuse(path, "a table has no variables or layers", "columns")
    head = files.head_bytes(path)
    if head.startswith(b"PK\x03\x04"):
        return _with_library(path, "an .xlsx workbook", lambda: read_workbook(path, wanted))
    if "sheet" in wanted.hints.columns:
        raise SettingsError(f"{wanted.hints.prefix}_columns names a sheet, but {path} has none.")
    if head.startswith(b"PAR1"):
        return _with_library(path, "Parquet", lambda: read_parquet(path, wanted))
    if head.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputFileError(
            f"{path} is an old or a locked workbook. Save the data as CSV or .xlsx."
        )
    # Counting takes a moment, and reading a file that is far too long would not.
    n_lines = sum(piece.count("\n") for piece in files.text_pieces(path))
    refuse_over(path, wanted, n_lines - 10 * HEADER_WITHIN_ROWS)
    return parse_table(path, files.text_pieces(path), wanted)


def _with_library(path: Path, kind: str, read: Callable[[], Table]) -> Table:
    try:
        return read()
    except (UserError, MemoryError):
        raise
    except Exception as error:  # The libraries raise errors of a dozen kinds for a damaged file.
        raise InputFileError(
            f"{path} cannot be read as {kind}: {str(error)[:200]}. Save the data as CSV."
        ) from None
