"""One look for all figures: each policy keeps its colour and its line everywhere."""

import math
import textwrap
from collections.abc import Iterable, Sequence
from contextlib import AbstractContextManager
from itertools import cycle
from pathlib import Path
from typing import Any, NamedTuple

import matplotlib
import numpy as np
from matplotlib.artist import Artist
from matplotlib.figure import Figure

from baselines.table import RULES
from cf_handover_env import Estimate
from cf_handover_env.arrays import Floats
from cf_handover_env.files import replacing
from cf_handover_env.simulation import METRICS, statistics_of
from cf_handover_lab.reporting.text import without_controls

AXIS_LABELS = {name: metric.label() for name, metric in METRICS.items()} | {
    name: one.label for name, one in statistics_of(METRICS).items()
}

COLUMN_WIDTH_IN = 3.5
"""One column of an IEEE journal."""
# Journals refuse matplotlib's default, Type 3 fonts. TeX would read a label as a program.
_FONTS: dict[Any, Any] = {"pdf.fonttype": 42, "ps.fonttype": 42, "text.usetex": False}
_JOURNAL: dict[Any, Any] = _FONTS | {
    "font.size": 8,
    "axes.titlesize": 8,
    "legend.fontsize": 7,
    "xtick.labelsize": 7,
    "ytick.labelsize": 7,
    "axes.linewidth": 0.6,
    "grid.linewidth": 0.4,
    "lines.linewidth": 1.0,
    "lines.markersize": 4.5,
    "lines.markeredgewidth": 0.8,
}


class Look(NamedTuple):
    """Dashes and markers repeat what the colour says, for print and for colour-blind readers."""

    color: str
    linestyle: Any
    marker: str

    def line(self) -> dict[str, Any]:
        """The keywords of ``Axes.plot``. A broken line has hollow markers."""
        face = self.color if self.linestyle == "-" else "white"
        size = matplotlib.rcParams["lines.markersize"] * _MARKER_SCALES.get(self.marker, 1)
        return self._asdict() | {"markerfacecolor": face, "markersize": size}


# The colours of Okabe and Ito, and of Paul Tol, for colour-blind readers. References are grey.
_LOOKS = {"learned": Look("#D55E00", "-", "*")} | {
    name: Look(*rule.figure_look) for name, rule in RULES.items() if rule.figure_look
}
_OTHER_COLORS = ("#999933", "#AA4499", "#44AA99", "#661100", "#6699CC", "#117733", "#CC6677")
_MARKERS = "os^vD*PX<>pd1x+2"
_MARKER_SCALES = {"*": 1.7, "P": 1.25, "X": 1.25, "s": 0.9, "D": 0.85}  # To look equally large.
_OTHER_DASHES = ((0, (5, 1, 1, 1, 1, 1)), (0, (8, 2)), (0, (2, 1)))


def looks_of(labels: Iterable[str]) -> dict[str, Look]:
    """The look of each policy. One without a look of its own gets a marker that no other has."""
    labels = list(labels)
    taken = {_LOOKS[label].marker for label in labels if label in _LOOKS}
    markers = [one for one in _MARKERS if one not in taken]
    others = zip(cycle(_OTHER_COLORS), cycle(_OTHER_DASHES), cycle(markers))
    return {label: _LOOKS.get(label) or Look(*next(others)) for label in labels}


def journal_style() -> AbstractContextManager[None]:
    """Within it, figures are built and saved with the type sizes of a journal's column."""
    return matplotlib.rc_context(_JOURNAL)


def column_figure(height_in: float = 2.3) -> Figure:
    """An empty figure as wide as a column. Build it within ``journal_style``."""
    return Figure(figsize=(COLUMN_WIDTH_IN, height_in), layout="constrained")


def error_bars(estimates: Sequence[Estimate]) -> tuple[Floats, Floats]:
    """The values, and the (2, n) lengths of their intervals below and above."""
    values, low, high = np.transpose(estimates)
    return values, np.nan_to_num([values - low, high - values]).clip(0)


def add_legend(figure: Figure, handles: dict[str, Artist], columns: int = 5) -> None:
    """A legend below the axes that shows each label as it is, be it ``$x$`` or ``_x``."""
    legend = figure.legend(
        list(handles.values()),
        ["?"] * len(handles),
        loc="outside lower center",
        ncols=columns if max(map(len, handles)) < 16 else 2,
        frameon=False,
    )
    for text, label in zip(legend.get_texts(), handles, strict=True):
        text.set(text=without_controls(label), parse_math=False)


def add_legend_below(figure: Figure, handles: dict[str, Artist]) -> None:
    """The legend of a ``column_figure``, which grows by it so that the axes keep their size."""
    labels = [textwrap.fill(without_controls(one), 48, break_on_hyphens=False) for one in handles]
    longest = max(map(len, labels))
    columns = 3 if longest <= 12 else 2 if longest <= 22 else 1
    legend = figure.legend(
        list(handles.values()),
        ["?"] * len(handles),
        loc="outside lower center",
        ncols=columns,
        frameon=False,
        handlelength=3,
        columnspacing=1,
        handletextpad=0.5,
        labelspacing=0.3,
    )
    for text, label in zip(legend.get_texts(), labels, strict=True):
        text.set(text=label, parse_math=False)
    lines = math.ceil(sum(label.count("\n") + 1 for label in labels) / columns)
    figure.set_figheight(figure.get_figheight() + 0.13 * lines)


def write_figure(figure: Figure, path: Path, dpi: float) -> None:
    """Write one file, in the format that its ending names."""
    metadata = {"CreationDate": None} if path.suffix.lower() == ".pdf" else None
    with replacing(path) as partial, matplotlib.rc_context(_FONTS):
        figure.savefig(partial, dpi=dpi, metadata=metadata)


def save(figure: Figure, stem: Path) -> None:
    """Write a figure as PNG and PDF."""
    if engine := figure.get_layout_engine():  # Each file would work the layout out again.
        engine.execute(figure)
        figure.set_layout_engine(None)
    dpi = 300 if figure.get_figwidth() <= COLUMN_WIDTH_IN else 130
    for ending in (".png", ".pdf"):
        write_figure(figure, stem.with_name(stem.name + ending), dpi)
