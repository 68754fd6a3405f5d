"""Which row of a table is its header, and which column plays which role."""

import re
import unicodedata
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass
from itertools import pairwise
from pathlib import Path

from cf_handover_env.errors import InputFileError
from cf_handover_env.inputs.hints import Hints

Row = tuple[int, list[str]]  # The line in which it begins, and its cells.
HEADER_WITHIN_ROWS = 200
_BRACKETS = re.compile(r"[(\[](?:in )?(.*?)[)\]]")
_NUMBER = re.compile(r"[+-]?(\d+[.,]?\d*|\.\d+)([eE][+-]?\d+)?")
_OVERRULES = {"x": ("lat", "lon"), "lat": ("x", "y"), "frame": ("time", "date")}
_OVERRULES |= {"y": _OVERRULES["x"], "lon": _OVERRULES["lat"]}


@dataclass(frozen=True)
class Header:
    """Where the data begin, the header's cells, and the column of each role."""

    line: int
    cells: list[str]
    columns: dict[str, int]


@dataclass(frozen=True)
class WantedColumns:
    """What a reader looks for in a table.

    Attributes:
        names: Each role's usual headings, best first, in lower-case letters and digits.
        is_complete: Whether a set of roles is enough.
        needs: The same in words.
        hints: The columns that the user has named.
        max_rows: The limit on rows of data.
        keeps_rest: Whether columns without a role are read too, under their number.
    """

    names: Mapping[str, Collection[str]]
    is_complete: Callable[[Collection[str]], bool]
    needs: str
    hints: Hints
    max_rows: int
    keeps_rest: bool = False

    @property
    def is_numbered(self) -> bool:
        """Whether the user gave the positions' columns by number, so that no header is needed."""
        return self.hints.columns.get("x", self.hints.columns.get("lat", "")).isdecimal()

    def find(self, where: Path | str, rows: Iterable[Row]) -> Header | None:
        """The first of ``rows`` that names all that is needed."""
        named = {role: text for role, text in self.hints.columns.items() if role != "sheet"}
        for line, cells in rows:
            if cells[0].startswith("#") and self.is_numbered:
                continue
            matches = self._match(cells, named)
            if matches is not None and self.is_complete(matches):
                for role, found in matches.items():
                    if len(found) > 1:
                        raise InputFileError(
                            f"{where}, line {line}: {len(found)} columns are named "
                            f"{cells[found[0]]!r}. Keep one for the {role}, or give its number in "
                            f"{self.hints.prefix}_columns."
                        )
                columns = {role: found[0] for role, found in matches.items()}
                axes = [columns[role] for role in ("x", "y", "lat", "lon") if role in columns]
                if axes and not any(_is_text(cells[index]) for index in axes):
                    return Header(line - 1, [f"no. {n + 1}" for n in range(len(cells))], columns)
                if self.keeps_rest:
                    rest = (n for n in range(len(cells)) if n not in columns.values())
                    columns |= {str(n): n for n in rest}
                return Header(line, cells, columns)
        return None

    def _match(self, cells: list[str], named: dict[str, str]) -> dict[str, list[int]] | None:
        matches = {}
        for role, heading in named.items():
            if heading != "none":
                matches[role] = _columns_called(heading, cells)
                if not matches[role]:
                    return None
        taken = {index for found in matches.values() for index in found}
        settled = {*named, *(other for role in matches for other in _OVERRULES.get(role, ()))}
        free = ["" if index in taken else bare_name(cell) for index, cell in enumerate(cells)]
        for role, usual in self.names.items():
            if role not in settled and (best := next((n for n in usual if n in free), None)):
                matches[role] = [index for index, name in enumerate(free) if name == best]
        return matches

    def not_found(self, path: Path, readings: Iterable[Sequence[Row]]) -> InputFileError:
        """The error for a file in which no way of splitting the rows gives a header."""
        setting = f"{self.hints.prefix}_columns"
        roles = ("id", "time", "x", "y") if self.hints.prefix == "trace" else ("x", "y")
        likely = [row for rows in readings if (row := _row_above_numbers(rows))]
        if not likely:
            numbers = ",".join(f"{role}={n}" for n, role in enumerate(roles, 1))
            return InputFileError(
                f"{path} has no header row with {self.needs}. Add one above the data, or number "
                f"the columns, as in {setting}='{numbers}'."
                + " A column that counts frames is frame, and not time."
                * ("time" in roles)
            )
        line, cells = max(likely, key=lambda row: len(row[1]))
        absent = [
            f" {setting} names {heading!r}, which is not among them."
            for role, heading in self.hints.columns.items()
            if role != "sheet" and heading != "none" and not _columns_called(heading, cells)
        ]
        return InputFileError(
            f"{path}, line {line}: the columns are {', '.join(cell[:40] for cell in cells[:40])}."
            f"{''.join(absent)} Needed are {self.needs}. Say which is which, as in "
            f"{setting}='{','.join(f'{role}=HEADING' for role in roles)}'."
        )


def bare_name(heading: str) -> str:
    """A heading's letters and digits, without accents and without a unit in brackets."""
    return re.sub(
        r"[^a-z0-9]", "", _BRACKETS.sub("", unicodedata.normalize("NFKD", heading).lower())
    )


def unit_in(heading: str, known: Collection[str]) -> str:
    """The unit in ``x (cm)``, or a known one that ends ``x/cm``, ``x_cm`` or ``xCm``."""
    if found := _BRACKETS.search(heading):
        return found[1].strip().lower()
    words = re.split(r"[/_ .-]|(?<=[a-z])(?=[A-Z])", heading)
    return words[-1].lower() if len(words) > 1 and words[-1].lower() in known else ""


def _columns_called(heading: str, cells: list[str]) -> list[int]:
    if heading.isdecimal():
        return [int(heading) - 1] if 0 < int(heading) <= len(cells) else []
    exact = [index for index, cell in enumerate(cells) if cell == heading]
    return exact or [
        n for n, cell in enumerate(cells) if bare_name(cell) == bare_name(heading) != ""
    ]


def _is_text(cell: str) -> bool:
    return bool(cell) and not _NUMBER.fullmatch(cell)


def _row_above_numbers(rows: Sequence[Row]) -> Row | None:
    for row, (_, below) in pairwise(rows):
        is_heading = sum(map(_is_text, row[1])) >= 2 and not any(map(_NUMBER.fullmatch, row[1]))
        if is_heading and len(below) >= len(row[1]) and any(map(_NUMBER.fullmatch, below)):
            return row
    return None
