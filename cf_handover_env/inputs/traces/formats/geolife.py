"""GeoLife's .plt, which is OziExplorer's track file: six lines of header, then one point a line.

A point is "latitude, longitude, 0, feet, days since 30 December 1899, date, time".
"""

import re
from datetime import datetime
from pathlib import Path

from cf_handover_env.files import count_in, text_lines
from cf_handover_env.inputs.geo import Points
from cf_handover_env.inputs.messages import error_at, refuse_over, warn
from cf_handover_env.inputs.traces import tracks
from cf_handover_env.inputs.traces.formats.rows import Rows
from cf_handover_env.inputs.traces.tracks import Tracks

_TITLE = re.compile(
    r'\s*"?(Geolife\strajectory|OziExplorer\sTrack\sPoint\sFile[^\n,;]*)[",; \t\xa0]*$', re.I | re.M
)
_SECOND_LINES = re.compile(r'\n.*\n\s*"?Altitude\sis\sin', re.IGNORECASE)
_POINT = re.compile(r"\s*(-?[\d.]+,){4}\d{5}(\.\d+)?,\d{4}-\d\d-\d\d,\d\d:\d\d:\d\d")
_HEADER_LINES = 6
_DAY_ZERO = datetime(1899, 12, 30)


def recognises(head: str) -> bool:
    """Whether the text begins with the header, or with a point where that has been cut off."""
    title = _TITLE.match(head[:1000])
    return bool(_SECOND_LINES.match(head, title.end()) if title else _POINT.match(head[:1000]))


def read_geolife(path: Path) -> Tracks:
    """One UE's walk. Files that were joined end to end are one UE's too."""
    n_lines = count_in(path, "\n") - _HEADER_LINES
    refuse_over(path, n_lines, tracks.MAX_POSITIONS, "positions")
    rows = Rows(path)
    n_headers, in_header = 0, _HEADER_LINES
    for line, content in text_lines(path):
        if _TITLE.match(content):
            n_headers, in_header = n_headers + 1, 0
        in_header += 1
        if in_header == 2 and not re.match(r'"?WGS\W*84', content, re.IGNORECASE):
            problem = f"the datum is {content[:40]!r}. Export the track in WGS 84."
            raise error_at(path, line, problem)
        if in_header > _HEADER_LINES and content.strip(",;"):
            rows.add("1", *_point(path, line, content), line)
    if n_headers > 1:
        warn(path, f"its {n_headers} trajectories are joined into one UE's walk.")
    return rows.collect(Points(rows.values, in_degrees=True))


def _point(path: Path, line: int, content: str) -> tuple[float, float, float]:
    cells = content.replace('"', "").split(",")
    try:
        latitude, longitude, days = float(cells[0]), float(cells[1]), float(cells[4])
    except (ValueError, IndexError):
        raise error_at(
            path,
            line,
            f"{content[:60]!r} is not 'latitude,longitude,0,feet,days,date,time'. Mend the line "
            "or remove it.",
        ) from None
    try:
        # A spreadsheet rounds the days, so the date and the time are preferred.
        time_s = (datetime.fromisoformat(f"{cells[5]}T{cells[6]}") - _DAY_ZERO).total_seconds()
    except (ValueError, TypeError, IndexError):
        time_s = round(days * 86_400, 2)
    return time_s, latitude, longitude
