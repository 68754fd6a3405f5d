"""A scenario from above: its buildings, its APs and its UEs' walks."""

import math
from typing import Any, NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from matplotlib.patheffects import withStroke

from cf_handover_env import World
from cf_handover_env.arrays import Floats
from cf_handover_env.rendering import BUILDING_COLOR, STREET_COLOR, draw_area
from cf_handover_env.simulation import Scene, episode_scene
from cf_handover_lab.reporting.figures.coverage import Whose, draw_coverage

WALKS_DRAWN = 8
"""More would cover every street."""
_MOST_POINTS = 2000
_WALK_COLORS = (
    "#0072B2",
    "#009E73",
    "#CC79A7",
    "#E69F00",
    "#332288",
    "#56B4E9",
    "#999933",
    "#882255",
)


class Drawn(NamedTuple):
    """The numbers behind a picture."""

    ap_positions_m: Floats
    """(M, 2)."""
    walks_m: Floats
    """(times, UEs drawn, 2)."""


def draw_layout(axes: Axes, scene: Scene, seed: int = 0, coverage: Whose | None = None) -> Drawn:
    """Draw episode 0 of ``seed``, with the walks of its first UEs. Each layer has a label."""
    scene = episode_scene(scene, seed, episode=0)
    draw_area(axes, scene)
    world = World(scene, seed, episode=0)
    if coverage is not None:
        draw_coverage(axes, world, coverage)
    # Over the coverage's colours, only a white edge keeps the APs and the walks visible.
    edged = [] if coverage is None else [withStroke(linewidth=2.6, foreground="white")]
    if scene.city:
        streets = scene.city.streets
        axes.fill([], [], color=BUILDING_COLOR, label="building")
        if scene.city.has_streets:
            axes.plot([], [], color=STREET_COLOR, label="walkable street")
        if streets.has_signal.any():
            x_m, y_m = streets.nodes_m[streets.has_signal].T
            axes.scatter(x_m, y_m, s=9, marker="s", color="#D7191C", lw=0, zorder=3, label="signal")
    x_m, y_m = world.ap_positions_m.T
    axes.scatter(
        x_m,
        y_m,
        s=14,
        marker="^",
        fc="0.15",
        ec="white",
        lw=0.3 * bool(edged),
        zorder=3,
        label="AP",
    )
    dot: dict[str, Any] = {"s": 22, "ec": "0.15", "lw": 0.7, "zorder": 4}
    axes.scatter(*world.motion.positions_m.T, color="white", label="UE at the start", **dot)
    walks_m = _walks_m(world)
    colors = _WALK_COLORS[: len(walks_m)]
    axes.scatter(*walks_m[:, 0].T, color=colors, **dot)
    label = f"walks of {len(walks_m)} UEs" if len(walks_m) > 1 else "walk"
    lines_m = [_cut_at_borders(walk_m, scene.config.period_m) for walk_m in walks_m]
    axes.add_collection(
        LineCollection(lines_m, colors=colors, lw=1.5, alpha=0.9, label=label, path_effects=edged)
    )
    axes.plot([], [], color="0.6", lw=0.8, ls="--", label="cluster border")
    return Drawn(world.ap_positions_m, walks_m.swapaxes(0, 1))


def layout_figure(scene: Scene, title: str, seed: int = 0, coverage: Whose | None = None) -> Figure:
    """``draw_layout`` with a title and a legend."""
    figure = Figure(figsize=(6.8 if coverage is None else 7.6, 7.2), layout="constrained")
    axes = figure.add_subplot()
    draw_layout(axes, scene, seed, coverage)
    axes.set_title(title, parse_math=False)
    figure.legend(loc="outside lower center", ncols=4, frameon=False, fontsize=9)
    return figure


def _cut_at_borders(walk_m: Floats, period_m: float) -> Floats:
    """With a gap wherever it leaves a torus at one side and comes back at the other."""
    jumps = np.abs(np.diff(walk_m, axis=0)).max(axis=1) > (period_m / 2 or np.inf)
    return np.insert(walk_m, np.flatnonzero(jumps) + 1, np.nan, axis=0)


def _walks_m(world: World) -> Floats:
    """(UEs, points, 2)."""
    n_blocks = world.config.n_blocks
    stride = math.ceil(n_blocks / _MOST_POINTS)
    points_m = [world.motion.positions_m[:WALKS_DRAWN]]
    for block in range(1, n_blocks):
        world.advance()
        if block % stride == 0:
            points_m.append(world.motion.positions_m[:WALKS_DRAWN])
    return np.stack(points_m, axis=1)
