"""What the network measures of the world: noisy, filtered and late."""

import numpy as np

from cf_handover_env.errors import SettingsError
from cf_handover_env.network import MEASUREMENTS, Late
from cf_handover_env.protocols import Measurement, build_model, checked_output
from cf_handover_env.simulation.scene import Scene
from cf_handover_env.simulation.view import View


class Reports(View):
    """It has the attributes of a ``World``, with the reported SNRs and positions.

    No action changes them, so all policies of a world share them.
    """

    def __init__(
        self, scene: Scene, world: View, snr_rng: np.random.Generator, rng: np.random.Generator
    ) -> None:
        super().__init__(scene, world.seed, world.episode)
        self.ap_positions_m, self.clusters = world.ap_positions_m, world.clusters
        self._model = build_model("measurement", self.config.measurement, Measurement, MEASUREMENTS)
        self._model.reset(self.config, snr_rng)
        self._rng, self._late_positions = rng, Late(self.config)
        self._no_loss_db = np.zeros_like(world.snr_db)
        self.follow(world)

    def follow(self, world: View) -> None:
        """Measure the world's current block."""
        self.block, self.present, self.arrived = world.block, world.present, world.arrived
        positions_m = world.motion.positions_m
        if error_m := self.config.position_error_m:
            positions_m = positions_m + self._rng.normal(0, error_m, positions_m.shape)
        positions_m = self._late_positions.pass_on(positions_m, world.arrived)
        self.motion = world.motion._replace(positions_m=positions_m)
        reported_db = self._model.report(world.snr_db.copy(), world.arrived)
        reported_db = checked_output("measurement", reported_db, world.snr_db.shape, np.float32)
        if not self._take_links(0.0, self._no_loss_db, reported_db):
            raise SettingsError(f"Your measurement model returned NaN in block {self.block}.")
