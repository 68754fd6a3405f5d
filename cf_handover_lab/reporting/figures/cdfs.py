"""Distributions over all UEs of all episodes."""

from collections.abc import Mapping
from pathlib import Path

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from cf_handover_env import Result
from cf_handover_env.arrays import Floats
from cf_handover_lab.reporting.figures.style import (
    AXIS_LABELS,
    add_legend_below,
    column_figure,
    journal_style,
    looks_of,
    save,
)

SHARES = np.linspace(0, 1, 201)
_MARKER_STRIDE = 50
CDF_SCORES = ("se", "baseline_se", "handover_rate")


def draw_cdfs(axes: Axes, quantiles: Mapping[str, Floats], score: str) -> dict[str, Artist]:
    """Draw a line per policy from its quantiles at ``SHARES``, and return the lines."""
    handles: dict[str, Artist] = {}
    for index, (label, look) in enumerate(looks_of(quantiles).items()):
        # Each line has its markers at other heights, so that they show where lines coincide.
        first = round(_MARKER_STRIDE * (index + 0.5) / len(quantiles))
        marked = slice(first, None, _MARKER_STRIDE)
        (handles[label],) = axes.plot(quantiles[label], SHARES, markevery=marked, **look.line())
    axes.set(xlabel=AXIS_LABELS[score], ylabel="Share of UEs at or below", ylim=(0, 1))
    axes.grid(alpha=0.3)
    return handles


def cdf_figure(results: Mapping[str, Result], score: str) -> Figure:
    """The CDF of one of a ``Result``'s scores, with a line per policy."""
    quantiles = {label: np.quantile(getattr(one, score), SHARES) for label, one in results.items()}
    with journal_style():
        figure = column_figure()
        add_legend_below(figure, draw_cdfs(figure.subplots(), quantiles, score))
    return figure


def write_cdfs(folder: Path, results: Mapping[str, Result]) -> dict[Path, str]:
    """The CDFs of the SE, the baseline SE and the handover rate. Returns their captions."""
    captions = {}
    for score in CDF_SCORES:
        stem = folder / f"cdf_{score}"
        with journal_style():
            save(cdf_figure(results, score), stem)
        captions[stem] = f"{AXIS_LABELS[score]}: its distribution over all UEs of all episodes."
    return captions
