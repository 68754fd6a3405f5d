"""Whether APs make sense, whichever format they came from."""

from pathlib import Path

import numpy as np

from cf_handover_env.arrays import Floats, Integers, Mask
from cf_handover_env.inputs.geo import (
    Points,
    Square,
    could_be_degrees,
    has_decimals,
    looks_like_degrees,
)
from cf_handover_env.inputs.messages import first_few, warn
from cf_handover_env.settings import Config

_FEWEST_TO_SPAN = 4
_LEAST_SPAN = 0.4  # Of the square's side. A grid of 2 × 2 cells spans half of it.


def signs_of_degrees(points: Points, square: Square) -> str:
    """GIS programs head degrees X and Y, and in much of the world those fall inside the area."""
    if points.in_degrees or points.unit_is_stated or not points.values.any() or square.area_m < 10:
        return ""
    if looks_like_degrees(points.values):
        return "all APs lie within 1 m"
    known = np.unique(points.values[points.values.any(axis=1)], axis=0)
    bulk = known[np.abs(known).max(axis=1) <= 180]  # Stray rows, such as -9999, do not count.
    if len(bulk) < max(2, 0.75 * len(known)) or not could_be_degrees(bulk):
        return ""
    spread = np.abs(bulk - np.median(bulk, axis=0)).max(axis=1)
    if np.median(spread) < 0.25:
        return "most APs lie within 1 m"
    if square.center is not None and has_decimals(bulk, 2):
        for center in (square.center, square.center[::-1]):
            if np.abs(bulk - center).max(axis=1).min() < 0.1:
                return f"an AP lies at the very numbers of center={square.center}"
    extent = np.ptp(bulk, axis=0).max()
    is_huddle = extent < min(square.area_m / 10, np.abs(bulk).min(axis=0).max())
    if is_huddle and (has_decimals(bulk, 4) or (has_decimals(bulk, 2) and extent < 10)):
        return f"the APs fill only {extent:.1f} m of the {square.area_m:g} m square"
    return ""


def warn_of_huddle(source: str, positions_m: Floats, area_m: float) -> None:
    """A layout that was made for a smaller area leaves most UEs far from every AP."""
    span_m = np.ptp(positions_m, axis=0)
    # A finer grid reaches nearer to the sides of the area that it was made for.
    least = max(_LEAST_SPAN, min(0.6, 1 - 2 / np.sqrt(len(positions_m))))
    if len(positions_m) >= _FEWEST_TO_SPAN and span_m.max() < least * area_m:
        warn(
            source,
            f"the {len(positions_m)} APs cover only {span_m[0]:.0f} m × {span_m[1]:.0f} m, a small "
            f"part of the {area_m:g} m square, so UEs elsewhere are far from all of them. Check "
            "their unit, or set area_m to the side that they were laid out for.",
        )


def without_copies(config: Config, source: str, points: Points, inside: Mask) -> Mask:
    """A row that is there twice is one AP. Different rows with one position share a mast."""
    if points.lines is None or points.is_copy is None:
        return inside
    rows, lines = np.flatnonzero(inside), points.lines
    originals = rows[_first_with_same_position(points.values[rows])]
    is_repeat = originals != rows
    is_copy = points.is_copy[rows]
    if "n_aps" in config.model_fields_set and config.n_aps == len(rows):
        is_copy = np.zeros_like(is_repeat)
    for chosen, outcome in (
        (is_copy, f"Left out as copies. Set n_aps={len(rows)} to keep them."),
        (is_repeat & ~is_copy, "Each counts as an AP of its own."),
    ):
        if count := chosen.sum():
            s = "s" * int(count > 1)
            warn(
                source,
                f"{count} repeated position{s}: line{s} {first_few(lines[rows[chosen]])} "
                f"repeat{'s' * (not s)} line{s} {first_few(lines[originals[chosen]])}. {outcome}",
            )
    kept = inside.copy()
    kept[rows[is_copy]] = False
    return kept


def warn_of_repeats(path: Path, points: Points) -> None:
    """For formats without rows, in which a copy cannot be told from a shared mast."""
    first = _first_with_same_position(points.values)
    repeats = np.flatnonzero(first != np.arange(len(first)))
    if len(repeats):
        s = "s" * (len(repeats) > 1)
        warn(
            path,
            f"{len(repeats):,} repeated position{s}: AP{s} {first_few(repeats + 1)} "
            f"repeat{'s' * (not s)} AP{s} {first_few(first[repeats] + 1)}. Each counts as an AP of "
            "its own.",
        )


def _first_with_same_position(values: Floats) -> Integers:
    _, firsts, place = np.unique(values, axis=0, return_index=True, return_inverse=True)
    return np.asarray(firsts[place.ravel()])
