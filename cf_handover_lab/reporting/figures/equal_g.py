"""The mean SE against G: a curve for the reference, and a point for each other policy."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.artist import Artist

from cf_handover_env import Result
from cf_handover_lab.reporting.figures.style import (
    AXIS_LABELS,
    add_legend_below,
    column_figure,
    journal_style,
    looks_of,
    save,
)


def write_equal_g(
    stem: Path,
    results: Mapping[str, Result],
    reference: str,
    curve: Mapping[int, Result],
    leads: Mapping[str, tuple[float, float, float]],
) -> None:
    """The bars are those of the paired ``leads``, so a clear lead misses the curve."""
    with journal_style():
        figure = column_figure()
        axes, looks = figure.subplots(), looks_of(results)
        places = {size: _place(result) for size, result in curve.items()}
        line: dict[str, Any] = looks[reference].line() | {"markersize": 3}
        handles: dict[str, Artist] = {}
        (handles[reference],) = axes.plot(*np.transpose(list(places.values())), **line)
        for size in dict.fromkeys([min(curve), max(curve)]):
            offset = {"xytext": (0, -9), "textcoords": "offset points"}
            axes.annotate(str(size), places[size], ha="center", fontsize=6, **offset)  # type: ignore[arg-type]
        for label, (lead, low, high) in leads.items():
            bar = np.nan_to_num([[lead - low], [high - lead]]).clip(0)
            style: dict[str, Any] = looks[label].line() | {
                "linestyle": "none",
                "markersize": 5,
                "capsize": 1.5,
            }
            handles[label] = axes.errorbar(*_place(results[label]), bar, **style).lines[0]
        axes.set(xlabel=AXIS_LABELS["serving_size"], ylabel=AXIS_LABELS["se_mean"])
        axes.margins(0.06, 0.1)
        axes.grid(alpha=0.3)
        add_legend_below(figure, handles)
        save(figure, stem)


def _place(result: Result) -> tuple[float, float]:
    return float(result.serving_size.mean()), float(result.se.mean())
