"""What a run under correlated or Rician fading will cost, from timing one of its blocks."""

import time

from cf_handover_env import CFHandoverEnv
from cf_handover_env.radio import Channel
from cf_handover_env.simulation import Scene, World


def forecast(scene: Scene, seed: int, episode: int, n_plays: int) -> str:
    """For ``n_plays`` episodes of one policy each, whose sets are as large as the first ones."""
    env, world = CFHandoverEnv(scene), World(scene, seed, episode)
    env.enter(world)
    simulator, config = env.simulator, world.config
    links = world.sorted_snr, simulator.sets.serving, world.motion.speed_mps, world.is_uplink
    pilots = simulator.pilots.numbers
    channel = Channel(*links, world.fading_seed, world.present, pilots, world.geometry)
    simulator.se_model.moments(channel)  # This one may compile.
    start_s = time.process_time()
    simulator.se_model.moments(channel)
    n_blocks = round(n_plays * config.n_blocks / config.score_every)
    minutes = (time.process_time() - start_s) * n_blocks / 60
    is_drawn = config.se_model == "monte-carlo"
    return (
        f"With {' and '.join(scene.config.spatial_settings)}, the SE of {n_blocks:,} blocks "
        f"{f'is drawn {config.fading_samples} times each' if is_drawn else 'is worked out'}. "
        f"Expect about {max(minutes, 0.1):.1f} min of processor time, and more where sets grow. "
        "A larger score_every lowers that."
    )
