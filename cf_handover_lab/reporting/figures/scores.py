"""The benchmark's scores: a band for each task, and in it a point for each policy."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.artist import Artist

from cf_handover_env import Estimate
from cf_handover_lab.reporting.figures.style import (
    add_legend_below,
    column_figure,
    error_bars,
    journal_style,
    looks_of,
    save,
)

_LINEAR_UP_TO_PERCENT = 10
_TICKS_PERCENT = (-100, -30, -10, -5, 0, 5, 10, 30, 100)


def write_scores(
    stem: Path, tasks: Sequence[str], scores: Mapping[str, Mapping[str, Estimate]]
) -> None:
    """``scores`` are by label and task."""
    entered = {task: [label for label, own in scores.items() if task in own] for task in tasks}
    most = max(map(len, entered.values()))
    with journal_style():
        figure = column_figure(0.6 + len(tasks) * max(0.2, 0.075 * most))
        axes, looks = figure.subplots(), looks_of(scores)
        handles: dict[str, Artist] = {}
        for label, own in scores.items():
            within = [(entered[one].index(label) + 1) / (len(entered[one]) + 1) for one in own]
            places = np.array([tasks.index(task) for task in own]) - 0.5 + within
            values, bars = error_bars(list(own.values()))
            style: dict[str, Any] = looks[label].line() | {"linestyle": "none", "capsize": 1.5}
            handles[label] = axes.errorbar(values, places, xerr=bars, **style).lines[0]
        axes.axvline(0, color="black", linewidth=0.6, zorder=1)
        for row in range(0, len(tasks), 2):
            axes.axhspan(row - 0.5, row + 0.5, color="0.94", linewidth=0, zorder=0)
        reach = [one.value for own in scores.values() for one in own.values()]
        is_wide = np.abs(reach).max() > 2 * _LINEAR_UP_TO_PERCENT
        if is_wide:  # One heavy loss would squeeze all other points together.
            axes.set_xscale("symlog", linthresh=_LINEAR_UP_TO_PERCENT, linscale=1.5)
            low, high = axes.get_xlim()
            ticks = [one for one in _TICKS_PERCENT if low <= one <= high]
            axes.set_xticks(ticks, [f"{one}".replace("-", "−") for one in ticks])
        scale = f" (logarithmic beyond ±{_LINEAR_UP_TO_PERCENT})" if is_wide else ""
        axes.set_yticks(range(len(tasks)), tasks)
        axes.set(xlabel=f"Score in %{scale}", ylim=(len(tasks) - 0.5, -0.5))
        axes.grid(axis="x", alpha=0.3)
        add_legend_below(figure, handles)
        save(figure, stem)
