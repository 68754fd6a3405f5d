"""Draws the manual's animation and its diagram: ``python -m tools.pictures``."""

from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Rectangle
from PIL import Image

import baselines
from cf_handover_env import CFHandoverEnv

FOLDER = Path(__file__).parents[1] / "docs" / "images"
_SERVING, _CANDIDATE, _DELAY = "#0072B2", "#E69F00", "#D55E00"  # As in env.render().


def write_animation(path: Path) -> None:
    """FairDiff in a small generated town."""
    town = {"area_m": 450, "n_aps": 110, "n_ues": 12, "n_best_aps": 3, "duration_s": 140}
    env, policy = CFHandoverEnv("grid-city", "rgb_array", **town), baselines.FairDiff()
    observation, state, frames = env.reset(seed=0)[0], None, []
    while not env.has_ended:
        action, state = policy.predict(observation, state)
        observation = env.step(action)[0]
        frames.append(env.render())
    # With one palette for all frames, a GIF stores only the pixels that change.
    palette = Image.fromarray(np.vstack(frames[::10])).quantize(128, Image.Quantize.FASTOCTREE)
    first, *rest = (
        Image.fromarray(frame).quantize(palette=palette, dither=Image.Dither.NONE)
        for frame in frames
    )
    first.save(path, save_all=True, append_images=rest, duration=150, loop=0)


def write_diagram(path: Path) -> None:
    """One handover in space, and what it costs in time."""
    figure = Figure(figsize=(11, 4.6), layout="constrained")
    space, time = figure.subplots(1, 2, width_ratios=(1.15, 1))
    _draw_sets(space)
    _draw_cost(time)
    figure.savefig(path, dpi=130)


def _draw_sets(axes: Axes) -> None:
    in_cell = np.array([[0.2, 0.25], [0.7, 0.18], [0.3, 0.78], [0.8, 0.7]])
    rng = np.random.default_rng(3)
    for column, row in np.ndindex(3, 2):
        x, y = (in_cell + np.array([column, row]) + rng.uniform(-0.07, 0.07, (4, 2))).T
        serves, is_offered = row == 0 and column < 2, row == 0 and column > 0
        fill = "#E3F0F8" if serves else "white"
        axes.add_patch(Rectangle((column, row), 1, 1, fc=fill, ec="0.6", ls="--"))
        axes.scatter(x, y, 110 if serves else 60, _SERVING if serves else "0.45", marker="^")
        if is_offered:
            axes.scatter(x, y, 300, "none", marker="s", ec=_CANDIDATE, lw=1.8)
    axes.annotate("", (1.9, 0.47), (0.75, 0.47), arrowprops={"arrowstyle": "->", "lw": 1.5})
    axes.scatter(1.95, 0.47, 150, "#35B779", ec="black", zorder=3)
    axes.text(2.04, 0.47, "user (UE)", va="center")
    axes.text(0.5, 1.47, "a cluster", ha="center", color="0.3")
    axes.text(1.5, 1.47, "▲ access points (APs)", ha="center", color="0.3", fontsize=9)
    for left, y, text, color in (
        (0, -0.08, "serving set: G = 8 APs", _SERVING),
        (1, -0.33, "candidate set", "#A66F00"),
    ):
        axes.plot([left + 0.02, left + 1.98], [y, y], color=color, lw=3)
        axes.text(left + 1, y - 0.05, text, color=color, ha="center", va="top", weight="bold")
    axes.set(xlim=(-0.02, 3.02), ylim=(-0.55, 2.02), aspect="equal")
    axes.set_title("A user has walked to the edge of its serving set")
    axes.set_axis_off()


def _draw_cost(axes: Axes) -> None:
    blocks = np.arange(1, 9)
    baseline_se = np.array([1.6, 1.45, 1.25, 1.0, 1.7, 1.75, 1.7, 1.65])
    net_se = np.where(blocks == 5, baseline_se * (1 - 2 * 0.18), baseline_se)
    axes.bar(blocks, net_se, 0.7, color=_SERVING, label="net SE, the reward")
    lost = {"fc": "none", "ec": _DELAY, "hatch": "///", "label": "lost to the handover's delay"}
    axes.bar(5, baseline_se[4] - net_se[4], 0.7, net_se[4], **lost)
    axes.plot(blocks, baseline_se, "ko", label="baseline SE")
    axes.annotate("handover", (5, 1.75), (5, 2), ha="center", arrowprops={"arrowstyle": "->"})
    axes.set(xlabel="block (one step)", ylabel="spectral efficiency, SE (bit/s/Hz)", ylim=(0, 2.6))
    axes.set_title("A handover restores its SE, and costs time")
    axes.spines[["top", "right"]].set_visible(False)
    axes.legend(loc="upper left", frameon=False, ncols=2)


if __name__ == "__main__":
    write_diagram(FOLDER / "concepts.png")
    write_animation(FOLDER / "episode.gif")
