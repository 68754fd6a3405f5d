"""What a table's columns of times, dates and frames mean, in seconds."""

import math
import re
from dataclasses import replace
from datetime import UTC, datetime
from typing import Any

import numpy as np

from cf_handover_env.arrays import Floats, Mask
from cf_handover_env.errors import InputFileError
from cf_handover_env.inputs.hints import SECONDS_PER_UNIT, TIME_UNITS, Hints
from cf_handover_env.inputs.messages import warn
from cf_handover_env.inputs.tables.arrow import pa, pc
from cf_handover_env.inputs.tables.clock import (
    DAY_S,
    FORMAT_ADVICE,
    midnights_s,
    refuse_hidden_midnight,
    stamps_in_seconds,
)
from cf_handover_env.inputs.tables.comments import time_unit
from cf_handover_env.inputs.tables.headings import unit_in
from cf_handover_env.inputs.tables.positions import position_roles
from cf_handover_env.inputs.tables.table import Table

_FRAME_RATE = re.compile(
    r"^#\s*frame ?rate[\s:=]+(\d+[.,]?\d*(e\d)?)", re.IGNORECASE | re.MULTILINE
)
# With the year first, a stamp has one reading, whatever stands between its numbers.
_YEAR_FIRST = r"^(\d{4})[-./_:]?(\d\d)[-./_:]?(\d\d)[-_ T](\d\d)[-._:]?(\d\d)[-._:]?(\d\d)"
_LATEST_UNIX_TIME_S = 1e11
_SPREADSHEET_DAYS = range(36_526, 73_051)  # The years 2000 to 2099.
_SHORT_PAUSE_S = 600.0


def _stated_frame_rate_hz(table: Table) -> float | None:
    """The rate in a comment such as ``# framerate: 25 fps``."""
    found = _FRAME_RATE.search(table.comments)
    return (float(found[1].replace(",", ".")) or None) if found else None


def frame_times_s(table: Table, frame_rate_hz: float | None, hints: Hints) -> Floats:
    """The times of a table that counts frames."""
    hints.refuse(table.path, "it counts frames", "time", "date")
    stated_hz = _stated_frame_rate_hz(table)
    rate_hz = frame_rate_hz or stated_hz
    if rate_hz is None:
        raise InputFileError(
            f"{table.path} counts frames in column {table.headings['frame']!r} and has no times. "
            "Set trace_frame_rate_hz to the frames per second of the recording."
        )
    if stated_hz not in (None, rate_hz):
        warn(table.path, f"trace_frame_rate_hz={rate_hz:g} replaces the file's {stated_hz:g} fps.")
    return _numbers(table, "frame") / rate_hz


def column_times_s(table: Table, hints: Hints, unit_of_name: str) -> Floats:
    """The times of a table that has a column of times, of dates, or both."""
    role = "time" if "time" in table.cells else "date"
    column, first = table.cells[role], table.first(role)
    if pa.types.is_timestamp(column.type) or pa.types.is_duration(column.type):
        hints.refuse(table.path, "its times are stored with their unit", "time", "date")
        table = replace(table, cells={role: column.cast(pa.int64())})
        if not column.null_count:  # Counted from the first, nanoseconds fit into a float.
            table.cells[role] = pc.subtract(table.cells[role], table.cells[role][0])
        return table.numbers(role)[:, 0] / round(1 / SECONDS_PER_UNIT[column.type.unit])
    if "%" in hints.units.get("time", ""):
        return _formatted_times_s(table, role, hints)
    is_odd = re.match(_YEAR_FIRST, first) and not re.match(r"[\d-]{10}[ T]\d\d:", first)
    if role == "date" or is_odd or re.search(r":|\dT\d", first):
        hints.refuse(table.path, f"its times are written like {first!r}", "time")
        stamps = table.text(role)
        if is_odd:
            stamps = pc.replace_substring_regex(stamps, _YEAR_FIRST, r"\1-\2-\3 \4:\5:\6")
        if role == "time" and "date" in table.cells and re.match(r"\d+:", first):
            stamps = pc.binary_join_element_wise(_dates(table), stamps, " ")
        return stamps_in_seconds(table.path, stamps, table.lines, order=hints.units.get("date"))
    heading = table.headings["time"]
    unit = hints.units.get("time") or unit_in(heading, TIME_UNITS) or unit_of_name
    unit = unit or time_unit(table.comments)
    if unit and unit not in TIME_UNITS:
        raise table.error(
            0,
            f"column {heading!r} is in an unknown unit. Set trace_units to time=s, ms, us, ns, "
            "min, h, days or hhmmss.",
        )
    times = _numbers(table, "time", FORMAT_ADVICE)
    if not unit:
        _refuse_other_units(table, times)
    if unit == "hhmmss":
        for row in np.flatnonzero(~_is_hhmmss(times))[:1].tolist():
            raise table.error(row, f"{times[row]:g} is no time of day in the form hhmmss.")
        times = _from_hhmmss(times)
    else:
        times *= SECONDS_PER_UNIT.get(unit, 1.0)
    is_of_day = unit in ("hhmmss", "s_of_day")
    if "date" in table.cells:
        return _with_dates(table, times, is_of_day, hints)
    hints.refuse(table.path, "it has no dates", "date")
    if is_of_day:
        refuse_hidden_midnight(table.path, times, table.lines)
    return times


def _formatted_times_s(table: Table, role: str, hints: Hints) -> Floats:
    """Times in a format of ``strptime``. One without a day gives times of day."""
    form, coded = hints.units["time"], table.text(role).dictionary_encode().combine_chunks()
    codes, seconds = np.asarray(coded.indices), []
    has_day = bool(re.search("%[djcx]", form))
    start = datetime(2000 if has_day else 1900, 1, 1, tzinfo=UTC)
    for code, text in enumerate(coded.dictionary.to_pylist()):
        try:
            stamp = datetime.strptime(text, form)
        except (ValueError, re.error):
            raise table.error(
                int((codes == code).argmax()),
                f"{text[:40]!r} does not fit trace_units='time={form}'. Mend the cell, or the "
                "format, which has the codes of Python's strptime.",
            ) from None
        seconds.append((stamp.replace(tzinfo=stamp.tzinfo or UTC) - start).total_seconds())
    times_s: Floats = np.array(seconds)[codes]
    if not has_day and role == "time" and "date" in table.cells:
        return _with_dates(table, times_s, True, hints)
    hints.refuse(table.path, "the format of its times settles that", "date")
    if not has_day:
        refuse_hidden_midnight(table.path, times_s, table.lines)
    return times_s


def _refuse_other_units(table: Table, times: Floats) -> None:
    """Bare numbers are seconds, unless they look like something else."""
    heading, first = table.headings["time"], table.first("time")
    if times.max() > _LATEST_UNIX_TIME_S:
        raise table.error(
            int(times.argmax()),
            f"{times.max():.0f} is too large for seconds. Name the column's unit, as in time_ms, "
            f"or set trace_units='time=ms'.{FORMAT_ADVICE}",
        )
    if _may_be_hhmmss(table, times):
        other = "a time of day as hhmmss", "hhmmss"
    elif math.floor(times.min()) in _SPREADSHEET_DAYS and 0 < np.ptp(times) < 2:
        other = "a spreadsheet's count of days", "days"
    else:
        return
    raise table.error(
        0,
        f"{first!r} in column {heading!r} may be seconds, or {other[0]}. Set trace_units to "
        f"time=s or time={other[1]}.",
    )


def _is_hhmmss(times: Floats) -> Mask:
    return np.asarray(
        (times >= 0) & (times <= 240_000) & (times % 100 < 60) & (times % 10_000 < 6000)
    )


def _from_hhmmss(times: Floats) -> Floats:
    return times // 10_000 * 3600 + times // 100 % 100 * 60 + times % 100


def _may_be_hhmmss(table: Table, times: Floats) -> bool:
    """Whether no minute or second reaches 60, and that is unlikely to be chance."""
    if not _is_hhmmss(times[:10_000]).all() or not _is_hhmmss(times).all():
        return False
    ticks = np.unique(times)
    per_minute = np.unique(ticks // 100, return_counts=True)[1]
    if len(per_minute) == 1:
        return False  # Both readings give the same walk.
    is_even, is_even_as_clock = (np.ptp(np.diff(t)) < 1e-6 for t in (ticks, _from_hhmmss(ticks)))
    is_padded = re.match(r"0\d{5}\b", str(table.text("time")[int(times.argmin())]))
    # A clock seldom starts at midnight sharp, and it is not even where it skips from 59 to 100.
    is_counted = ticks[0] == 0 or (is_even and not is_even_as_clock)
    is_daytime = np.median(ticks) >= 10_000 and ("date" in table.cells or not is_counted)
    return bool(
        is_padded
        or (is_daytime and (not is_even or ticks[-1] > DAY_S or "date" in table.cells))
        or (is_even_as_clock and not is_even and len(ticks) > 3)
        or (not is_even and (ticks % 100 > 0).sum() - per_minute.max() >= 15)
    )


def _with_dates(table: Table, times: Floats, is_of_day: bool, hints: Hints) -> Floats:
    """Numbers beside dates count from each midnight, or else they run on through it."""
    if not is_of_day and (times.min() < 0 or times.max() > DAY_S + 1):
        return times
    coded = _dates(table).dictionary_encode().combine_chunks()
    day, dates = np.asarray(coded.indices), coded.dictionary.to_pylist()
    if len(dates) == 1:
        return times
    first_lines = table.lines[np.unique(day, return_index=True)[1]]
    samples = {date: (line, date) for date, line in zip(dates, first_lines, strict=True)}
    day_starts_s = midnights_s(table.path, samples, order=hints.units.get("date"))
    earliest, latest = np.full(len(dates), np.inf), np.full(len(dates), -np.inf)
    np.minimum.at(earliest, day, times)
    np.maximum.at(latest, day, times)
    order = day_starts_s.argsort()
    pauses_s = earliest[order][1:] - latest[order][:-1]
    if is_of_day or (pauses_s < 0).any():
        return np.asarray(times + day_starts_s[day])
    if pauses_s.max() <= _SHORT_PAUSE_S and np.ptp(day_starts_s) <= DAY_S:
        warn(table.path, "the times run on where the date changes, so the dates are not used.")
        return times
    raise table.error(
        int((day == order[1]).argmax()),
        f"column {table.headings['time']!r} may count from the midnight of each "
        f"{table.headings['date']!r}, or from one start. Set trace_units='time=s_of_day' or "
        "trace_columns='date=none'.",
    )


def _dates(table: Table) -> Any:
    """Without the clock that a workbook adds to a date."""
    return pc.replace_substring_regex(table.text("date"), r"[T ]\d\d?:\d\d.*", "")


def _numbers(table: Table, role: str, advice: str = "") -> Floats:
    return table.numbers(role, evidence=position_roles(table), advice=advice)[:, 0]
