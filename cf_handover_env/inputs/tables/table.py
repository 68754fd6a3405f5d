"""A table's columns as Arrow arrays, and what their cells mean as numbers and as names."""

from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, Self

import numpy as np

from cf_handover_env.arrays import Floats, Integers, Mask
from cf_handover_env.errors import InputFileError
from cf_handover_env.inputs.tables.arrow import off_heap, pa, pc

_NUMBER = r"^[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?$"
# Thousands are only taken as such where nothing else can be meant: 1.234,5 or 1,234,567.
_GROUPED = {
    ".": r"^[+-]?\d{1,3}((,\d{3})+\.\d+|(,\d{3}){2,})$",
    ",": r"^[+-]?\d{1,3}((\.\d{3})+,\d+|(\.\d{3}){2,})$",
}
_THOUSANDS_OR_DECIMALS = r"^[+-]?[1-9]\d{0,2}[.,]\d{3}$"
_NO_VALUE = ("", "nan", "na", "n/a", "#n/a", "null", "none", "-")


@dataclass(frozen=True)
class Table:
    """The recognised columns of a file, by role.

    Attributes:
        path: The file, for messages.
        cells: Chunked arrays of text or, from Parquet, of whatever type was stored.
        headings: As the file spells them.
        lines: Each row's line in the file.
        separator: What stands between the cells. Empty for a workbook or Parquet, whose lines
            are called rows.
        comments: The lines at the top that begin with ``#``.
    """

    path: Path
    cells: dict[str, Any]
    headings: dict[str, str]
    lines: Integers
    separator: str = ""
    comments: str = ""

    @property
    def row_word(self) -> str:
        """What messages call a row."""
        return "line" if self.separator else "row"

    def error(self, row: int, problem: str) -> InputFileError:
        """The error for a problem in data row ``row``."""
        return InputFileError(f"{self.path}, {self.row_word} {self.lines[row]}: {problem}")

    def where(self, kept: Mask) -> Self:
        """The rows that are ``kept``."""
        if kept.all():
            return self
        cells = {}
        for role, column in self.cells.items():
            masks = np.split(kept, np.cumsum(list(map(len, column.chunks)))[:-1])
            parts = zip(column.chunks, masks, strict=True)
            chunks = [
                chunk if mask.all() else off_heap(chunk.filter(pa.array(mask)))
                for chunk, mask in parts
            ]
            cells[role] = pa.chunked_array(chunks, column.type)
        return replace(self, cells=cells, lines=self.lines[kept])

    def text(self, role: str) -> Any:
        """A column as text."""
        column = self.cells[role]
        if pa.types.is_timestamp(column.type) and column.type.tz:
            column = column.cast(pa.timestamp(column.type.unit))  # All in UTC.
        return column if column.type == pa.string() else column.cast(pa.string()).fill_null("")

    def first(self, role: str) -> str:
        """The text of a column's first cell."""
        return str(replace(self, cells={role: self.cells[role][:1]}).text(role)[0])

    def labels(self, role: str) -> Any:
        """A column as strings, of which the equal ones are one object."""
        coded = self.text(role).dictionary_encode().combine_chunks()
        return np.array(coded.dictionary.to_pylist(), dtype=object)[np.asarray(coded.indices)]

    def lacks(self, *roles: str) -> Mask:
        """The rows in which none of these columns has a value."""
        lacking = np.ones(len(self.lines), dtype=bool)
        for column in (self.cells[role] for role in roles):
            if column.type == pa.string():
                empty = [pc.is_in(pc.ascii_lower(c), pa.array(_NO_VALUE)) for c in column.chunks]
                lacking &= pa.chunked_array(empty, pa.bool_()).to_numpy()
            else:
                lacking &= pc.is_null(column, nan_is_null=True).to_numpy()
        return lacking

    def copies(self) -> Mask:
        """The rows that equal an earlier one in every column."""
        rows = pc.binary_join_element_wise(*map(self.text, self.cells), "\0")
        codes = np.asarray(rows.dictionary_encode().combine_chunks().indices)
        # Each new row gets the next code.
        return np.asarray(np.diff(np.maximum.accumulate(codes), prepend=-1) == 0)

    def stacked(self, layers: dict[str, dict[str, str]]) -> Self:
        """The rows of several kinds of UE, whose layers say which column holds which role."""
        chunks: dict[str, list[Any]] = {}
        lines = []
        for kind, layer in layers.items():
            part = replace(self, cells={role: self.cells[at] for role, at in layer.items()})
            part = part.where(~part.lacks("id", "x", "y"))
            texts = {role: part.text(role) for role in layer}
            texts["id"] = pc.binary_join_element_wise(kind, texts["id"], " ")
            for role, text in texts.items():
                chunks.setdefault(role, []).extend(text.chunks)
            lines.append(part.lines)
        cells = {role: pa.chunked_array(parts, pa.string()) for role, parts in chunks.items()}
        headings = {
            role: " or ".join(
                dict.fromkeys(self.headings[layer[role]] for layer in layers.values())
            )
            for role in cells
        }
        return replace(self, cells=cells, headings=headings, lines=np.concatenate(lines))

    def numbers(self, *roles: str, evidence: tuple[str, ...] = (), advice: str = "") -> Floats:
        """Finite numbers, shape (rows, roles). ``evidence`` may show what 1.250 means here."""
        decimal = self._decimal_mark((*evidence, *roles))
        values = np.empty((len(self.lines), len(roles)))
        for index, role in enumerate(roles):
            start = 0
            for chunk in self.cells[role].chunks:
                values[start : start + len(chunk), index] = _as_numbers(chunk, decimal)
                start += len(chunk)
            for row in np.flatnonzero(~np.isfinite(values[:, index]))[:1].tolist():
                text = str(self.text(role)[row])
                raise self.error(
                    row,
                    f"column {self.headings[role]!r} "
                    f"{f'holds {text[:40]!r}' if text else 'is empty'}, where a number like "
                    f"12{decimal}5 belongs. Mend the cell or remove the row.{advice}",
                )
        return values

    def _decimal_mark(self, roles: tuple[str, ...]) -> str:
        """That of the first cell which can be read in one way only."""
        unsure: dict[str, tuple[int, str]] = {}
        has_others = False
        for column in (self.cells[role] for role in roles if self.cells[role].type == pa.string()):
            start = 0
            for cells in map(_tidied, column.chunks):
                either = _matching(cells, _THOUSANDS_OR_DECIMALS)
                comma, dot = _matching(cells, ","), _matching(cells, r"\.")
                point = dot & _matching(cells, _NUMBER) | _matching(cells, _GROUPED["."])
                for row in np.flatnonzero((point | comma) & ~either)[:1]:
                    return "." if point[row] else ","
                for mark, has_it in ((",", comma), (".", dot)):
                    for row in np.flatnonzero(either & has_it)[:1]:
                        unsure.setdefault(mark, (start + int(row), str(cells[row])))
                has_others |= not either.all()
                start += len(cells)
        # Where semicolons separate cells, 1.250 beside 300 may well be 1250.
        mark = "," if "," in unsure else "."
        if (
            mark in unsure
            and (self.separator == ";") == (mark == ".")
            and (has_others or mark == ",")
        ):
            row, text = unsure[mark]
            raise self.error(
                row,
                f"{text!r} may have a decimal {'comma' if mark == ',' else 'point'} or a thousands "
                "separator. Save the numbers with a decimal point, without thousands separators, "
                "and with commas between the cells.",
            )
        return mark


def _matching(cells: Any, pattern: str) -> Mask:
    return np.asarray(pc.match_substring_regex(cells, pattern))


def _tidied(cells: Any) -> Any:
    """Without what spreadsheets and typesetting add: ="1", 1 250, −3 and 50.2°."""
    if not _matching(cells, "[^-+0-9eE.,]").any():
        return cells
    cells = pc.replace_substring(pc.utf8_normalize(cells, "NFKC"), "−", "-")
    cells = pc.utf8_trim(pc.utf8_ltrim(cells, "='"), '"° ')
    for _ in range(2):  # A match takes the digit with which the next would begin.
        cells = pc.replace_substring_regex(cells, r"(\d)[ '’](\d{3})\b", r"\1\2")
    return cells


def _as_numbers(cells: Any, decimal: str) -> Floats:
    """NaN wherever a cell is no number."""
    if cells.type != pa.string() and not _is_numeric(cells.type):
        cells = cells.cast(pa.string()).fill_null("")
    try:
        if decimal == "." or cells.type != pa.string():
            return np.asarray(cells.cast(pa.float64(), safe=False))
    except pa.ArrowInvalid:
        pass
    cells, other = _tidied(cells), "," if decimal == "." else "."
    if pc.any(pc.match_substring(cells, other)).as_py():
        grouped = pc.match_substring_regex(cells, _GROUPED[decimal])
        ungrouped = (pc.replace_substring(cells, other, by) for by in ("", "?"))
        cells = pc.if_else(grouped, *ungrouped)
    cells = pc.replace_substring(cells, ",", ".")
    return np.asarray(pc.if_else(_matching(cells, _NUMBER), cells, "nan").cast(pa.float64()))


def _is_numeric(kind: Any) -> bool:
    return bool(pa.types.is_integer(kind) or pa.types.is_floating(kind))
