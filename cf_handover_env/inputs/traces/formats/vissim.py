"""PTV Vissim's vehicle record (.fzp) and Viswalk's pedestrian record (.pp).

Below comments that begin with ``*``, a line like ``$VEHICLE:SIMSEC;NO;COORDFRONT`` names the
columns. A coordinate is either one cell of "x y z", or a column for each axis.
"""

import re
from collections.abc import Collection
from dataclasses import replace
from pathlib import Path
from typing import Any

from cf_handover_env.inputs.hints import Hints
from cf_handover_env.inputs.messages import warn
from cf_handover_env.inputs.tables import Table, WantedColumns, parse_table, pc, points_in
from cf_handover_env.inputs.traces import tracks
from cf_handover_env.inputs.traces.formats.table import ue_names
from cf_handover_env.inputs.traces.tracks import Tracks

_HEADER = re.compile(r'^([ \t"]*)\$(?:VEHICLE|PEDESTRIAN)\w*:', re.MULTILINE | re.IGNORECASE)
_COMMENT = re.compile(r'^[ \t"]*(\*|\$VISION).*', re.MULTILINE | re.IGNORECASE)
_PLACES = ("coordcent", "coordfront", "coordrear")
_TRAITS = ("vehtype", "pedtype", "width", "length")
_COLUMNS = ("no", "simsec", *_TRAITS, *(at + axis for at in _PLACES for axis in ("", "x", "y")))
_NEEDS = (
    "NO, SIMSEC and coordinates (COORDFRONT, COORDCENT, or their X and Y), which Vissim writes "
    "when they are among the record's attributes"
)


def recognises(text: str) -> bool:
    """Whether this is a Vissim or Viswalk record."""
    return bool(_HEADER.search(text, 0, 100_000)) or text.lstrip().startswith("$VISION")


def read_vissim(path: Path, text: str, hints: Hints) -> Tracks:
    """The walks of each centre, or else of each front, or else of each rear."""
    hints.refuse(path, "a Vissim record has fixed columns, in seconds", "columns", "time", "date")
    rows = _HEADER.sub(r"\1", _COMMENT.sub("", text))
    headings_of = {name: (name,) for name in _COLUMNS}
    wanted = WantedColumns(headings_of, _is_complete, _NEEDS, hints, tracks.MAX_POSITIONS)
    table = parse_table(path, (rows[at : at + 2**20] for at in range(0, len(rows), 2**20)), wanted)
    del rows
    place = next(place for place in _PLACES if _has_place(table.cells, place))
    if place in table.cells:
        x, y = _split(table, place)
        headings = [place.upper()] * 2
    else:
        x, y = table.cells[f"{place}x"], table.cells[f"{place}y"]
        headings = [f"{place}x".upper(), f"{place}y".upper()]
    # Vissim never groups thousands, so a comma in a number is a decimal comma.
    numbers = {"time": table.cells["simsec"], "x": x, "y": y}
    cells = {role: pc.replace_substring(column, ",", ".") for role, column in numbers.items()}
    traits = [table.labels(trait) for trait in _TRAITS if trait in table.cells]
    table = replace(
        table,
        cells=cells | {"id": table.cells["no"]},
        headings={"time": "SIMSEC", "id": "NO"}
        | {axis: name + _unit(text, name) for axis, name in zip("xy", headings, strict=True)},
        separator=",",
    )
    times_s = table.numbers("time")[:, 0]
    names, shared = _distinct_names(ue_names(table), times_s.tolist(), traits)
    found = tracks.collect(path, names, times_s, points_in(table, hints), table.lines)
    if shared is not None:
        warn(
            f"{path}, line {table.lines[shared]}",
            f"several UEs have the number {table.cells['id'][shared]}. UEs that share a number "
            "are told apart by their type and size.",
        )
    return found


def _distinct_names(
    numbers: list[str], times_s: list[float], traits: list[Any]
) -> tuple[list[str], int | None]:
    """A name for each row's UE, and the first row whose number another UE has at that time."""
    kinds = [" ".join(cells) for cells in zip(*traits, strict=True)]
    seen: dict[tuple[str, float], str] = {}
    shared: dict[str, int] = {}
    for row, kind in enumerate(kinds):
        if seen.setdefault((numbers[row], times_s[row]), kind) != kind:
            shared.setdefault(numbers[row], row)
    names = [f"{no} ({kinds[row]})" if no in shared else no for row, no in enumerate(numbers)]
    return names, min(shared.values(), default=None)


def _is_complete(roles: Collection[str]) -> bool:
    return {"no", "simsec"} <= set(roles) and any(_has_place(roles, place) for place in _PLACES)


def _has_place(roles: Collection[str], place: str) -> bool:
    return place in roles or {f"{place}x", f"{place}y"} <= set(roles)


def _split(table: Table, place: str) -> tuple[Any, Any]:
    parts = pc.utf8_split_whitespace(table.cells[place])
    widths = pc.list_value_length(parts).to_numpy()
    for row in (widths != widths[0].clip(2, 3)).nonzero()[0][:1].tolist():
        raise table.error(
            row,
            f"{place.upper()} holds {str(table.cells[place][row])[:40]!r}, where x, y and z "
            "belong. Mend the cell or remove the row.",
        )
    return pc.list_element(parts, 0), pc.list_element(parts, 1)


def _unit(text: str, column: str) -> str:
    """The unit that ends a column's comment, as in ``* COORDCENTX: … [m]``."""
    found = re.search(rf"^\* {column}:.*( \[\w+\]) *$", text[:100_000], re.MULTILINE)
    return found[1] if found else ""
