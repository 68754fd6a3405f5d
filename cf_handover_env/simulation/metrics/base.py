"""What a metric declares, and how it sums over an episode."""

from collections.abc import Mapping
from typing import Any, ClassVar, NamedTuple

import numpy as np

from cf_handover_env.arrays import Floats, Mask
from cf_handover_env.network import ServingSets
from cf_handover_env.settings import Config
from cf_handover_env.simulation.block import Blocks


class Statistic(NamedTuple):
    """A headline figure: a metric's mean over all UEs and episodes, or a ``quantile`` of it."""

    metric: type["Metric"]
    name: str
    heading: str
    meaning: str
    label: str
    """For the axis of a figure."""
    quantile: float | None = None


class Mean:
    """A mean over blocks. With ``present``, each UE's runs over the blocks in which it is there."""

    def __init__(self) -> None:
        self._total: Any = 0.0
        self.count: Any = 0

    def add(self, values: Floats | Mask, present: Mask | None = None) -> None:
        """Take in values with a first axis for the blocks."""
        if present is not None:
            values = np.where(present, values, 0)
        self._total = self._total + values.sum(axis=0, dtype=float)
        self.count = self.count + (len(values) if present is None else present.sum(axis=0))

    def add_scored(self, values: Floats, blocks: Blocks) -> None:
        """The same for what follows from the SE alone, of which only the scored blocks count."""
        weights = blocks.se_weight[:, None]
        if blocks.present is not None:
            weights = weights * blocks.present
        self._total = self._total + (values * weights).sum(axis=0)
        self.count = self.count + weights.sum(axis=0)

    @property
    def value(self) -> Floats:
        """It is 0 where nothing was counted."""
        return np.asarray(self._total / np.maximum(self.count, 1))


class Metric:
    """A quantity that is reported. The first line of a subclass's docstring is its meaning.

    Each policy gets a new object for each episode, so it may keep state.
    """

    name: ClassVar[str]
    """In ``Result`` and in the files."""
    heading: ClassVar[str]
    """Above its column in a table."""
    unit: ClassVar[str] = ""
    """As a figure's axis shows it."""
    per_ue: ClassVar[bool] = True
    """False for one value for the whole network."""
    info_key: ClassVar[str] = ""
    """If given, ``measure`` also gets each single block, and ``info`` holds that by this key."""
    in_table: ClassVar[bool] = False
    """Whether a table shows it unasked."""
    digits: ClassVar[int] = 3
    """The decimals that a table shows."""
    title: ClassVar[str] = ""
    """For a figure's axis, where ``heading`` is too short."""

    def __init__(self, config: Config, sets: ServingSets) -> None:
        self.config, self.sets, self.mean = config, sets, Mean()

    def applies(self) -> bool:
        """Whether it is reported. In a comparison, it is for all if it applies to one policy."""
        return True

    def measure(self, blocks: Any) -> Any:
        """Its (blocks, K) values in consecutive ``Blocks``, or (blocks,) for the network."""
        raise NotImplementedError(f"{type(self).__name__} needs a method measure(blocks).")

    def at_reset(self) -> Any:
        """What ``info`` holds before any block has been played."""
        return np.zeros(self.config.n_ues) if self.per_ue else np.float64(0)

    def watch(self, simulator: Any) -> None:
        """Look at the simulator after each step. That is slower than ``add``."""

    def add(self, blocks: Blocks) -> None:
        """Take in the episode's next blocks."""
        self.mean.add(self.measure(blocks), blocks.present if self.per_ue else None)

    def over_episode(self, earlier: Mapping[str, Floats]) -> Any:
        """Its (K,) values or its one value, given those of the metrics before it in the table."""
        return self.mean.value

    @classmethod
    def matters_in(cls, config: Config) -> bool:
        """Whether a comparison's tables show it under these settings, although not ``in_table``."""
        return False

    @classmethod
    def meaning(cls) -> str:
        """One sentence for a table's legend."""
        return (cls.__doc__ or "").partition("\n")[0]

    @classmethod
    def label(cls, title: str = "") -> str:
        """Its title and its unit."""
        return (title or cls.title or cls.heading) + (f" ({cls.unit})" if cls.unit else "")

    @classmethod
    def statistics(cls) -> list[Statistic]:
        """The headline figures that a summary has of it: by default its mean."""
        return [Statistic(cls, cls.name, cls.heading, cls.meaning(), cls.label())]
