"""Whether recorded walks make sense: their unit, and their speeds."""

import warnings

import numpy as np

from cf_handover_env.errors import InputFileError, InputWarning
from cf_handover_env.inputs.geo import (
    could_be_degrees,
    degrees_or_metres,
    has_decimals,
    looks_like_degrees,
    offsets_m,
)
from cf_handover_env.inputs.messages import error_at, warn
from cf_handover_env.inputs.traces.gps import FASTEST_MPS
from cf_handover_env.inputs.traces.tracks import ARRAY_SOURCE, Tracks

_FAR_M = 10_000.0
_FASTEST_DEG_PER_S = 0.002  # About 200 m/s.
_FASTEST_RUN_MPS = 12.0


def check_jumps(tracks: Tracks) -> None:
    """A wrong unit, a lost GPS fix or one swapped row shows as an impossible speed."""
    values = tracks.points.values
    if tracks.points.in_degrees:
        values = offsets_m(values, (values[0, 0], values[0, 1]))
    legs_m = np.hypot(*np.diff(values, axis=0).T)
    legs_s = np.diff(tracks.times_s)
    too_fast = np.flatnonzero((np.diff(tracks.ue) == 0) & (legs_m > FASTEST_MPS * legs_s))
    if not len(too_fast):
        return
    leg = too_fast[legs_m[too_fast].argmax()]
    name, line = tracks.names[tracks.ue[leg]], tracks.lines[leg + 1]
    problem = f"UE {name!r} moves {legs_m[leg]:,.0f} m in {legs_s[leg]:g} s"
    if tracks.points.in_degrees and legs_m[leg] > _FAR_M:
        raise error_at(
            tracks.source,
            line,
            f"{problem}, from line {tracks.lines[leg]}. Check both for swapped latitude and "
            "longitude or a lost fix, and mend or remove the wrong one.",
        )
    warn(
        f"{tracks.source}, {'row' if tracks.source == ARRAY_SOURCE else 'line'} {line}",
        f"{problem}. Legs faster than {FASTEST_MPS:g} m/s ({len(too_fast)} in all) are replayed "
        "as they are: check the units, the times and the ids.",
    )


def check_unit(found: Tracks, is_like_petrack: bool, is_video: bool) -> None:
    """Bare x and y are metres, unless the walks make no sense in metres."""
    values = found.points.values
    where = f"{found.source}, line {found.lines.min()}"
    if looks_like_degrees(values):
        raise degrees_or_metres(where, "all positions lie within 1 m", "trace")
    legs = np.flatnonzero(np.diff(found.ue) == 0)
    legs = legs[:: 1 + len(legs) // 100_000]
    legs_m = np.hypot(*(values[legs + 1] - values[legs]).T)
    is_known = (legs_m > 0) & values[legs].any(axis=1) & values[legs + 1].any(axis=1)
    legs, legs_m = legs[is_known], legs_m[is_known]
    speeds = legs_m / (found.times_s[legs + 1] - found.times_s[legs])
    if not len(speeds):
        return
    # Quantiles, since a stray row is far away in any unit.
    is_creeping = np.quantile(speeds, 0.9) < _FASTEST_DEG_PER_S and np.median(legs_m) < 0.5
    bulk = np.quantile(values[legs], [0.05, 0.95], axis=0)
    if is_creeping and could_be_degrees(bulk):
        doubt = degrees_or_metres(where, "the UEs move under 2 mm a second", "trace")
        # Three decimals of a degree are 100 m, which is too coarse for a recorded walk.
        if has_decimals(np.vstack([values[legs], values[legs + 1]]), 4):
            raise doubt
        warnings.warn(str(doubt), InputWarning, stacklevel=2)
    if is_like_petrack and np.median(speeds) > _FASTEST_RUN_MPS:
        problem = (
            f"the file names no unit. In metres the UEs move at {np.median(speeds):.0f} m/s, and "
            f"in centimetres at {np.median(speeds) / 100:.2f} m/s. Set trace_units to position=m "
            "or position=cm."
        )
        if is_video:
            raise InputFileError(f"{where}: {problem}")
        warn(where, f"{problem} Until then, metres are taken.")
