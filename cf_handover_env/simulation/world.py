"""All of an episode that no action can change: the APs, the walks and the SNRs."""

import copy
import math
import warnings
from collections.abc import Iterable
from enum import IntEnum

import numpy as np

from cf_handover_env.arrays import Floats
from cf_handover_env.errors import SettingsError, SettingsWarning
from cf_handover_env.kernels import shortest
from cf_handover_env.network import Clusters
from cf_handover_env.protocols import Motion, checked_output
from cf_handover_env.radio import Geometry, Rays
from cf_handover_env.simulation.reports import Reports
from cf_handover_env.simulation.sampling import ScoredBlocks
from cf_handover_env.simulation.scene import Scene, episode_scene
from cf_handover_env.simulation.view import View

FARTHEST_UNSCORED_M = 20


class _Stream(IntEnum):
    LAYOUT = 0
    MOBILITY = 1
    SHADOWING = 2
    FADING = 3
    SCORING = 4
    MEASUREMENT = 5
    POSITION = 6


_FADING = int(_Stream.FADING)


def _rng(seed: int, episode: int, stream: _Stream) -> np.random.Generator:
    return np.random.default_rng(np.random.SeedSequence(seed, spawn_key=(episode, stream)))


def trace_ahead(scene: Scene, seed: int, episodes: Iterable[int]) -> None:
    """Trace the rays that these episodes need, so that workers get the maps with the scene."""
    if scene.config.randomize:
        for episode in episodes:
            trace_ahead(episode_scene(scene, seed, episode), seed, [episode])
        return
    if not isinstance(scene.path_loss, Rays):
        return
    config, aps_m = scene.config, np.empty((0, 2))
    for episode in episodes:
        placed_m = copy.deepcopy(scene.layout).place(config, _rng(seed, episode, _Stream.LAYOUT))
        placed_m = checked_output("aps", placed_m, (config.n_aps, 2), float)
        aps_m = np.unique(np.concatenate([aps_m, placed_m]), axis=0)
    scene.path_loss.trace_ahead(aps_m)


class World(View):
    """Episode number ``episode`` of ``seed``, one block at a time.

    Attributes:
        config: The settings.
        block: The current block, from 0.
        ap_positions_m: (M, 2).
        clusters: The APs' CPU clusters.
        motion: The UEs' positions and speeds.
        present: (K,) the UEs that are there under ``absent_ues="silent"``, else None.
        arrived: (K,) those of them that have just come, or None.
        se_weight: The blocks that its SE stands for under ``score_every``.
        geometry: The links' directions under correlated or Rician fading, else None.
        snr_db: (K, M) SNR of every link.
        sorted_snr: (K, M) the same, linear, with the APs in ``clusters.ap_order``.
        cluster_snr: (K, C) linear SNR summed over each cluster.
        cluster_peak: (K, C) linear SNR of each cluster's strongest AP.
    """

    def __init__(self, scene: Scene, seed: int, episode: int) -> None:
        super().__init__(scene := episode_scene(scene, seed, episode), seed, episode)
        config = self.config
        layout, self.mobility, self._path_loss, self.shadowing = copy.deepcopy(
            (scene.layout, scene.mobility, scene.path_loss, scene.shadowing)
        )
        placed_m = layout.place(config, self._rng(_Stream.LAYOUT))
        self.ap_positions_m = checked_output("aps", placed_m, (config.n_aps, 2), float)
        if isinstance(self._path_loss, Rays):
            self.ap_positions_m = self._path_loss.mount_aps(self.ap_positions_m)
        self.clusters = Clusters.on_grid(self.ap_positions_m, config.area_m, config.cluster_grid)
        motion = self.mobility.reset(config, self._rng(_Stream.MOBILITY))
        self.motion = self._checked(motion, np.zeros(config.n_ues))
        self.arrived, self._has_geometry = self.present, config.has_spatial_fading
        self.geometry: Geometry | None = None
        rng = self._rng(_Stream.SHADOWING)
        self._measure(self.shadowing.reset(config, rng, self.ap_positions_m, self.motion))
        self._scored = ScoredBlocks(config.score_every, config.n_blocks, self._rng(_Stream.SCORING))
        self._weigh()
        self._reports: Reports | None = None
        if config.has_reports:
            rngs = self._rng(_Stream.MEASUREMENT), self._rng(_Stream.POSITION)
            self._reports = Reports(scene, self, *rngs)

    def advance(self) -> None:
        """Move the UEs and measure the next block."""
        self.block += 1
        before, motion = self.present, self.mobility.move(self.config.block_interval_s)
        self.motion = self._checked(motion, motion.walked_m)
        if before is not None and self.present is not None:
            self.arrived = self.present & ~before
        self._measure(self.shadowing.move(self.motion))
        self._weigh()
        if self._reports:
            self._reports.follow(self)

    @property
    def reports(self) -> View:
        """What the network knows of the block, which is all that a decision may read."""
        return self._reports or self

    @property
    def fading_seed(self) -> tuple[int, ...]:
        """The seed of the current block's fading."""
        return (_FADING, self.block, self.episode, self.seed)

    def loss_db(self) -> Floats:
        """The (K, M) path loss where the UEs are now. Call it once per block."""
        return self._loss_db(self._path_loss, self.motion.positions_m)

    def _rng(self, stream: _Stream) -> np.random.Generator:
        return _rng(self.seed, self.episode, stream)

    def _checked(self, motion: Motion, walked_m: Floats | None) -> Motion:
        n_ues = self.config.n_ues
        self.present = None
        if self.config.absent_ues == "silent" and hasattr(self.mobility, "present"):
            self.present = checked_output("mobility", self.mobility.present, (n_ues,), bool).copy()
        # Copied, since a model may go on to change its own array.
        positions_m = checked_output("mobility", motion.positions_m, (n_ues, 2), float).copy()
        if walked_m is None:
            walked_m = np.linalg.norm(
                shortest(positions_m - self.motion.positions_m, self.config.period_m), axis=1
            )
        speed_mps = checked_output("mobility", motion.speed_mps, (n_ues,), float).copy()
        return Motion(positions_m, speed_mps, checked_output("mobility", walked_m, (n_ues,), float))

    def _weigh(self) -> None:
        """Settle what the block's SE counts for."""
        self.se_weight, config = self._scored.weight(self.block), self.config
        if config.score_every > 1 and self.se_weight:
            gap_s = config.score_every * config.block_interval_s
            if np.abs(self.motion.speed_mps).mean() * gap_s > FARTHEST_UNSCORED_M:
                warnings.warn(
                    f"With score_every={config.score_every}, UEs walk over {FARTHEST_UNSCORED_M} m "
                    "between two scored blocks. The mean SE stays unbiased, but the noise widens "
                    "its distribution and lowers its 5th percentile. Lower score_every.",
                    SettingsWarning,
                    stacklevel=1,
                )

    def _measure(self, shadowing_db: Floats) -> None:
        loss_db = self.loss_db()
        if self._has_geometry:
            places = self.motion.positions_m, self.ap_positions_m, self.clusters.ap_order
            in_sight = getattr(self._path_loss, "in_sight", None)
            self.geometry = Geometry(*places, self.config, in_sight)
        shadowing_db = checked_output("shadowing", shadowing_db, loss_db.shape, np.float32)
        are_numbers = self._take_links(self.budget_db, loss_db, shadowing_db)
        if not are_numbers or not math.isfinite(self.motion.speed_mps.dot(self.motion.speed_mps)):
            raise SettingsError(
                f"Block {self.block} holds NaN or an infinite speed. Check what your aps, "
                "mobility, path_loss or shadowing model returns."
            )
