"""Fitting recorded walks into the simulated square, and into the time of an episode."""

import math

import numpy as np

from cf_handover_env.arrays import Floats, Integers, Mask
from cf_handover_env.errors import SettingsError
from cf_handover_env.inputs.geo import (
    Points,
    Square,
    central_position,
    degrees_at,
    inside_area,
    nothing_inside,
    offsets_m,
    to_area,
)
from cf_handover_env.inputs.messages import warn
from cf_handover_env.inputs.traces.reading import load_tracks
from cf_handover_env.inputs.traces.tracks import SAME_TIME_S, Tracks
from cf_handover_env.settings import MAX_UES, Config

_FAR_M = 10_000.0
_SMALLEST_USUAL_AREA_M = 20.0
_LARGEST_AREA_M = 1e6


def fit_traces(
    config: Config, square: Square, aps: Points | None
) -> tuple[Square, int, float, tuple[Integers, Floats, Floats, Mask]]:
    """The square, ``n_ues``, ``duration_s``, and the rows as ``Walks.from_rows`` takes them."""
    if not isinstance(config.mobility, str):
        raise SettingsError("Both traces and a mobility model would move the UEs. Leave one out.")
    tracks = load_tracks(config)
    square, duration_s = _square_around(tracks, config, square, aps), _duration_s(tracks, config)
    ue, times_s, positions_m = _split_at_border(
        tracks.ue, tracks.times_s, to_area(tracks.points, square), square.area_m
    )
    inside = inside_area(positions_m, square.area_m)
    if not inside.any():
        raise nothing_inside(tracks.source, "position", tracks.points, square)
    is_visit = inside & (times_s < duration_s)
    if config.absent_ues == "silent":
        block_s = config.block_interval_s
        is_visit = _meets_a_block(ue, times_s / block_s, inside, round(duration_s / block_s))
    chosen = _choose_ues(tracks, ue[is_visit], config)
    if not (kept := np.isin(ue, chosen)).all():
        ue, times_s, positions_m, inside = ue[kept], times_s[kept], positions_m[kept], inside[kept]
    if config.absent_ues != "silent":
        _warn_of_absence(tracks.source, ue, times_s, inside, duration_s)
    rows = ue, times_s, positions_m.clip(0, square.area_m), inside
    return square, len(chosen), duration_s, rows


def _meets_a_block(ue: Integers, in_blocks: Floats, inside: Mask, n_blocks: int) -> Mask:
    """The rows at which, or on the leg from which, a block finds the UE in the area."""
    has_leg = np.append((np.diff(ue) == 0) & inside[1:], False)
    until = np.where(has_leg, np.roll(in_blocks, -1), in_blocks)
    last = np.minimum(until + 1e-10, n_blocks - 1)
    return np.asarray(inside & (np.ceil(in_blocks - 1e-10) <= last))


def _split_at_border(
    ue: Integers, times_s: Floats, positions_m: Floats, area_m: float
) -> tuple[Integers, Floats, Floats]:
    """The same walks, with a row wherever a leg crosses the line of one of the area's sides.

    Clipping these rows to the area then clips every point between them too.
    """
    for axis in range(2):
        for side_m in (0.0, area_m):
            past_m = positions_m[:, axis] - side_m
            legs = np.flatnonzero((past_m[:-1] * past_m[1:] < 0) & (np.diff(ue) == 0))
            if not len(legs):
                continue
            share = past_m[legs] / (past_m[legs] - past_m[legs + 1])
            at_s = times_s[legs] + share * (times_s[legs + 1] - times_s[legs])
            at_m = positions_m[legs] + share[:, None] * (positions_m[legs + 1] - positions_m[legs])
            at_m[:, axis] = side_m
            ue, times_s = np.insert(ue, legs + 1, ue[legs]), np.insert(times_s, legs + 1, at_s)
            positions_m = np.insert(positions_m, legs + 1, at_m, axis=0)
    return ue, times_s, positions_m


def _duration_s(tracks: Tracks, config: Config) -> float:
    if "duration_s" in config.model_fields_set:
        return config.duration_s
    span_s = float(tracks.times_s.max())
    n_blocks = math.floor((span_s + SAME_TIME_S) / config.block_interval_s)
    if not n_blocks:
        raise SettingsError(
            f"{tracks.source} lasts {span_s:g} s, which is less than block_interval_s="
            f"{config.block_interval_s:g}. Check its times, or set duration_s."
        )
    return n_blocks * config.block_interval_s


def _square_around(tracks: Tracks, config: Config, square: Square, aps: Points | None) -> Square:
    """Fill in the centre and the side of the area, where they are not set."""
    points = tracks.points
    key = "center" if points.in_degrees else "center_m"
    area_is_set = "area_m" in config.model_fields_set or config.has_city
    was_free = getattr(square, key) is None
    sets_center = was_free and not _keeps_origin(points, config, area_is_set)
    if sets_center:
        square = square.centred_on(_middle_of_extent(points), points.in_degrees)
        if area_is_set and not inside_area(to_area(points, square), square.area_m).all():
            square = square.centred_on(central_position(points, square.area_m), points.in_degrees)
    if not area_is_set:
        square = square._replace(area_m=_side_m(tracks, square, sets_center))
    if was_free and not points.in_degrees and (config.has_map or (sets_center and config.has_city)):
        middle_m = square.center_m or (square.area_m / 2, square.area_m / 2)
        warn(
            tracks.source,
            f"the walks are in metres, and their point {middle_m} is put at the middle of the "
            "map. Set center_m to line them up with the streets.",
        )
    if was_free and aps and aps.in_degrees != points.in_degrees:
        warn(
            tracks.source,
            "of the walks and the APs, one is in degrees and the other in metres. Set center and "
            "center_m to the same place to line them up.",
        )
    return square


def _keeps_origin(points: Points, config: Config, area_is_set: bool) -> bool:
    """Whether these are the area's own coordinates, with (0, 0) at its south-west corner."""
    if points.in_degrees:
        return False
    if not area_is_set:
        near_m = max(config.area_m, 2 * np.ptp(points.values, axis=0).max())
        return bool(inside_area(points.values, near_m).all())
    inside = inside_area(points.values, config.area_m)
    # APs or streets may be in those coordinates too, and a stray UE must not move the square.
    is_anchored = config.aps is not None or config.has_city
    return bool(inside.any() if is_anchored else inside.all())


def _middle_of_extent(points: Points) -> tuple[float, float]:
    values = points.values
    if not points.in_degrees:
        x, y = ((values.min(axis=0) + values.max(axis=0)) / 2).round(6).tolist()
        return x, y
    # By way of metres, so that a walk across the 180th meridian does not span the globe.
    first = (values[0, 0], values[0, 1])
    middle_m = _middle_of_extent(Points(offsets_m(values, first), in_degrees=False))
    latitude, longitude = degrees_at(np.array(middle_m), first).tolist()
    return round(latitude, 6), round(longitude, 6)


def _side_m(tracks: Tracks, square: Square, sets_center: bool) -> float:
    """The side, in whole metres, of the smallest square that holds every position."""
    points = tracks.points
    if not points.in_degrees and square.center_m is None:
        side_m = math.ceil(points.values.max())
    else:
        reach_m = np.abs(to_area(points, square) - square.area_m / 2).max(axis=1)
        if not sets_center and reach_m.min() > _FAR_M:
            raise nothing_inside(tracks.source, "position", points, square)
        # A millimetre to spare keeps rounding from putting the outermost position outside.
        side_m = math.ceil(2 * reach_m.max() + 1e-3)
    if side_m > _LARGEST_AREA_M:
        raise SettingsError(
            f"{tracks.source}: the walks span {side_m / 1000:,.0f} km. Check their units and look "
            "for stray or swapped positions, or choose a square with area_m and its centre."
        )
    side_m = max(side_m, 1)
    if side_m < _SMALLEST_USUAL_AREA_M:
        warn(tracks.source, f"the area, with all APs, is only {side_m} m wide. Set area_m.")
    return float(side_m)


def _choose_ues(tracks: Tracks, visitors: Integers, config: Config) -> Integers:
    """The first ``n_ues``, or all, of the UEs that are in the area at some time of the episode."""
    present = np.unique(visitors)
    found = f"{tracks.source} has {len(present):,} UEs in the area during the episode"
    if not len(present):
        raise SettingsError(f"{found}. Raise duration_s or area_m.")
    n_ues = config.n_ues if "n_ues" in config.model_fields_set else len(present)
    if n_ues > len(present):
        raise SettingsError(f"n_ues={n_ues}, but {found}. Lower n_ues or leave it out.")
    if n_ues > MAX_UES:
        raise SettingsError(f"{found}, and the limit is {MAX_UES:,}. Set n_ues or duration_s.")
    if n_absent := len(tracks.names) - len(present):
        warn(
            tracks.source,
            f"{n_absent} of {len(tracks.names)} UEs are never in the area during the episode, "
            "and are left out.",
        )
    if n_ues < len(present):
        warn(tracks.source, f"n_ues={n_ues} keeps the first of {len(present)} UEs, by their ids.")
    return present[:n_ues]


def _warn_of_absence(
    source: str, ue: Integers, times_s: Floats, inside: Mask, duration_s: float
) -> None:
    """Say how much of the episode is not a recorded walk, since it is scored all the same."""
    legs_s = np.diff(times_s.clip(max=duration_s)) * (np.diff(ue) == 0)
    n_ues = len(np.unique(ue))
    total_s = n_ues * duration_s
    recorded_s = np.bincount(ue[1:], legs_s, ue[-1] + 1)[np.unique(ue)]
    if n_partial := (recorded_s < duration_s - 2 * SAME_TIME_S).sum():
        warn(
            source,
            f"{n_partial} of {n_ues} UEs enter late or leave early. They stand at their "
            f"first or last position for {_percent(1 - legs_s.sum() / total_s)} of all UEs' time, "
            "which is scored too. With absent_ues='silent' they would not count then.",
        )
    outside = (legs_s > 0) & ~(inside[:-1] & inside[1:])
    if outside.any():
        warn(
            source,
            f"{len(np.unique(ue[1:][outside]))} of {n_ues} UEs go outside the area. They "
            f"are held at its border for {_percent(legs_s[outside].sum() / total_s)} of all UEs' "
            "time, which is scored too. Raise area_m, move its centre, or set "
            "absent_ues='silent'.",
        )


def _percent(share: float) -> str:
    return f"{100 * share:.0f} %" if share >= 0.01 else "under 1 %"
