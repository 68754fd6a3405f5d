"""Which row of a table is its header, and which column plays which role."""

import re
import unicodedata
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass
from itertools import pairwise
from pathlib import Path

from cf_handover_env.errors import InputFileError
from cf_handover_env.inputs.hints import POINT_ROLES, Hints
from cf_handover_env.inputs.messages import warn

Row = tuple[int, list[str]]  # The line in which it begins, and its cells.
HEADER_WITHIN_ROWS = 200
_BRACKETS = re.compile(r"[(\[](?:in )?(.*?)[)\]]")
_NUMBER = re.compile(r"[+-]?(\d+[.,]?\d*|\.\d+)([eE][+-]?\d+)?")
_OVERRULES: dict[str, tuple[str, ...]] = {
    "x": ("lat", "lon"),
    "lat": ("x", "y"),
    "frame": ("time", "date"),
}
_OVERRULES |= {"y": _OVERRULES["x"], "lon": _OVERRULES["lat"]}
_OVERRULES |= dict.fromkeys(POINT_ROLES, ("x", "y", "lat", "lon"))
_FRAMES = " A column that counts frames is frame, and not time."
_AXES = ("x", "y", "lat", "lon", *POINT_ROLES)
_COORDINATE = r"[+-]?(?:\d+(?:\.\d*)?|\.\d+)(?:[eE][+-]?\d+)?"
POINT_CELL = (
    r"^(?:SRID=\d+;)?(?i:POINT ?Z? ?)?[(\[]? *"
    rf"(?P<first>{_COORDINATE})[ ,;]+(?P<second>{_COORDINATE})(?:[ ,;]+{_COORDINATE})? *[)\]]?$"
)
"""``POINT(7.3 50.2)``, ``[7.3, 50.2]`` or ``7.3,50.2``, perhaps with a height."""
_STAMP = re.compile(r"\d{1,4}[-./ ]\w{1,9}[-./ ]\d{1,4}[T_, ]+\d\d?[:.-]\d\d[:.-]\d\d")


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
        return any(
            self.hints.columns.get(role, "").isdecimal() for role in ("x", "lat", *POINT_ROLES)
        )

    def find(self, where: Path | str, rows: Iterable[Row]) -> Header | None:
        """The first of ``rows`` that names all that is needed."""
        named = {role: text for role, text in self.hints.columns.items() if role != "sheet"}
        for (line, cells), (_, below) in pairwise([*rows, (0, [])]):
            if cells[0].startswith("#") and self.is_numbered:
                continue
            matches = self._match(cells, named)
            if matches and "time" in self.names and "time" not in named:
                matches |= self._only_stamps(where, matches, cells, below)
            if matches is not None and self.is_complete(matches):
                for role, found in matches.items():
                    if len(found) > 1:
                        raise InputFileError(
                            f"{where}, line {line}: {len(found)} columns are named "
                            f"{cells[found[0]]!r}. Keep one for the {role}, or give its number in "
                            f"{self.hints.prefix}_columns."
                        )
                columns = {role: found[0] for role, found in matches.items()}
                axes = [columns[role] for role in _AXES if role in columns]
                # One damaged position must not turn a first row of data into a header.
                time = cells[columns["time"]] if "time" in columns else ""
                is_data = _STAMP.match(time) or _NUMBER.fullmatch(time)
                if axes and (is_data or not any(_is_text(cells[index]) for index in axes)):
                    return Header(line - 1, [f"no. {n + 1}" for n in range(len(cells))], columns)
                if self.keeps_rest:
                    rest = (n for n in range(len(cells)) if n not in columns.values())
                    columns |= {str(n): n for n in rest}
                return Header(line, cells, columns)
        return None

    def _only_stamps(
        self, where: Path | str, roles: Collection[str], cells: list[str], below: list[str]
    ) -> dict[str, list[int]]:
        """Where only the time is missing, the one column of dates with times, under any name."""
        stamps = [index for index, cell in enumerate(below[: len(cells)]) if _STAMP.match(cell)]
        if len(stamps) != 1 or self.is_complete(roles) or not self.is_complete({*roles, "time"}):
            return {}
        warn(
            where,
            f"no column is named time, so the only one with timestamps ({cells[stamps[0]][:40]!r}) "
            "is taken. Name it, or another, in trace_columns='time=HEADING'.",
        )
        return {"time": stamps}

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
        setting, readings = f"{self.hints.prefix}_columns", list(readings)
        roles = ("id", "time", "x", "y") if self.hints.prefix == "trace" else ("x", "y")
        likely = [row for rows in readings if (row := _row_above_numbers(rows))]
        # The last row is data, and the reading with the most whole values splits it rightly.
        last_rows = [rows[-1][1] for rows in readings if rows]
        data = max(last_rows, key=lambda row: sum(not _is_text(cell) for cell in row), default=[])
        points = [n for n, cell in enumerate(data, 1) if _is_point(cell)]
        advice = "".join(
            f" Column {n} holds a point: in {setting}, name it as latlon={n} if the latitude comes "
            f"first, as lonlat={n} if the longitude does, or as xy={n} for metres."
            for n in points[:1]
        )
        highest = max((int(n) for n in self.hints.columns.values() if n.isdecimal()), default=0)
        if data and highest > len(data):
            return InputFileError(
                f"{path} has only {len(data)} columns, but {setting} names column {highest}."
                + (advice or " Count them from 1.")
            )
        if not likely:
            numbers = ",".join(f"{role}={n}" for n, role in enumerate(roles, 1))
            return InputFileError(
                f"{path} has no header row with {self.needs}. Add one above the data, or number "
                f"the columns, as in {setting}='{numbers}'.{_FRAMES * ('time' in roles)}{advice}"
            )
        line, cells = max(likely, key=lambda row: len(row[1]))
        return InputFileError(
            f"{path}, line {line}: the columns are {', '.join(cell[:40] for cell in cells[:40])}."
            f"{self._what_is_missing(cells)}{advice}"
        )

    def _what_is_missing(self, cells: list[str]) -> str:
        """A template that asks for no more, since a user would fill in the rest wrongly."""
        if "x" not in self.names:
            return f" Needed are {self.needs}."
        setting, given = f"{self.hints.prefix}_columns", self.hints.columns
        absent = {
            role: heading
            for role, heading in given.items()
            if role != "sheet" and heading != "none" and not _columns_called(heading, cells)
        }
        kept = {role: heading for role, heading in given.items() if role not in absent}
        found = {*(self._match(cells, {r: h for r, h in kept.items() if r != "sheet"}) or ())}
        missing = ["id"] * ("id" in self.names and "id" not in found and "id" not in kept)
        if not self.is_complete(found | {"x", "y"}):
            missing.append("frame" if "frame" in absent else "time")
        other_ways = _FRAMES * ("time" in missing)
        if not self.is_complete(found | {"time"}):
            in_degrees = {"lat", "lon"} & {*found, *absent}
            missing += [r for r in (("lat", "lon") if in_degrees else "xy") if r not in found]
            other_ways += " x and y are metres, and degrees are lat and lon." * (not in_degrees)
        template = kept | dict.fromkeys([*missing, *absent], "HEADING")
        return "".join(
            f" {setting} names {heading!r}, which is not among them." for heading in absent.values()
        ) + (
            f" Say which is which, as in {setting}="
            f"'{','.join(f'{role}={heading}' for role, heading in template.items())}'.{other_ways}"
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
    return bool(cell) and not _NUMBER.fullmatch(cell) and not _is_point(cell)


def _is_point(cell: str) -> bool:
    return bool(re.match(POINT_CELL, cell)) and not _NUMBER.fullmatch(cell)


def _row_above_numbers(rows: Sequence[Row]) -> Row | None:
    for row, (_, below) in pairwise(rows):
        is_heading = sum(map(_is_text, row[1])) >= 2 and all(map(_is_text, filter(None, row[1])))
        if is_heading and len(below) >= len(row[1]) and any(c and not _is_text(c) for c in below):
            return row
    return None
