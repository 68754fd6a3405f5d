"""The binary decisions, for libraries that have no distribution for ``MultiBinary``."""

from typing import Any

from gymnasium import Space, spaces

from cf_handover_env.settings import Config
from cf_handover_env.simulation.actions.binary import Binary


class MultiDiscrete(Binary):
    """One choice of two per UE."""

    def space(self, config: Config) -> Space[Any]:
        return spaces.MultiDiscrete([2] * config.n_ues)
