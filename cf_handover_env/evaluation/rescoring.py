"""Checking the analytic model: a sample of an episode's blocks, scored again by Monte Carlo."""

import numpy as np

from cf_handover_env.arrays import Floats
from cf_handover_env.radio import SeModel
from cf_handover_env.simulation import Block, Simulator


class Rescorer:
    """Finds each UE's mean error in one episode, from ``n_samples`` of its blocks.

    The blocks are evenly spaced, and alternate between even and odd so as to cover both links.
    Their offset changes with the episode, and is the same for every policy, as are the draws.
    """

    def __init__(self, simulator: Simulator, n_samples: int) -> None:
        config, episode = simulator.config, simulator.world.episode
        self._model = SeModel(config.replace(se_model="monte-carlo"), simulator.sets.units.starts)
        self._errors: list[Floats] = []
        self._counts = np.zeros(config.n_ues)
        turns, golden_ratio = np.arange(min(n_samples, config.n_blocks)), (1 + 5**0.5) / 2
        offset = (episode + 1) * golden_ratio % 1
        blocks = ((turns + offset) * config.n_blocks / len(turns)).astype(int)
        if 2 * len(turns) <= config.n_blocks:
            blocks += (blocks + turns + episode) % 2
        self._blocks = set((blocks % config.n_blocks).tolist())

    def check(self, number: int, block: Block, baseline_se: Floats) -> None:
        """Score block ``number`` again, if it is in the sample."""
        if number in self._blocks:
            moments = self._model.moments(block.channel)
            self._counts += 1 if block.present is None else block.present
            self._errors.append(
                baseline_se - self._model.se(moments, block.speed_mps, block.uplink)
            )

    @property
    def mean_error(self) -> Floats:
        """(K,) the environment's baseline SE less Monte Carlo's. It is 0 for a UE never sampled."""
        return np.asarray(np.sum(self._errors, axis=0) / np.maximum(self._counts, 1))
