"""Drawing one block of an episode."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from matplotlib.patches import PathPatch
from matplotlib.path import Path
from numpy.typing import NDArray

from cf_handover_env.city import CREDIT, City
from cf_handover_env.simulation import Scene, Simulator, mean_of_present

BUILDING_COLOR = "#E4DED4"
STREET_COLOR = "#AEBFCB"

_SIZE_INCHES = (7.2, 7.2)
_DPI = 100
_FOLLOWED_UE = 0


def draw_area(axes: Axes, scene: Scene) -> None:
    """Set up ``axes`` as the square, with the cluster grid and the city, if there is one."""
    if scene.city:
        _draw_city(axes, scene.city)
    side_m = scene.config.area_m
    borders_m = np.linspace(0, side_m, scene.config.cluster_grid + 1)[1:-1]
    for draw_lines in (axes.hlines, axes.vlines):
        draw_lines(borders_m, 0, side_m, colors="0.6", linewidths=0.8, linestyles="--", zorder=1)
    axes.set(xlim=(0, side_m), ylim=(0, side_m), aspect="equal", xlabel="x (m)", ylabel="y (m)")


def _draw_city(axes: Axes, city: City) -> None:
    if len(city.outlines_m):
        codes = np.full(len(city.outlines_m), Path.LINETO)
        codes[city.outline_starts] = Path.MOVETO
        blocks = Path(city.outlines_m, codes)
        axes.add_artist(PathPatch(blocks, fc=BUILDING_COLOR, ec="#C4BCB0", lw=0.4, zorder=0.4))
    if city.has_streets:
        pieces = city.streets.pieces
        lines_m = city.streets.nodes_m[pieces[pieces[:, 0] < pieces[:, 1]]]
        axes.add_collection(LineCollection(list(lines_m), colors=STREET_COLOR, lw=0.7, zorder=0.5))
    if city.is_from_osm:
        box = {"fc": "white", "ec": "none", "alpha": 0.85, "pad": 1.5}
        corner: dict[str, Any] = {"ha": "right", "va": "bottom", "transform": axes.transAxes}
        axes.text(0.993, 0.007, CREDIT, fontsize=7, bbox=box, zorder=5, **corner)


class Renderer:
    """Draws the APs, the UEs coloured by SE, their handovers, and the two sets of UE 0.

    With ``window_fps`` it shows a window at that rate. Without, it returns images.
    """

    def __init__(self, scene: Scene, window_fps: float | None = None) -> None:
        self._window_fps = window_fps
        if window_fps:
            from matplotlib import pyplot  # Looks for a screen, which images do not need.

            self._figure = pyplot.figure(figsize=_SIZE_INCHES, dpi=_DPI)
        else:
            self._figure = Figure(figsize=_SIZE_INCHES, dpi=_DPI)
            self._canvas = FigureCanvasAgg(self._figure)
        self._axes = axes = self._figure.add_axes((0.09, 0.17, 0.76, 0.76))
        draw_area(axes, scene)

        def layer(label: str, **style: Any) -> Any:
            return axes.scatter([], [], label=label, zorder=3, clip_on=False, **style)

        ue, hollow = f"UE {_FOLLOWED_UE}", {"facecolors": "none"}
        self._aps = layer("AP", marker="^", s=12, color="0.45", linewidths=0)
        self._serving = layer(f"serves {ue}", marker="^", s=34, color="#0072B2", linewidths=0)
        offered = "shortlist" if scene.config.has_shortlist else "candidate"
        self._candidate = layer(f"{offered} of {ue}", marker="s", s=70, ec="#E69F00", **hollow)
        self._ues = layer("UE", s=60, c=[], cmap="viridis", ec="black", linewidths=0.6)
        self._followed = layer(ue, marker="D", s=150, ec="black", linewidths=1.6, **hollow)
        self._handing_over = layer("handing over", s=210, ec="#D55E00", linewidths=2, **hollow)
        scale = self._figure.add_axes((0.875, 0.17, 0.025, 0.76))
        self._figure.colorbar(self._ues, scale, label="SE (bit/s/Hz)", extend="max")
        self._figure.legend(loc="lower center", ncols=3, frameon=False, labelspacing=0.9)
        self._highest_se: float | None = None

    @property
    def figure(self) -> Figure:
        """What ``draw`` draws on: first the area's axes, and then those of the colour bar."""
        return self._figure

    def draw(self, simulator: Simulator) -> NDArray[np.uint8] | None:
        """Draw the simulator's current block, with the score of the block before it."""
        world, sets = simulator.world, simulator.sets
        block = simulator.block
        aps_m, ues_m = world.ap_positions_m, world.motion.positions_m
        self._aps.set_offsets(aps_m)
        self._serving.set_offsets(aps_m[sets.units.to_aps(sets.serving)[_FOLLOWED_UE]])
        if simulator.config.has_shortlist:
            offered = sets.units.ap_order[sets.shortlist[_FOLLOWED_UE]]
        else:
            offered = np.flatnonzero(sets.units.to_aps(sets.candidate)[_FOLLOWED_UE])
        is_there = world.present is None or world.present[_FOLLOWED_UE]
        self._candidate.set_offsets(aps_m[offered if is_there else offered[:0]])
        if world.present is not None:
            ues_m = np.where(world.present[:, None], ues_m, np.nan)
        self._ues.set_offsets(ues_m)
        self._followed.set_offsets(ues_m[_FOLLOWED_UE])
        title = f"t = {world.block * world.config.block_interval_s:g} s"
        if block is None:
            self._highest_se = None
            self._ues.set_array(np.zeros(len(ues_m)))
            self._handing_over.set_offsets(ues_m[:0])
        else:
            # One scale for the whole episode, so that a colour keeps its meaning.
            self._highest_se = self._highest_se or max(float(np.ceil(block.baseline_se.max())), 1)
            self._ues.set_array(simulator.info["se"])
            self._handing_over.set_offsets(ues_m[block.aps_changed > 0])
            mean_se = mean_of_present(simulator.info["se"], block.present)
            title += f"     mean SE {mean_se:.2f} bit/s/Hz"
        self._ues.set_clim(0, self._highest_se or 1)
        self._axes.set_title(title)
        if self._window_fps:
            from matplotlib import pyplot

            pyplot.pause(1 / self._window_fps)
            return None
        self._canvas.draw()  # type: ignore[no-untyped-call]
        return np.array(self._canvas.buffer_rgba())[..., :3].copy()  # type: ignore[no-untyped-call]

    def close(self) -> None:
        """Close the window, if there is one."""
        if self._window_fps:
            from matplotlib import pyplot

            pyplot.close(self._figure)
