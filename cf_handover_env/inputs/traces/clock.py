"""Dates and times of day, as seconds."""

import re
from collections.abc import Sequence
from datetime import UTC, datetime
from pathlib import Path

import numpy as np

from cf_handover_env.arrays import Floats
from cf_handover_env.errors import InputFileError
from cf_handover_env.inputs.traces.tracks import error_at

_DAY_S = 86_400
_CLOCK = r"(\d{1,6}):([0-5]\d):([0-5]\d(?:[.,]\d+)?)\s*(?:([AP])\.?M\.?)?"
_TIME_OF_DAY = re.compile(rf"(?:(\d{{1,6}})(?::| DAYS?,? ))?{_CLOCK}")
_DATE_AND_TIME = re.compile(
    rf"(\d{{1,4}})([-/.]) ?(\d\d?)\2 ?(\d{{1,4}})\.?(?:T|,? +){_CLOCK}\s*"
    r"(Z|UTC|GMT|[+-]\d\d(?::?\d\d)?)?"
)
_EPOCH = datetime(2000, 1, 1, tzinfo=UTC)


def clock_seconds(text: str) -> float | None:
    """The seconds in ``14:30:05.2``, ``2:30:05 PM`` or, with days, ``1:14:30:05``."""
    found = _TIME_OF_DAY.fullmatch(text.upper())
    return int(found[1] or 0) * _DAY_S + _seconds(*found.groups()[1:]) if found else None


def stamps_in_seconds(
    path: Path, stamps: Sequence[str], lines: Sequence[int], utc: bool = False
) -> Floats:
    """Times of day, or dates with times. With ``utc``, that is the zone where none is named."""
    if clock_seconds(stamps[0]) is not None:
        return _times_of_day(path, stamps, lines)
    fields = {}
    for stamp, line in zip(stamps, lines, strict=True):
        if stamp not in fields:
            found = _DATE_AND_TIME.fullmatch(stamp.upper())
            if found is None:
                raise _no_time(path, line, stamp)
            fields[stamp] = found, line
    has_zone = bool(fields[stamps[0]][0][9])
    for stamp, (found, line) in fields.items():
        if bool(found[9]) != has_zone and not utc:
            raise error_at(
                path,
                line,
                f"of {stamp!r} and {stamps[0]!r}, only one names a time zone. Name it in all "
                "rows or in none.",
            )
    seconds = _dated(path, fields)
    return np.array([seconds[stamp] for stamp in stamps])


def _dated(path: Path, fields: dict[str, tuple[re.Match[str], int]]) -> dict[str, float]:
    """Reads 01/02/2024 both ways, and accepts it where only one fits or both give one walk."""
    readings, failures = [], []
    unsure = [stamp for stamp, (found, _) in fields.items() if _has_no_fixed_order(found)]
    for month_first in (False, True) if unsure else (False,):
        seconds = []
        for stamp, (found, line) in fields.items():
            try:
                seconds.append(_since_epoch(found, month_first))
            except ValueError:
                failures.append((line, stamp))
                break
        else:
            readings.append(np.array(seconds))
    if not readings:
        raise _no_time(path, *max(failures))
    if np.ptp(readings[0] - readings[-1]) > 1:
        raise error_at(
            path,
            fields[unsure[0]][1],
            f"{unsure[0]!r} may have the day or the month first. Write dates as 2024-05-31.",
        )
    return dict(zip(fields, readings[0].tolist(), strict=True))


def _has_no_fixed_order(found: re.Match[str]) -> bool:
    return len(found[1]) <= 2 and found[2] != "."


def _since_epoch(found: re.Match[str], month_first: bool) -> float:
    day, month, year = int(found[1]), int(found[3]), int(found[4])
    if len(found[1]) > 2:
        year, day = day, year
    elif month_first and _has_no_fixed_order(found):
        day, month = month, day
    if int(found[5]) > 24:
        raise ValueError("no hour of a day")
    zone = found[9] if found[9] and found[9][0] in "+-" else "Z"
    date = f"{year + 2000 * (year < 100):04}-{month:02}-{day:02}"
    midnight = datetime.fromisoformat(f"{date}T00:00{zone}")
    return (midnight - _EPOCH).total_seconds() + _seconds(*found.groups()[4:8])


def _times_of_day(path: Path, stamps: Sequence[str], lines: Sequence[int]) -> Floats:
    seconds = np.array([clock_seconds(stamp) for stamp in stamps], dtype=float)
    for row in np.flatnonzero(np.isnan(seconds)).tolist():
        raise _no_time(path, lines[row], stamps[row])
    if seconds.max() < _DAY_S and np.diff(np.sort(seconds)).max(initial=0) > _DAY_S / 2:
        row = int(seconds.argmin())
        raise error_at(
            path, lines[row], f"{stamps[row]!r} may lie before or after the rest. Add the dates."
        )
    return seconds


def _seconds(hours: str, minutes: str, seconds: str, half: str | None) -> float:
    hour = int(hours) % 12 + 12 * (half == "P") if half else int(hours)
    return hour * 3600 + int(minutes) * 60 + float(seconds.replace(",", "."))


def _no_time(path: Path, line: int, stamp: str) -> InputFileError:
    return error_at(
        path,
        line,
        f"{stamp[:40]!r} is not a time. Write all times in one way: as 12.5 (seconds), "
        "14:30:05 or 2024-05-31T14:30:05Z.",
    )
