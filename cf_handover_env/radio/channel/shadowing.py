"""Log-normal shadowing that follows each UE's walk."""

import numpy as np
from numpy import float32 as f32

from cf_handover_env.arrays import Floats, Integers
from cf_handover_env.kernels import compiled, new_streams, normals
from cf_handover_env.protocols import Motion
from cf_handover_env.settings import Config


class Gudmundson:
    """Independent between links, and correlated along a walk (Gudmundson 1991)::

    z ← a·z + √(1 − a²)·σ·noise        a = exp(−metres walked / decorrelation distance)
    """

    wraps_around = True

    def reset(
        self, config: Config, rng: np.random.Generator, ap_positions_m: Floats, motion: Motion
    ) -> Floats:
        self._config, self.stream = config, new_streams(rng, 1)
        self.values_db: Floats = np.zeros((config.n_ues, len(ap_positions_m)), f32)
        renew_shadows(self.values_db, np.ones(config.n_ues), 0.0, config.shadowing_db, self.stream)
        return self.values_db

    def move(self, motion: Motion) -> Floats:
        assert motion.walked_m is not None
        decorrelation_m, sigma_db = (
            self._config.shadowing_decorrelation_m,
            self._config.shadowing_db,
        )
        renew_shadows(self.values_db, motion.walked_m, decorrelation_m, sigma_db, self.stream)
        return self.values_db


@compiled
def renew_shadows(
    values_db: Floats, walked_m: Floats, decorrelation_m: float, sigma_db: float, stream: Integers
) -> None:
    noise = normals(stream, values_db.size).reshape(values_db.shape)
    for ue in range(len(values_db)):
        if walked_m[ue] == 0:
            continue
        correlation = np.exp(-abs(walked_m[ue]) / decorrelation_m)
        kept, fresh_db = f32(correlation), f32(sigma_db * np.sqrt(1 - correlation**2))
        for ap in range(values_db.shape[1]):
            values_db[ue, ap] = kept * values_db[ue, ap] + fresh_db * noise[ue, ap]
