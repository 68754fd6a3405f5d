"""Distributions over all UEs of all episodes."""

from collections.abc import Mapping
from pathlib import Path

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from cf_handover_env import Result
from cf_handover_env.arrays import Floats
from cf_handover_lab.reporting.figures.style import AXIS_LABELS, add_legend, looks_of, save

SHARES = np.linspace(0, 1, 201)
CDF_SCORES = ("se", "baseline_se", "handover_rate")


def draw_cdfs(axes: Axes, quantiles: Mapping[str, Floats], score: str) -> dict[str, Artist]:
    """Draw a line per policy from its quantiles at ``SHARES``, and return the lines."""
    handles: dict[str, Artist] = {}
    for label, look in looks_of(quantiles).items():
        style = {"color": look.color, "linestyle": look.linestyle}
        (handles[label],) = axes.plot(quantiles[label], SHARES, **style)
    axes.set(xlabel=AXIS_LABELS[score], ylabel="Share of UEs at or below", ylim=(0, 1))
    axes.grid(alpha=0.3)
    return handles


def cdf_figure(results: Mapping[str, Result], score: str) -> Figure:
    """The CDF of one of a ``Result``'s scores, with a line per policy."""
    figure = Figure(figsize=(7, 4.6), layout="constrained")
    quantiles = {label: np.quantile(getattr(one, score), SHARES) for label, one in results.items()}
    add_legend(figure, draw_cdfs(figure.subplots(), quantiles, score))
    return figure


def write_cdfs(folder: Path, results: Mapping[str, Result]) -> None:
    """The CDFs of the SE, the baseline SE and the handover rate."""
    for score in CDF_SCORES:
        save(cdf_figure(results, score), folder / f"cdf_{score}")
