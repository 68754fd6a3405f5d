"""Another observation as one vector, for libraries that take nothing else."""

from typing import Any

from gymnasium import Space
from gymnasium.spaces import flatten_space

from cf_handover_env.arrays import Floats
from cf_handover_env.network import ServingSets
from cf_handover_env.protocols import Observation
from cf_handover_env.settings import Config
from cf_handover_env.simulation.view import View


class Flat:
    """The rows of ``inner``, one after the other."""

    def __init__(self, inner: Observation) -> None:
        self._inner = inner

    def space(self, config: Config) -> Space[Any]:
        return flatten_space(self._inner.space(config))

    def reset(self, world: View, sets: ServingSets) -> None:
        self._inner.reset(world, sets)

    def observe(self, world: View, sets: ServingSets) -> Floats:
        return self._inner.observe(world, sets).ravel()
