"""One block of an episode, as wide as a journal's column."""

from pathlib import Path

import numpy as np
from matplotlib.collections import PathCollection

from cf_handover_env import Policy, SettingsError, World
from cf_handover_env.evaluation import Player, env_for, play
from cf_handover_env.rendering import Renderer
from cf_handover_env.simulation import Scene, episode_scene
from cf_handover_lab.reporting.figures.style import COLUMN_WIDTH_IN, journal_style, write_figure

_HEIGHT_IN = 3.45


def write_moment(path: Path, policy: Policy, scene: Scene, seed: int, time_s: float | None) -> None:
    """Episode 0 of ``seed`` at the block nearest to ``time_s``, by default at its middle."""
    world = World(scene, seed, 0)
    n_blocks, interval_s = world.config.n_blocks, world.config.block_interval_s
    if time_s is not None and not 0 <= time_s <= world.config.duration_s:
        raise SettingsError(
            f"--time {time_s:g} is outside the episode. Give 0 to {world.config.duration_s:g} s."
        )
    wanted = n_blocks // 2 if time_s is None else min(round(time_s / interval_s), n_blocks)
    player = Player(policy, env_for(policy, scene), world)
    for _ in zip(range(wanted), play([player]), strict=False):
        pass
    with journal_style():
        renderer = Renderer(episode_scene(scene, seed, episode=0))
        renderer.draw(player.simulator)
        _fit_to_column(renderer)
        write_figure(renderer.figure, path, dpi=300)


def _fit_to_column(renderer: Renderer) -> None:
    figure = renderer.figure
    scale, (area, colors) = COLUMN_WIDTH_IN / figure.get_figwidth(), figure.axes
    figure.set_size_inches(COLUMN_WIDTH_IN, _HEIGHT_IN)
    height = 0.67 * COLUMN_WIDTH_IN / _HEIGHT_IN
    area.set_position((0.14, 0.25, 0.67, height))
    colors.set_position((0.825, 0.25, 0.025, height))
    for layer in area.collections:
        layer.set_linewidth([scale * width for width in np.ravel(layer.get_linewidth())])
        if isinstance(layer, PathCollection):
            layer.set_sizes(layer.get_sizes() * scale**2)
    figure.legends.clear()
    figure.legend(loc="lower center", ncols=3, frameon=False, columnspacing=1, handletextpad=0.2)
