"""An episode as a GIF."""

import math
from collections.abc import Iterator
from pathlib import Path

from PIL import Image

from cf_handover_env import Policy, World
from cf_handover_env.evaluation import Player, env_for, play
from cf_handover_env.files import replacing
from cf_handover_env.simulation import Scene
from cf_handover_lab.reporting.terminal import progress_bar


def write_gif(path: Path, policy: Policy, scene: Scene, seed: int, most_frames: int) -> None:
    """Episode 0 of ``seed``, at evenly spaced blocks."""
    env = env_for(policy, scene, "rgb_array")
    stride = math.ceil(scene.config.n_blocks / most_frames)

    def frames() -> Iterator[Image.Image]:
        with progress_bar("Blocks", scene.config.n_blocks) as advance:
            for block, _ in enumerate(play([Player(policy, env, World(scene, seed, 0))])):
                if block % stride == 0:
                    # Pillow's default palette drops rare colours, such as that of a handover.
                    yield Image.fromarray(env.render()).quantize(method=Image.Quantize.FASTOCTREE)
                advance(1)

    images = frames()
    with replacing(path) as partial:
        frame_ms = 1000 / env.metadata["render_fps"]
        next(images).save(partial, save_all=True, append_images=images, duration=frame_ms, loop=0)
