"""Where the APs stand."""

from dataclasses import dataclass

import numpy as np

from cf_handover_env.arrays import Floats
from cf_handover_env.city import City
from cf_handover_env.settings import Config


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


@dataclass(frozen=True, eq=False)
class CornerLayout:
    """APs on a city's corners, drawn for each episode. Equal chances keep the uneven density."""

    city: City

    def place(self, config: Config, rng: np.random.Generator) -> Floats:
        corners_m = self.city.corners_m
        return corners_m[np.sort(rng.permutation(len(corners_m))[: config.n_aps])]
