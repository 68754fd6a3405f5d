"""One look for all figures: each policy keeps its colour and its line everywhere."""

from collections.abc import Iterable, Sequence
from itertools import cycle
from pathlib import Path
from typing import Any, NamedTuple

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


class Look(NamedTuple):
    """Dashes and markers repeat what the colour says, for print and for colour-blind readers."""

    color: str
    linestyle: Any
    marker: str


# The colours of Okabe and Ito, and of Paul Tol, for colour-blind readers. References are grey.
_LOOKS = {"learned": Look("#D55E00", "-", "*")} | {
    name: Look(*rule.figure_look) for name, rule in RULES.items() if rule.figure_look
}
_OTHER_COLORS = ("#999933", "#AA4499", "#44AA99", "#661100", "#6699CC")
_OTHER_DASHES = ((0, (5, 1, 1, 1, 1, 1)), (0, (8, 2)), (0, (2, 1)))


def looks_of(labels: Iterable[str]) -> dict[str, Look]:
    """The look of each policy."""
    others = zip(cycle(_OTHER_COLORS), cycle(_OTHER_DASHES), cycle("pd8H"))
    return {label: _LOOKS.get(label) or Look(*next(others)) for label in labels}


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


def save(figure: Figure, stem: Path) -> None:
    """Write a figure as PNG and PDF."""
    if engine := figure.get_layout_engine():  # Each file would work the layout out again.
        engine.execute(figure)
        figure.set_layout_engine(None)
    for ending, metadata in ((".png", None), (".pdf", {"CreationDate": None})):
        with replacing(stem.with_name(stem.name + ending)) as partial:
            figure.savefig(partial, dpi=130, metadata=metadata)
