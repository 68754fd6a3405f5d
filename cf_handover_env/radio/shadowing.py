"""Log-normal shadowing that follows each UE's walk."""

import numpy as np

from cf_handover_env.arrays import Floats
from cf_handover_env.config import Config
from cf_handover_env.protocols import Motion


class Gudmundson:
    """Independent between links, and correlated along a walk (Gudmundson 1991)::

    z ← a·z + √(1 − a²)·σ·noise        a = exp(−metres walked / decorrelation distance)
    """

    def reset(
        self, config: Config, rng: np.random.Generator, ap_positions_m: Floats, motion: Motion
    ) -> Floats:
        self._config, self._rng = config, rng
        self._values_db: Floats = np.zeros((config.n_ues, len(ap_positions_m)), np.float32)
        return self._renew(np.zeros(config.n_ues))

    def move(self, motion: Motion) -> Floats:
        assert motion.walked_m is not None
        if self._config.shadowing_decorrelation_m == 0:
            return self._renew((motion.walked_m == 0).astype(float))
        return self._renew(np.exp(motion.walked_m / -self._config.shadowing_decorrelation_m))

    def _renew(self, correlation: Floats) -> Floats:
        fresh_db = self._config.shadowing_db * np.sqrt(1 - correlation**2)
        noise = self._rng.standard_normal(self._values_db.shape, dtype=np.float32)
        self._values_db *= correlation.astype(np.float32)[:, None]
        self._values_db += fresh_db.astype(np.float32)[:, None] * noise
        return self._values_db
