"""Distributions over all UEs of all episodes."""

from collections.abc import Mapping
from pathlib import Path

import numpy as np
from matplotlib.artist import Artist
from matplotlib.figure import Figure

from cf_handover_env import Result
from cf_handover_lab.figures.style import AXIS_LABELS, add_legend, looks_of, save

SHARES = np.linspace(0, 1, 201)


def cdf_figure(results: Mapping[str, Result], score: str) -> Figure:
    """The CDF of one of a ``Result``'s scores, with a line per policy."""
    figure = Figure(figsize=(7, 4.6), layout="constrained")
    axes = figure.subplots()
    handles: dict[str, Artist] = {}
    for label, look in looks_of(results).items():
        values = np.quantile(getattr(results[label], score), SHARES)
        (handles[label],) = axes.plot(values, SHARES, color=look.color, linestyle=look.linestyle)
    axes.set(xlabel=AXIS_LABELS[score], ylabel="Share of UEs at or below", ylim=(0, 1))
    axes.grid(alpha=0.3)
    add_legend(figure, handles)
    return figure


def write_cdfs(folder: Path, results: Mapping[str, Result]) -> None:
    """The CDFs of the SE, the baseline SE and the handover rate."""
    for score in ("se", "baseline_se", "handover_rate"):
        save(cdf_figure(results, score), folder / f"cdf_{score}")
