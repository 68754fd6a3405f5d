"""Checking the analytic model: a sample of an episode's blocks, scored again by Monte Carlo."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from cf_handover_env.arrays import Floats, Mask
from cf_handover_env.network import ServingSets
from cf_handover_env.radio import SeModel
from cf_handover_env.settings import Config
from cf_handover_env.simulation.block import Block, Blocks
from cf_handover_env.simulation.metrics.base import Mean, Statistic
from cf_handover_env.simulation.metrics.se import Se


class RescoredSe(Se):
    """The mean SE, corrected by the blocks that Monte Carlo scored.

    It is reported with `rescore`. Those blocks are evenly spaced, and alternate between even and
    odd so as to cover both links. Their offset changes with the episode, and is the same for
    every policy, as are the draws. A UE that is absent from all of them on one link has one of its
    own blocks drawn for it.
    """

    name, heading, info_key = "rescored_se", "Re-scored SE", ""

    def __init__(self, config: Config, sets: ServingSets, n_samples: int = 0) -> None:
        super().__init__(config, sets)
        self._error, episode = Mean(), sets.world.episode
        turns, golden_ratio = np.arange(min(n_samples, config.n_blocks)), (1 + 5**0.5) / 2
        offset = (episode + 1) * golden_ratio % 1
        blocks = ((turns + offset) * config.n_blocks / max(len(turns), 1)).astype(int)
        if 2 * len(turns) <= config.n_blocks:
            blocks += (blocks + turns + episode) % 2
        self._sample = set((blocks % config.n_blocks).tolist())
        self._lots = np.random.default_rng([sets.world.seed, episode])
        # For each link and UE, the block of its stay with the lowest lot. A sampled one has -1.
        self._lowest_lot = np.full((2, config.n_ues), np.inf)
        self._spare = np.full((2, config.n_ues), None)
        if self._sample:
            self._model = SeModel(config.replace(se_model="monte-carlo"), sets.units.starts)

    def applies(self) -> bool:
        return bool(self._sample)

    def add(self, blocks: Blocks) -> None:
        super().add(blocks)
        for block in blocks:
            is_sampled = block.number in self._sample
            if is_sampled:
                self._add_error(block, block.present)
            if block.present is not None:
                link, lot = block.number % 2, -1 if is_sampled else self._lots.random()
                wins = block.present & (lot < self._lowest_lot[link])
                self._lowest_lot[link, wins] = lot
                self._spare[link, wins] = None if is_sampled else block

    def over_episode(self, earlier: Mapping[str, Floats]) -> Any:
        for block in filter(None, dict.fromkeys(self._spare.flat)):
            self._add_error(block, (self._spare == block).any(axis=0))
        return (self.mean.value - self._error.value) * self.time_left

    def _add_error(self, block: Block, of_ues: Mask | None) -> None:
        channel = block.channel
        exact = self._model.se(self._model.moments(channel), channel.speed_mps, channel.uplink)
        self._error.add(
            (block.own_score()[1] - exact)[None], None if of_ues is None else of_ues[None]
        )

    @classmethod
    def statistics(cls) -> list[Statistic]:
        return [Statistic(cls, f"{cls.name}_mean", cls.heading, cls.meaning(), cls.label())]
