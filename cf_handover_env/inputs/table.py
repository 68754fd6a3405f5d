"""Tables as people save them: any separator, titles above the header, decimal commas."""

import csv
import io
import math
import re
import unicodedata
from collections.abc import Callable, Collection, Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from cf_handover_env.arrays import Floats
from cf_handover_env.errors import InputFileError

_SEPARATORS = (",", ";", "\t", "|", " ")
_HEADER_WITHIN_ROWS = 200
_UNIT = re.compile(r"[(\[](.*?)[)\]]")
_NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?", re.ASCII)
_PLAIN = {mark: re.compile(rf"[-+0-9eE{mark}]*") for mark in ".,"}
# Thousands are only taken as such where nothing else can be meant: 1.234,5 or 1,234,567.
_GROUPED = {
    ".": re.compile(r"[+-]?\d{1,3}((,\d{3})+\.\d+|(,\d{3}){2,})"),
    ",": re.compile(r"[+-]?\d{1,3}((\.\d{3})+,\d+|(\.\d{3}){2,})"),
}
_THOUSANDS_OR_DECIMALS = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}")
_SPACED_THOUSANDS = re.compile(r"(?<=\d)[ '’](?=\d{3}(\D|$))")
_TOTAL = re.compile(r"((grand )?totals?|sum|summe|gesamt|average|mean|mittelwert):?", re.IGNORECASE)


@dataclass(frozen=True)
class Table:
    """The recognised columns of a file, by role, as text."""

    path: Path
    cells: dict[str, list[str]]
    headings: dict[str, str]
    lines: list[int]
    separator: str

    def error(self, row: int, problem: str) -> InputFileError:
        """The error for a problem in data row ``row``."""
        return InputFileError(f"{self.path}, line {self.lines[row]}: {problem}")

    def unit(self, role: str) -> str:
        """The unit in brackets in a column's heading, or an empty string."""
        found = _UNIT.search(self.headings[role])
        return found[1].strip().lower() if found else ""

    def numbers(self, *roles: str) -> Floats:
        """The given columns as finite numbers, shape (rows, roles)."""
        columns = [_tidy_column(self.cells[role]) for role in roles]
        decimal = self._decimal_mark(columns)
        values = np.empty((len(self.lines), len(roles)))
        for index, column in enumerate(columns):
            values[:, index] = _parse_plain_column(column, decimal)
            if np.isfinite(values[:, index]).all():
                continue
            for row, text in enumerate(column):
                values[row, index] = _parse_number(text, decimal)
                if not math.isfinite(values[row, index]):
                    found = f"holds {text[:40]!r}" if text else "is empty"
                    raise self.error(
                        row,
                        f"column {self.headings[roles[index]]!r} {found}, where a number like "
                        f"12{decimal}5 belongs. Mend the cell or remove the row.",
                    )
        return values

    def _decimal_mark(self, columns: list[list[str]]) -> str:
        unsure = None
        for column in columns:
            for row, text in enumerate(column):
                if _THOUSANDS_OR_DECIMALS.fullmatch(text):
                    unsure = unsure or ((row, text) if "," in text else None)
                elif _GROUPED["."].fullmatch(text) or (_NUMBER.fullmatch(text) and "." in text):
                    return "."
                elif "," in text:
                    return ","
        if unsure and self.separator != ";":
            raise self.error(
                unsure[0],
                f"{unsure[1]!r} may have a decimal comma or a thousands separator. Save the "
                "numbers with a decimal point and without thousands separators.",
            )
        if not unsure and self.separator == ";":
            self._refuse_dotted_thousands(columns)
        return "," if unsure else "."

    def _refuse_dotted_thousands(self, columns: list[list[str]]) -> None:
        """Where semicolons separate cells, 1.250 beside 300 may well be 1250."""
        cells = [cell for column in columns for cell in enumerate(column)]
        dotted = [(row, text) for row, text in cells if _THOUSANDS_OR_DECIMALS.fullmatch(text)]
        if dotted and len(dotted) < len(cells):
            row, text = dotted[0]
            raise self.error(
                row,
                f"{text!r} may have a decimal point or a thousands separator. Save the numbers "
                "without thousands separators, and with commas between the cells.",
            )


def parse_table(
    path: Path,
    text: str,
    names: Mapping[str, Collection[str]],
    is_complete: Callable[[Collection[str]], bool],
    needs: str,
) -> Table:
    """Find the header in ``text`` and collect the columns that it names.

    ``names`` gives each role's usual headings, best first, in lower-case letters and digits.
    The header is the first row whose roles satisfy ``is_complete``; ``needs`` says that in words.
    """
    for separator in _SEPARATORS:
        rows = _rows(path, text, separator)
        for _, (line, header) in zip(range(_HEADER_WITHIN_ROWS), rows, strict=False):
            if separator == " " and header[0] == "#":
                header = header[1:]
            matches = _match_headings(header, names)
            if is_complete(matches):
                for role, found in matches.items():
                    if len(found) > 1:
                        raise InputFileError(
                            f"{path}, line {line}: {len(found)} columns are named "
                            f"{header[found[0]]!r}. Keep one for the {role}."
                        )
                columns = {role: found[0] for role, found in matches.items()}
                return _collect(path, rows, header, columns, separator)
    raise InputFileError(f"{path} has no header row with {needs}. Add one above the data.")


def _rows(path: Path, text: str, separator: str) -> Iterator[tuple[int, list[str]]]:
    reader = csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True)
    line = 1  # Where the row begins: a quoted cell may run over several lines.
    try:
        for row in reader:
            cells = [cell.strip() for cell in row]
            if any(cells):
                yield line, cells
            line = reader.line_num + 1
    except csv.Error as error:
        raise InputFileError(f"{path}, line {line}: {error}. Check its quotation marks.") from None


def _match_headings(
    header: list[str], names: Mapping[str, Collection[str]]
) -> dict[str, list[int]]:
    plain = [
        re.sub(r"[^a-z0-9]", "", _UNIT.sub("", unicodedata.normalize("NFKD", cell).lower()))
        for cell in header
    ]
    matches = {}
    for role, usual in names.items():
        if best := next((name for name in usual if name in plain), None):
            matches[role] = [index for index, name in enumerate(plain) if name == best]
    return matches


def _collect(
    path: Path,
    rows: Iterator[tuple[int, list[str]]],
    header: list[str],
    columns: dict[str, int],
    separator: str,
) -> Table:
    cells: dict[str, list[str]] = {role: [] for role in columns}
    lines: list[int] = []
    last_row: list[str] = []
    for line, row in rows:
        is_comment = row[0].startswith("#") and (separator == " " or not any(row[1:]))
        if row == header or is_comment:
            continue
        if any(_holds_rows(cell, separator, len(header)) for cell in row if "\n" in cell):
            raise InputFileError(
                f"{path}, line {line}: a quotation mark is not closed, and takes in the rows "
                "below. Close it or remove it."
            )
        if any(row[len(header) :]):
            raise InputFileError(
                f"{path}, line {line}: the row has {len(row)} cells and the header {len(header)}. "
                f"Name every column, and quote cells that hold a {separator!r}."
            )
        if len(row) < len(header) and separator == " ":
            raise InputFileError(f"{path}, line {line}: a cell is missing. Fill it in.")
        lines.append(line)
        last_row = row
        for role, index in columns.items():
            cells[role].append(row[index] if index < len(row) else "")
    if not lines:
        raise InputFileError(f"{path} has a header but no rows of data.")
    if total := next(filter(_TOTAL.fullmatch, last_row), None):
        raise InputFileError(
            f"{path}, line {lines[-1]}: {total!r} looks like a summary of the rows above. Remove "
            "the row, or rename it if it is data."
        )
    headings = {role: header[index] for role, index in columns.items()}
    return Table(path, cells, headings, lines, separator)


def _holds_rows(cell: str, separator: str, width: int) -> bool:
    """Whether the later lines of a quoted cell are rows of data, and not a note or an address."""
    for line in cell.split("\n")[1:]:
        parts = [part.strip().replace(",", ".") for part in line.split(separator)]
        if len(parts) >= width and sum(bool(_NUMBER.fullmatch(part)) for part in parts) >= 2:
            return True
    return False


def _tidy_column(cells: list[str]) -> list[str]:
    joined = "".join(cells)
    is_plain = any(pattern.fullmatch(joined) for pattern in _PLAIN.values())
    return cells if is_plain else [_tidy_number(cell) for cell in cells]


def _parse_plain_column(cells: list[str], decimal: str) -> Floats | float:
    """A whole column at once, or NaN where its cells must be looked at one by one."""
    if not _PLAIN[decimal].fullmatch("".join(cells)):
        return math.nan
    try:
        return np.array([cell.replace(",", ".") for cell in cells], dtype=float)
    except ValueError:
        return math.nan


def _tidy_number(cell: str) -> str:
    if _NUMBER.fullmatch(cell):
        return cell
    text = unicodedata.normalize("NFKC", cell).replace("−", "-").lstrip("='").strip('"° ')
    return _SPACED_THOUSANDS.sub("", text)


def _parse_number(text: str, decimal: str) -> float:
    other = "," if decimal == "." else "."
    if other in text:
        if not _GROUPED[decimal].fullmatch(text):
            return math.nan
        text = text.replace(other, "")
    text = text.replace(",", ".")
    return float(text) if _NUMBER.fullmatch(text) else math.nan
