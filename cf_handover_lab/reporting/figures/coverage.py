"""The SNR of one AP, or of the best, over the whole area."""

from typing import Literal, TypeAlias

import numpy as np
from matplotlib.axes import Axes

from cf_handover_env import SettingsError, World
from cf_handover_env.arrays import Floats

Whose: TypeAlias = Literal["best"] | int

_PIXELS = 750
_LINKS_AT_ONCE = 2_000_000
_SPAN_DB = 80.0
"""Cells without a path would otherwise stretch the colours until all others look alike."""


def coverage_db(world: World, ap: Whose, pixels: int = _PIXELS) -> Floats:
    """The SNR without shadowing at each pixel's centre, in rows from south to north."""
    n_aps = world.config.n_aps
    if ap != "best" and not 0 <= ap < n_aps:
        raise SettingsError(
            f"--coverage {ap} names no AP. Give a number from 0 to {n_aps - 1}, or best."
        )
    side_m = (np.arange(pixels) + 0.5) * world.config.area_m / pixels
    places_m = np.stack(np.meshgrid(side_m, side_m), axis=-1).reshape(-1, 2)
    values_db, stride = np.empty(len(places_m)), max(_LINKS_AT_ONCE // n_aps, 1)
    for first in range(0, len(places_m), stride):
        snr_db = world.mean_snr_db(places_m[first : first + stride])
        values_db[first : first + stride] = snr_db.max(axis=1) if ap == "best" else snr_db[:, ap]
    return values_db.reshape(pixels, pixels)


def draw_coverage(axes: Axes, world: World, ap: Whose) -> None:
    """Draw it below all else, with a colour bar, and mark a single AP."""
    values_db, side_m = coverage_db(world, ap), world.config.area_m
    shown_db = values_db[values_db >= values_db[np.isfinite(values_db)].max() - _SPAN_DB]
    lowest_db = float(np.percentile(shown_db, 0.5))
    image = axes.imshow(
        values_db.clip(min=lowest_db - 1),
        cmap="viridis",
        vmin=lowest_db,
        origin="lower",
        extent=(0, side_m, 0, side_m),
        interpolation="nearest",
        zorder=0,
    )
    whose = "the best AP" if ap == "best" else f"AP {ap}"
    axes.figure.colorbar(
        image,
        axes.inset_axes((1.03, 0, 0.035, 1)),
        label=f"SNR of {whose}, without shadowing (dB)",
        extend="min",
    )
    if ap != "best":
        x_m, y_m = world.ap_positions_m[ap]
        axes.scatter(x_m, y_m, 170, "#D7191C", marker="*", ec="white", zorder=5, label=whose)
