"""A block of an episode as somebody finds it: the truth, or the network's reports of it."""

import copy
from collections.abc import Callable, Hashable
from functools import cached_property
from typing import Any, TypeVar

import numpy as np

from cf_handover_env.arrays import Floats, Mask
from cf_handover_env.network import Clusters
from cf_handover_env.protocols import Motion, PathLoss, checked_output
from cf_handover_env.radio import measure_links
from cf_handover_env.simulation.scene import Scene

_Shared = TypeVar("_Shared")


class View:
    """``World`` lists the attributes."""

    ap_positions_m: Floats
    clusters: Clusters
    motion: Motion
    present: Mask | None
    arrived: Mask | None

    def __init__(self, scene: Scene, seed: int, episode: int) -> None:
        self._scene, self.config, self.seed, self.episode = scene, scene.config, seed, episode
        self.block = 0
        self.budget_db = scene.config.tx_power_dbm - scene.config.noise_dbm
        self._followers: dict[Hashable, Any] = {}
        self._of_this_block: dict[Hashable, Any] = {}

    def follower(self, kind: Callable[..., _Shared], *given: Hashable) -> _Shared:
        """The one ``kind(world, *given)`` that all policies share. Each block calls ``renew``."""
        if (key := (kind, *given)) not in self._followers:
            self._followers[key] = kind(self, *given)
            self._followers[key].renew(self)
        shared: _Shared = self._followers[key]
        return shared

    def once(self, key: Hashable, work: Callable[["View"], _Shared]) -> _Shared:
        """``work(world)`` for the current block, done by the first policy that asks for ``key``."""
        if key not in self._of_this_block:
            self._of_this_block[key] = work(self)
        shared: _Shared = self._of_this_block[key]
        return shared

    def unit_snr(self, single_aps: bool) -> Floats:
        """``sorted_snr`` for sets of single APs, and else ``cluster_snr``."""
        return self.sorted_snr if single_aps else self.cluster_snr

    @property
    def is_uplink(self) -> bool:
        """Whether the current block carries the uplink."""
        link = self.config.link
        return self.block % 2 == 0 if link == "alternating" else link == "uplink"

    def mean_snr_db(self, ue_positions_m: Floats) -> Floats:
        """The (positions, M) SNR without shadowing: what the path loss alone tells."""
        return self.budget_db - self._loss_db(self._spare_path_loss, ue_positions_m)

    @cached_property
    def _spare_path_loss(self) -> PathLoss:
        """A policy's questions must not change a model that keeps state."""
        return copy.deepcopy(self._scene.path_loss)

    def _loss_db(self, model: PathLoss, ue_positions_m: Floats) -> Floats:
        loss_db = model.loss_db(ue_positions_m, self.ap_positions_m, self.config)
        shape = (len(ue_positions_m), self.config.n_aps)
        checked: Floats = checked_output("path_loss", loss_db, shape, np.float32)
        return checked

    def _take_links(self, budget_db: float, loss_db: Floats, gain_db: Floats) -> bool:
        """Take the block's SNRs, and bring on all that follows them. Tells if all are numbers."""
        order, starts = self.clusters.ap_order, self.clusters.starts
        self.snr_db, self.sorted_snr, self.cluster_snr, self.cluster_peak, are_numbers = (
            measure_links(budget_db, loss_db, gain_db, order, starts)
        )
        self._of_this_block.clear()
        for follower in self._followers.values():
            follower.renew(self)
        return are_numbers
