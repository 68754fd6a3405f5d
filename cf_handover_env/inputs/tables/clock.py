"""Dates and times of day, as seconds.

Arrow reads ISO 8601. Of other stamps it takes out the clock. What is left, the date and the zone,
is the same in long runs of rows, so that dateutil has few different texts to read.
"""

import re
from collections.abc import Sequence
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

import numpy as np

from cf_handover_env.arrays import Floats, Integers
from cf_handover_env.errors import InputFileError
from cf_handover_env.inputs.messages import error_at
from cf_handover_env.inputs.tables.arrow import pa, pc

DAY_S = 86_400
FORMAT_ADVICE = " For a table, you can give a format, as in trace_units='time=%d.%m.%Y_%H.%M.%S'."
Lines = Sequence[int] | Integers
_CLOCK = r"(?P<h>\d{1,6}):(?P<m>[0-5]\d):(?P<s>[0-5]\d(?:[.,]\d+)?)\s*(?:(?P<half>[AP])\.?M\.?)?"
_TIME_OF_DAY = rf"^(?:(?P<days>\d{{1,6}})(?::| DAYS?,? ))?{_CLOCK}$"
_DATE_AND_TIME = rf"^(?P<date>[^:]*?[^:\s])(?:T|\s+){_CLOCK}(?P<zone>[^\d:].*)?$"
_SHORT_DATE = re.compile(r"(?<![\d./-])(\d\d?)([-/.]) ?(\d\d?)\2 ?\d+")
_PACKED_DATE = re.compile(r"^(\d\d)(\d\d)(\d\d)\b")
_EPOCH = datetime(2000, 1, 1, tzinfo=UTC)
_MAX_DAYS = 20_000


def clock_seconds(text: str) -> float | None:
    """The seconds in ``14:30:05.2``, ``2:30:05 PM`` or, with days, ``1:14:30:05``."""
    found = re.match(_TIME_OF_DAY, text.upper())
    if found is None:
        return None
    hour = int(found["h"]) % 12 + 12 * (found["half"] == "P") if found["half"] else int(found["h"])
    minutes = (int(found["days"] or 0) * 24 + hour) * 60 + int(found["m"])
    return minutes * 60 + float(found["s"].replace(",", "."))


def stamps_in_seconds(
    path: Path, stamps: Any, lines: Lines, utc: bool = False, order: str | None = None
) -> Floats:
    """Times of day, or dates with times, from a list or a chunked Arrow array of text.

    With ``utc``, that is the zone where none is named. ``order`` is ``dmy``, ``mdy`` or ``ymd``.
    """
    if not isinstance(stamps, pa.ChunkedArray):
        stamps = pa.chunked_array([list(stamps)], pa.string())
    if order is None and (iso_s := _iso_seconds(stamps)) is not None:
        return iso_s
    has_dates = clock_seconds(str(stamps[0])) is None
    seconds, day = np.empty(len(stamps)), np.zeros(len(stamps), np.int32)
    days: dict[str, tuple[int, int]] = {}  # Each date with its zone: its index and first row.
    start = 0
    for chunk in filter(len, stamps.chunks):
        chunk, rows = pc.ascii_upper(chunk), slice(start, start + len(chunk))
        if ":" not in str(chunk[0]):  # 20240531T143005Z
            chunk = pc.replace_substring_regex(chunk, r"T(\d\d)(\d\d)(\d\d)", r"T\1:\2:\3")
        parts = pc.extract_regex(chunk, _DATE_AND_TIME if has_dates else _TIME_OF_DAY)
        for row in np.flatnonzero(np.asarray(parts.is_null()))[:1].tolist():
            raise _no_time(path, lines[start + row], str(stamps[start + row]))
        hours, half = _numbers(parts, "h"), parts.field("half")
        if has_dates and hours.max() > 24:
            raise _no_time(path, lines[start + int(hours.argmax())], str(chunk[hours.argmax()]))
        hours = np.where(pc.equal(half, ""), hours, hours % 12 + 12 * np.array(pc.equal(half, "P")))
        seconds[rows] = hours * 3600 + _numbers(parts, "m") * 60 + _numbers(parts, "s")
        if has_dates:
            midnights = pc.binary_join_element_wise(
                parts.field("date"), parts.field("zone"), " 0:00:00 "
            )
            coded = midnights.dictionary_encode()
            first_rows = np.unique(coded.indices, return_index=True)[1] + start
            for text, row in zip(coded.dictionary.to_pylist(), first_rows, strict=True):
                days.setdefault(text, (len(days), int(row)))
            if len(days) > _MAX_DAYS:
                raise _no_time(path, lines[start], str(chunk[0]))
            known = np.array([days[text][0] for text in coded.dictionary.to_pylist()])
            day[rows] = known[np.asarray(coded.indices)]
        else:
            seconds[rows] += _numbers(parts, "days") * DAY_S
        start = rows.stop
    if has_dates:
        samples = {text: (lines[row], str(stamps[row])) for text, (_, row) in days.items()}
        seconds += midnights_s(path, samples, utc, order)[day]
    else:
        refuse_hidden_midnight(path, seconds, lines)
    return seconds


def _iso_seconds(stamps: Any) -> Floats | None:
    """Arrow's reading, if all are like 2024-05-31T14:30:05, and all or none have a zone."""
    kind = pa.timestamp("ns", "UTC" if re.search(r":.*[Z+-]", str(stamps[0])) else None)
    seconds, start = np.empty(len(stamps)), 0
    for chunk in filter(len, stamps.chunks):
        if pc.min(pc.count_substring(chunk, ":")).as_py() < 2:
            return None
        try:
            whole_s, rest_ns = np.divmod(np.asarray(chunk.cast(kind).cast("int64")), 10**9)
        except pa.ArrowInvalid:
            return None
        seconds[start : start + len(chunk)] = whole_s - _EPOCH.timestamp() + rest_ns / 1e9
        start += len(chunk)
    return seconds


def refuse_hidden_midnight(path: Path, seconds: Floats, lines: Lines) -> None:
    """Times of day with a gap of over 12 hours may as well run through midnight."""
    if seconds.max() < DAY_S and np.diff(np.sort(seconds)).max(initial=0) > DAY_S / 2:
        problem = "this time of day may lie before or after the rest. Add the dates."
        raise error_at(path, lines[int(seconds.argmin())], problem)


def midnights_s(
    path: Path, days: dict[str, tuple[Any, str]], utc: bool = False, order: str | None = None
) -> Floats:
    """When each day begins. ``days`` gives the line and the cell in which each is first seen.

    It reads 01/02/2024 both ways, and accepts it where only one fits or both give one walk.
    """
    days = {_PACKED_DATE.sub(r"\1-\2-\3", day): seen for day, seen in days.items()}
    unsure = [days[day] for day in days if (d := _SHORT_DATE.search(day)) and d[2] != "."]
    readings, failures = [], []
    orders = ["dmy", "mdy"] if unsure else ["dmy"]
    # In 24-03-18 and 24-03-19, the number that stays is more likely the year.
    ends = [d.groups() for day in days if (d := re.match(r"(\d\d)[-/]\d\d[-/](\d\d)\b", day))]
    if len({first for first, _ in ends}) < len({last for _, last in ends}):
        orders.append("ymd")
    for tried in [order] if order else orders:
        reading = [_midnight(day, tried) for day in days]
        if None in reading:
            failures.append(list(days.values())[reading.index(None)])
        else:
            readings.append([day for day in reading if day is not None])
    if not readings:
        raise _no_time(path, *max(failures))
    zones = [zone or "UTC" * utc for _, zone in readings[0]]
    for zone, (line, stamp) in zip(zones, days.values(), strict=True):
        if zone != zones[0]:
            raise error_at(
                path,
                line,
                f"{stamp!r} and {next(iter(days.values()))[1]!r} do not name the time zone in "
                "one way. Name it in all rows, as Z or +02:00, or in none.",
            )
    seconds = np.array([[day_s for day_s, _ in reading] for reading in readings])
    if np.ptp(seconds - seconds[0], axis=1).max() > 1:
        raise error_at(
            path,
            unsure[0][0],
            f"{unsure[0][1]!r} may have the day or the month first"
            f"{', or the year' * ('ymd' in orders)}. Set trace_units to "
            f"{' or '.join(f'date={tried}' for tried in orders)}.",
        )
    return np.asarray(seconds[0])


def _midnight(text: str, order: str) -> tuple[float, str] | None:
    """Seconds since 2000, and the zone: none, ``UTC`` for any offset, or a name like ``CET``."""
    from dateutil import parser

    zones = []

    def offset_s(name: str | None, offset: int | None) -> int:
        zones.append("UTC" if offset is not None else name or "")
        return offset or 0

    # dateutil takes GMT+2 to lie west of Greenwich, and JavaScript adds the zone's name.
    text = re.sub(r"(GMT|UTC)(?=[+-])|\(.*\)$", "", text)
    short = _SHORT_DATE.search(text)
    is_day_first = bool(short) and order == "dmy"
    try:
        first, second = (
            parser.parse(
                text,
                default=default,
                dayfirst=is_day_first,
                yearfirst=order == "ymd",
                tzinfos=offset_s,
            )
            for default in (datetime(2000, 1, 1), datetime(2004, 3, 3))
        )
        seconds = (first.replace(tzinfo=first.tzinfo or UTC) - _EPOCH).total_seconds()
    except (ValueError, OverflowError, ArithmeticError):
        return None
    # dateutil fills in what is missing, and swaps the day and the month where they do not fit.
    if first != second or (short and first.month != int(short[1 if order == "mdy" else 3])):
        return None
    return seconds, zones[0] if zones else ""


def _numbers(parts: Any, name: str) -> Floats:
    digits = pc.ascii_lpad(pc.replace_substring(parts.field(name), ",", "."), 1, "0")
    return np.asarray(digits.cast("float64"))


def _no_time(path: Path, line: int | np.integer, stamp: str) -> InputFileError:
    return error_at(
        path,
        line,
        f"{stamp[:40]!r} is not a time. Write all times in one way: as 12.5 (seconds), "
        f"14:30:05, 2024-05-31T14:30:05Z or 31 May 2024 14:30:05.{FORMAT_ADVICE}",
    )
