"""Leaving out what a GPS receiver gets wrong: lost fixes, spikes, glitches and repeated seconds."""

from dataclasses import replace

import numpy as np

from cf_handover_env.arrays import Floats, Mask
from cf_handover_env.inputs.messages import first_few, warn
from cf_handover_env.inputs.traces.tracks import SAME_TIME_S, Tracks, two_positions_at_once

FASTEST_MPS = 150.0
_METRES_PER_DEGREE = 111_200.0  # A sphere is exact enough to tell a spike.
_NEAR_ZERO_DEGREES = 0.1
_SPIKE_M, _SPIKE_MPS, _SPIKE_POINTS = 50.0, 25.0, 5
_TIMES_FASTER = 5.0
_GLITCH_POINTS, _MOST_GLITCHES = 1000, 1000
_USUAL_SHARE = 0.25  # Faults in more of a UE's points may be a second UE with the same id.


def without_gps_faults(tracks: Tracks) -> Tracks:
    """Walks in degrees without their faulty points, of which a warning tells."""
    if not tracks.points.in_degrees:
        return tracks
    for find, one, many, why in (
        (_lost_fixes, "point", "points", "at (0, 0), which marks a lost fix,"),
        (_spikes, "point", "points", "far off the track, in a spike,"),
        (_glitches, "point", "points", "far off the track, in a long glitch,"),
        (_repeats, "repeated time", "repeated times", "with another position"),
    ):
        faulty = find(tracks)
        if count := int(faulty.sum()):
            things, verb = (one, "is") if count == 1 else (many, "are")
            lines = f"line{'s' * (count > 1)} {first_few(np.sort(tracks.lines[faulty]))}"
            warn(tracks.source, f"{count:,} {things} {why} {verb} left out ({lines}).")
            tracks = _keep_rows(tracks, ~faulty)
    return tracks


def _lost_fixes(tracks: Tracks) -> Mask:
    """Points at (0, 0), unless the walks do lie there, as made-up ones may."""
    degrees = tracks.points.values
    at_zero = (degrees[:, 0] == 0) & (degrees[:, 1] == 0)
    if at_zero.all() or not at_zero.any():
        return np.zeros(len(degrees), bool)
    is_far = np.median(np.abs(degrees).max(axis=1)[~at_zero]) > _NEAR_ZERO_DEGREES
    return np.asarray(at_zero & is_far)


def _spikes(tracks: Tracks) -> Mask:
    """A few points that the UE leaps to and back from, or that a track begins or ends with."""
    ue, degrees = tracks.ue, tracks.points.values
    faulty = np.zeros(len(ue), bool)
    legs_m = _distances_m(degrees[:-1], degrees[1:])
    legs_m[ue[:-1] != ue[1:]] = np.nan
    # Times are often cut to whole seconds. The padding stands for legs that do not exist.
    speeds = np.append(legs_m / np.diff(tracks.times_s).clip(min=1), [np.nan] * (_SPIKE_POINTS + 2))
    leaps = np.flatnonzero((legs_m > _SPIKE_M) & (speeds[: len(legs_m)] > _SPIKE_MPS))

    spans = []
    for n_points in range(1, _SPIKE_POINTS + 1):
        out = leaps[speeds[leaps + n_points] > _SPIKE_MPS]
        out = out[ue[out] == ue[out + n_points]]
        back = out + n_points
        bridges_m = _distances_m(degrees[out], degrees[back + 1])
        slower = np.minimum(speeds[out], speeds[back])
        around = np.fmax(speeds[out - 1], speeds[back + 1])
        is_spike = (3 * bridges_m < np.minimum(legs_m[out], legs_m[back])) & (
            (slower > FASTEST_MPS) | (slower > _TIMES_FASTER * around)
        )
        spans += [(first, first + n_points) for first in out[is_spike].tolist()]
    explained = np.zeros(len(speeds), bool)
    for first, last in sorted(spans):
        # The good points between two spikes look like a spike themselves.
        if not explained[first]:
            faulty[first + 1 : last + 1] = explained[first : last + 1] = True

    counts = np.bincount(ue)
    ends = counts.cumsum()
    leaps = leaps[(speeds[leaps] > FASTEST_MPS) & ~explained[leaps]]
    n_before, n_after = leaps + 1 - (ends - counts)[ue[leaps]], ends[ue[leaps]] - leaps - 1
    at_start = (n_before <= _SPIKE_POINTS) & (n_after >= 3 * n_before)
    at_start &= speeds[leaps] > _TIMES_FASTER * speeds[leaps + 1]
    at_end = (n_after <= _SPIKE_POINTS) & (n_before >= 3 * n_after)
    at_end &= speeds[leaps] > _TIMES_FASTER * speeds[leaps - 1]
    for leap, count in zip(leaps[at_start], n_before[at_start], strict=True):
        faulty[leap + 1 - count : leap + 1] = True
    for leap, count in zip(leaps[at_end], n_after[at_end], strict=True):
        faulty[leap + 1 : leap + 1 + count] = True
    n_faulty = np.bincount(ue[faulty], minlength=len(counts))
    return np.asarray(faulty & (n_faulty <= np.maximum(1, _USUAL_SHARE * counts))[ue])


def _glitches(tracks: Tracks) -> Mask:
    """Longer runs of points that nobody could have reached, after which the walk goes on."""
    ue, degrees, times_s = tracks.ue, tracks.points.values, tracks.times_s
    faulty = np.zeros(len(ue), bool)
    speeds = _distances_m(degrees[:-1], degrees[1:]) / np.diff(times_s).clip(min=1)
    for one in np.unique(ue[1:][(speeds > FASTEST_MPS) & (ue[:-1] == ue[1:])]):
        start, stop = np.searchsorted(ue, [one, one + 1])
        faulty[start:stop] = _glitches_of_one(
            degrees[start:stop], times_s[start:stop], speeds[start : stop - 1]
        )
    return faulty


def _glitches_of_one(degrees: Floats, times_s: Floats, speeds: Floats) -> Mask:
    faulty, lost_s = np.zeros(len(degrees), bool), 0.0
    possible = speeds[speeds <= FASTEST_MPS]
    if not len(possible):
        return faulty
    odd_mps = max(_TIMES_FASTER * float(np.median(possible)), 5.0)
    limit_mps = max(2 * float(np.quantile(possible, 0.75)), _SPIKE_MPS)
    is_odd, goes_on = speeds > min(odd_mps, limit_mps), np.append(speeds <= limit_mps, True)
    for last_good in np.flatnonzero(speeds > limit_mps)[:_MOST_GLITCHES]:
        if faulty[last_good]:
            continue
        later = np.arange(last_good + 1, min(last_good + _GLITCH_POINTS + 2, len(degrees)))
        away_m = _distances_m(degrees[[last_good]], degrees[later])
        away_s = times_s[later] - times_s[last_good]
        is_back = (away_m <= limit_mps * away_s) & (3 * away_m < np.maximum.accumulate(away_m))
        is_back &= is_odd[later - 1] & goes_on[later]
        is_back &= np.maximum.accumulate(speeds[later - 1]) > FASTEST_MPS
        if is_back.any():
            faulty[last_good + 1 : later[is_back.argmax()]] = True
            lost_s += away_s[is_back.argmax()]
    share = min(faulty.mean(), lost_s / max(float(np.ptp(times_s)), SAME_TIME_S))
    return np.asarray(faulty & (share <= _USUAL_SHARE))


def _repeats(tracks: Tracks) -> Mask:
    """All but the first of a UE's points at one time. Two UEs under one id are refused."""
    ue, degrees = tracks.ue, tracks.points.values
    same_ue = ue[:-1] == ue[1:]
    faulty = np.append(False, same_ue & (np.diff(tracks.times_s) < SAME_TIME_S))
    if not faulty.any():
        return faulty
    legs_m = _distances_m(degrees[:-1], degrees[1:]) * same_ue
    # One receiver's repeats lie along its way. Those of two UEs make a zigzag.
    kept_ue, kept = ue[~faulty], degrees[~faulty]
    kept_legs_m = _distances_m(kept[:-1], kept[1:]) * (kept_ue[:-1] == kept_ue[1:])
    counts = np.bincount(ue)
    with_m = np.bincount(ue[1:], legs_m, len(counts))
    without_m = np.bincount(kept_ue[1:], kept_legs_m, len(counts))
    is_common = np.bincount(ue[faulty], minlength=len(counts)) > _USUAL_SHARE * counts
    is_two = is_common & (with_m > 2 * without_m)
    for leg in np.flatnonzero(faulty[1:] & (is_two[ue[1:]] | (legs_m > FASTEST_MPS))):
        name = tracks.names[ue[leg]]
        raise two_positions_at_once(tracks.source, name, tracks.lines[leg : leg + 2])
    return faulty


def _distances_m(starts: Floats, ends: Floats) -> Floats:
    east = (ends[:, 1] - starts[:, 1] + 180) % 360 - 180
    east *= np.cos(np.radians(starts[:, 0]))
    return np.asarray(np.hypot(east, ends[:, 0] - starts[:, 0]) * _METRES_PER_DEGREE)


def _keep_rows(tracks: Tracks, kept: Mask) -> Tracks:
    ue, times_s = tracks.ue[kept], tracks.times_s[kept]
    remains = np.bincount(ue, minlength=len(tracks.names)) > 0
    return replace(
        tracks,
        names=[name for name, stays in zip(tracks.names, remains, strict=True) if stays],
        ue=(remains.cumsum() - 1)[ue],
        times_s=times_s - times_s.min(),
        points=replace(tracks.points, values=tracks.points.values[kept]),
        lines=tracks.lines[kept],
    )
