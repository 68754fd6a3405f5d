"""What is tuned for: the simulator's own reward, as a mean over an episode's blocks."""

import contextlib
import warnings
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from agents.settings import VALIDATION_SEED
from cf_handover_env import Policy, SettingsError
from cf_handover_env.evaluation import Player, env_for, play
from cf_handover_env.simulation import Scene, World, build_rules

TUNING_SEED = VALIDATION_SEED
"""No reported result and no training uses it."""
_SCORED_BLOCKS = 75


def mean_rewards(policies: Sequence[Policy], scene: Scene, seed: int, episode: int) -> list[float]:
    """Each policy's mean reward in one episode. The world is worked out once."""
    with warnings.catch_warnings():
        # That warning is about the 5th percentile. A mean stays unbiased.
        warnings.filterwarnings("ignore", "With score_every=")
        # Nobody chose a candidate's timer. The best one still warns when it is compared.
        warnings.filterwarnings("ignore", r"\w+=\S+ is [\w ]+, and acts as")
        world = World(scene, seed, episode)
        players = [Player(policy, env_for(policy, scene), world) for policy in policies]
        rewards = [[one.simulator.reward() for one in players] for _ in play(players)]
    for player in players:
        player.unbind()
    return [float(np.mean(own)) for own in zip(*rewards, strict=True)]


def thinned(scene: Scene) -> Scene:
    """The same worlds with the SE worked out in fewer blocks, if the reward and they allow it."""
    config = scene.config
    every = config.n_blocks // _SCORED_BLOCKS
    if every > config.score_every and not build_rules(config).reward.keeps_state:
        with contextlib.suppress(SettingsError):
            asked = scene.asked and scene.asked.replace(score_every=every)
            return replace(scene, config=config.replace(score_every=every), asked=asked)
    return scene
