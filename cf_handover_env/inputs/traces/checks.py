"""Whether recorded walks make sense: their unit, their speeds and their gaps."""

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
_SOUND_MPS = 340.0  # An airliner is slower.
_SLOWEST_VIDEO_HZ = 5.0
_LONG_GAP_STEPS = 10


def check_movement(tracks: Tracks) -> None:
    """Walks that stand still come from wrong columns, or from orders without a speed."""
    if tracks.source == ARRAY_SOURCE:  # That is how users stand UEs at places of their choice.
        return
    values, same_ue = tracks.points.values, np.diff(tracks.ue) == 0
    if same_ue.any() and not (same_ue & (values[1:] != values[:-1]).any(axis=1)).any():
        warn(tracks.source, "no UE ever moves. If they should, check the positions and the ids.")


def check_gaps(tracks: Tracks) -> None:
    """Among even steps, a gap is a UE that was not recorded, or an id that is used again."""
    values, same_ue, steps_s = (
        tracks.points.values,
        np.diff(tracks.ue) == 0,
        np.diff(tracks.times_s),
    )
    if not same_ue.any():
        return
    usual_s = np.median(steps_s[same_ue])
    is_gap = same_ue & (steps_s > 1.5 * usual_s)
    if not tracks.has_every_step:
        is_even = np.mean(np.abs(steps_s[same_ue] - usual_s) < 0.1 * usual_s) >= 0.8
        has_moved = (values[1:] != values[:-1]).any(axis=1)
        is_gap &= is_even & has_moved & (steps_s > _LONG_GAP_STEPS * usual_s)
    if is_gap.any():
        gap = (steps_s * is_gap).argmax()
        warn(
            f"{tracks.source}, line {tracks.lines[gap]}",
            f"id {tracks.names[tracks.ue[gap]]} vanishes and comes back. It is gone for "
            f"{steps_s[gap]:g} s, and may be two objects, which need different ids. Such gaps "
            f"({is_gap.sum():,} in all) are bridged by straight lines.",
        )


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
    if tracks.points.in_degrees and legs_m[leg] > max(_FAR_M, _SOUND_MPS * legs_s[leg]):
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


def check_unit(found: Tracks, frame_rate_hz: float | None) -> None:
    """Bare x and y are metres, unless the walks make no sense in metres."""
    if found.points.in_degrees or found.points.unit_is_stated:
        return
    values = found.points.values
    where = f"{found.source}, line {found.lines.min()}"
    if looks_like_degrees(values):
        return _doubt_metres(found, where, "all positions lie within 1 m", is_sure=True)
    legs = np.flatnonzero(np.diff(found.ue) == 0)
    legs = legs[:: 1 + len(legs) // 100_000]
    total_s = (found.times_s[legs + 1] - found.times_s[legs]).sum()
    legs_m = np.hypot(*(values[legs + 1] - values[legs]).T)
    is_known = (legs_m > 0) & values[legs].any(axis=1) & values[legs + 1].any(axis=1)
    legs, legs_m = legs[is_known], legs_m[is_known]
    speeds = legs_m / (found.times_s[legs + 1] - found.times_s[legs])
    if not len(speeds):
        return
    # Quantiles, since a stray row is far away in any unit.
    # The mean tells of ns-2's nodes, which would dash to each goal and wait there.
    is_creeping = (
        min(np.quantile(speeds, 0.9), legs_m.sum() / total_s) < _FASTEST_DEG_PER_S
        and np.median(legs_m) < 0.5
    )
    bulk = np.quantile(values[legs], [0.05, 0.95], axis=0)
    if is_creeping and could_be_degrees(bulk):
        # Three decimals of a degree are 100 m, which is too coarse for a recorded walk.
        is_fine = has_decimals(np.vstack([values[legs], values[legs + 1]]), 4)
        _doubt_metres(found, where, "the UEs move under 2 mm a second", is_sure=is_fine)
    if found.may_be_cm and np.median(speeds) > _FASTEST_RUN_MPS:
        problem = (
            f"the file names no unit. In metres the UEs move at {np.median(speeds):.0f} m/s, and "
            f"in centimetres at {np.median(speeds) / 100:.2f} m/s. Set trace_units to position=m "
            "or position=cm."
        )
        if (frame_rate_hz or _SLOWEST_VIDEO_HZ) >= _SLOWEST_VIDEO_HZ:
            raise InputFileError(f"{where}: {problem}")
        warn(where, f"{problem} Until then, metres are taken.")


def _doubt_metres(found: Tracks, where: str, evidence: str, is_sure: bool) -> None:
    """An array is never refused, since no setting could say that it is in metres."""
    doubt = degrees_or_metres(where, evidence, "trace")
    if found.source == ARRAY_SOURCE:
        remedy = "They look like degrees, which need a CSV file with the columns lat and lon."
        warn(ARRAY_SOURCE, f"read as metres, {evidence}. {remedy}")
    elif is_sure:
        raise doubt
    else:
        warnings.warn(str(doubt), InputWarning, stacklevel=2)
