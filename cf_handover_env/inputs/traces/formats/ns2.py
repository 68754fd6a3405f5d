"""ns-2's movement files, as setdest, BonnMotion and SUMO's traceExporter write them.

``$node_(0) set X_ 5`` places a node at time 0. ``$ns_ at 2 "$node_(0) setdest x y speed"`` sends it
from wherever it then is towards (x, y), where it stops. The file is Tcl, but is never run.
"""

import math
import re
from array import array
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from cf_handover_env.files import text_lines
from cf_handover_env.inputs.geo import coordinate_system, metres_per_degree
from cf_handover_env.inputs.hints import Hints
from cf_handover_env.inputs.messages import error_at, refuse_over, warn
from cf_handover_env.inputs.traces import tracks
from cf_handover_env.inputs.traces.formats.rows import Rows, metres_by_default
from cf_handover_env.inputs.traces.tracks import Tracks

_NUMBER = r"([-+]?(?:\d{1,40}(?:[.,]\d{0,40})?|\.\d{1,40})(?:[eE][-+]?\d{1,2})?)"
_NODE = r"\\?\$(\w{1,40}(?:\(\w{1,40}\))?)"
_STATEMENT = re.compile(
    rf'(?:\$\w+\s+at\s+{_NUMBER}\s+["{{]?\s*)?{_NODE}\s+'
    rf"(?:set\s+([XYZ])_\s+{_NUMBER}|setdest\s+{_NUMBER}\s+{_NUMBER}\s+{_NUMBER})"
    r'[\s"};]*(?:#.*)?'
)
_MOVES = re.compile(r"\bsetdest\b|\bset\s+[XY]_")
_SIGN = re.compile(r"^[ \t]*\$.{1,80}\s(setdest|set[ \t]+[XY]_|set-dist)\s", re.MULTILINE)
_SHORTEST_LEG_S = 1e-4
_ROUNDING_S = 0.01  # Speeds and degrees are rounded, which must not cost the last block.
_Waypoint = tuple[float, float, float, int]  # Time, x, y and line.


def recognises(head: str) -> bool:
    """Whether some line places or moves a node."""
    return "$" in head and bool(_SIGN.search(head))


def read_ns2(path: Path, hints: Hints) -> Tracks:
    """The nodes' walks, from time 0 to the last arrival. Until then, every node is present."""
    orders = _orders(path)
    rows = Rows(path)
    ends: dict[str, _Waypoint] = {}
    last_order_s, in_degrees, stuck = 0.0, _has_degrees(hints), []
    for name in list(orders):
        own = np.frombuffer(orders.pop(name)).reshape(-1, 5)
        own = own[np.argsort(own[:, 0], kind="stable")]
        last_order_s = max(last_order_s, own[-1, 0])
        goals = own[~np.isnan(own[:, 3])]
        if len(goals) and not goals[:, 3].any() and np.ptp(goals[:, 1:3], axis=0).any():
            stuck.append(name)
        for waypoint in _waypoints(path, name, map(np.ndarray.tolist, own), in_degrees):
            if name not in ends or waypoint[0] - ends[name][0] >= _SHORTEST_LEG_S:
                rows.add(name, *waypoint)
                ends[name] = waypoint
    end_s = max((end[0] for end in ends.values()), default=0.0)
    for name, end in ends.items():
        if end_s - end[0] >= _SHORTEST_LEG_S:
            rows.add(name, end_s, *end[1:])
    if stuck:
        warn(
            path,
            f"every order to node {stuck[0]} has speed 0 although the destinations differ, so it "
            f"never moves ({len(stuck):,} such nodes). The third number of setdest is the speed.",
        )
    if end_s > 2 * last_order_s > 0:
        warn(
            path,
            f"the last order is given at {last_order_s:g} s, but the last node arrives at "
            f"{end_s:g} s, and the others stand until then. Set duration_s to the time that the "
            "file was made for.",
        )
    return rows.collect(metres_by_default(path, rows.values, hints))


def _has_degrees(hints: Hints) -> bool:
    """Whether x and y are longitude and latitude. The speeds are then still metres a second."""
    if hints.crs is None or hints.is_wgs84:
        return hints.is_wgs84 or hints.units.get("position") == "deg"
    system = coordinate_system(hints.crs)
    return system is not None and system.is_geographic


def _orders(path: Path) -> dict[str, "array[float]"]:
    """Each node's rows of time, x, y, speed and line. An order to be somewhere has no speed."""
    orders: dict[str, array[float]] = defaultdict(lambda: array("d"))
    n_orders = n_other = first_other = n_jumps = first_jump = 0
    for line, content in text_lines(path):
        if content.startswith("#") or "set-dist" in content:
            continue
        if not (found := _STATEMENT.fullmatch(content)):
            if _MOVES.search(content):
                raise error_at(
                    path,
                    line,
                    f"{content[:80]!r} cannot be read, since Tcl is not run. Write plain numbers, "
                    'as in $ns_ at 2.0 "$node_(0) setdest 80.0 30.0 1.5".',
                )
            n_other, first_other = n_other + 1, first_other or line
            continue
        at, node, axis, value, *target = found.groups()
        if axis == "Z":
            continue
        texts = [value if axis == "X" else "nan", value if axis == "Y" else "nan", "nan"]
        time_s, x, y, speed = (
            float(text.replace(",", ".")) for text in (at or "0", *(texts if axis else target))
        )
        if time_s < 0 or speed < 0:
            raise error_at(path, line, "the time or the speed is negative. Mend it.")
        if axis and time_s:
            n_jumps, first_jump = n_jumps + 1, first_jump or line
        # The first places come before all else, wherever they stand in the file.
        when_s = -1 if axis and not time_s else time_s
        orders[re.sub(r"^node_?\((\w+)\)", r"\1", node)].extend((when_s, x, y, speed, line))
        n_orders += 1
        refuse_over(path, len(orders), tracks.MAX_TRACKS, "UEs")
        refuse_over(path, n_orders - 2 * len(orders), tracks.MAX_POSITIONS, "orders")
    if n_other:
        problem = f"lines that move no node ({n_other:,} in all) are left out."
        warn(f"{path}, line {first_other}", problem)
    if n_jumps:
        warn(
            f"{path}, line {first_jump}",
            f"a node is put in a new place ({n_jumps:,} such orders). It does not jump, but goes "
            "there straight from its last waypoint.",
        )
    return orders


def _waypoints(
    path: Path, name: str, orders: Iterator[list[float]], in_degrees: bool
) -> Iterator[_Waypoint]:
    """Where a node starts, turns and stops."""
    now_s, x, y, line = 0.0, math.nan, math.nan, 0
    goal_x, goal_y, arrival_s = x, y, 0.0
    for time_s, to_x, to_y, speed, order_line in orders:
        if time_s > now_s:
            # A node that has no place yet may enter later.
            if not math.isnan(x + y):
                yield now_s, x, y, line
            if now_s < arrival_s < time_s - _SHORTEST_LEG_S:
                yield arrival_s, goal_x, goal_y, line
            share = 1.0 if arrival_s <= time_s else (time_s - now_s) / (arrival_s - now_s)
            now_s, x, y = time_s, x + share * (goal_x - x), y + share * (goal_y - y)
        line = int(order_line)
        if math.isnan(speed):
            x, y = x if math.isnan(to_x) else to_x, y if math.isnan(to_y) else to_y
        elif math.isnan(x + y):
            break
        goal_x, goal_y, arrival_s = x, y, now_s
        if speed > 0:
            goal_x, goal_y = to_x, to_y
            north, east = metres_per_degree((y + to_y) / 2) if in_degrees else (1, 1)
            arrival_s += math.hypot((to_x - x) * east, (to_y - y) * north) / speed
    if math.isnan(x + y):
        problem = f"node {name} has no first position. Give it one with set X_ and set Y_."
        raise error_at(path, line, problem)
    if in_degrees and -arrival_s % 1 < _ROUNDING_S:
        arrival_s = math.ceil(arrival_s)
    yield now_s, x, y, line
    yield arrival_s, goal_x, goal_y, line
