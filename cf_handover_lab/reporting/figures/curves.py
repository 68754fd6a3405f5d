"""A sweep's figures against the varied setting, each with G below it."""

import math
import textwrap
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes

from cf_handover_env import Config, Estimate
from cf_handover_lab.reporting.figures.style import (
    add_legend_below,
    column_figure,
    error_bars,
    journal_style,
    looks_of,
    save,
)

Curves = Mapping[str, Sequence[Estimate]]
"""By policy, an estimate for each value."""
_LOGARITHMIC_FROM = 30
_MOST_TICKS = 7
_UNITS = {"mps": "m/s", "m": "m", "s": "s", "db": "dB", "dbm": "dBm", "hz": "Hz"}


def write_curves(
    stem: Path, setting: str, values: Mapping[str, Any], panels: Mapping[str, Curves], title: str
) -> None:
    """One panel above the other, by their axis labels. ``values`` has each value by its text."""
    with journal_style():
        figure = column_figure(2.1 + 1.1 * (len(panels) - 1))
        heights = [1.7] + [1.0] * (len(panels) - 1)
        column = figure.subplots(len(panels), sharex=True, height_ratios=heights, squeeze=False)
        places, is_scale = _lay_out(column[-1, 0], values)
        handles: dict[str, Artist] = {}
        for axes, height, (label, curves) in zip(
            column[:, 0], heights, panels.items(), strict=True
        ):
            handles |= _draw(axes, places, curves, is_scale)
            axes.set_ylabel(textwrap.fill(label, round(14 * height)), parse_math=False)
            axes.grid(alpha=0.3)
        column[0, 0].set_title(title, parse_math=False)
        column[-1, 0].set_xlabel(_axis_label(setting))
        figure.align_ylabels()
        add_legend_below(figure, handles)
        save(figure, stem)


def _axis_label(setting: str) -> str:
    """A setting's meaning and unit, or its name where the meaning is more than a short phrase."""
    meaning = Config.model_fields[setting].description or ""
    *words, ending = setting.split("_")
    unit = _UNITS.get(ending)
    if not 0 < len(meaning) <= 45 or "`" in meaning:
        if not unit:
            return setting
        meaning = " ".join(word.upper() if word in ("ap", "ue") else word for word in words)
        meaning = meaning[0].upper() + meaning[1:]
    return f"{meaning} ({unit})" if unit else meaning


def _lay_out(axes: Axes, values: Mapping[str, Any]) -> tuple[list[float], bool]:
    """Where each value stands, and whether that is on a scale. Names and infinity have none."""
    numbers = list(values.values())
    if not all(type(one) in (int, float) and math.isfinite(one) for one in numbers):
        places = [float(place) for place in range(len(values))]
        slant: dict[str, Any] = {"rotation": 30, "ha": "right"} if len("".join(values)) > 36 else {}
        names = [text if len(text) <= 24 else f"…{text[-23:]}" for text in values]
        axes.set_xticks(places, names, parse_math=False, **slant)
        axes.set_xlim(-0.5, len(places) - 0.5)
        return places, False
    spread = np.sort(numbers).astype(float)
    is_even = np.allclose(np.diff(spread, 2), 0)
    if spread[0] > 0 and spread[-1] / spread[0] >= _LOGARITHMIC_FROM and not is_even:
        axes.set_xscale("log")
        spread = np.log(spread)
    has_room = np.all(np.diff(spread) >= 0.08 * np.ptp(spread))
    if len(numbers) <= _MOST_TICKS and has_room:
        axes.set_xticks(numbers, [f"{one:g}" for one in numbers])
        axes.set_xticks([], minor=True)
    return numbers, True


def _draw(axes: Axes, places: list[float], curves: Curves, is_scale: bool) -> dict[str, Artist]:
    handles: dict[str, Artist] = {}
    order = np.argsort(places)
    x = np.array(places)[order]
    for number, (label, look) in enumerate(looks_of(curves).items()):
        estimates = [curves[label][index] for index in order]
        middle, low, high = np.transpose(estimates)
        if is_scale and len(x) > 1:
            (handles[label],) = axes.plot(x, middle, **look.line())
            axes.fill_between(x, low, high, color=look.color, alpha=0.15, linewidth=0)
        else:  # A line would suggest values between the names.
            beside = x + (0 if is_scale else 0.6 * ((number + 0.5) / len(curves) - 0.5))
            style: dict[str, Any] = look.line() | {"linestyle": "none"}
            handles[label] = axes.errorbar(beside, *error_bars(estimates), **style).lines[0]
    return handles
