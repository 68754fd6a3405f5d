"""Where the APs stand."""

from dataclasses import dataclass

import numpy as np

from cf_handover_env.arrays import Floats
from cf_handover_env.config import Config


class UniformLayout:
    """APs drawn uniformly in the area for each episode: a Poisson process with a fixed count."""

    def place(self, config: Config, rng: np.random.Generator) -> Floats:
        return rng.uniform(0, config.area_m, (config.n_aps, 2))


@dataclass(frozen=True, eq=False)
class FixedLayout:
    """The same APs in every episode."""

    positions_m: Floats

    def place(self, config: Config, rng: np.random.Generator) -> Floats:
        return self.positions_m
