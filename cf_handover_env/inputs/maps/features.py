"""What every kind of map is read into."""

from dataclasses import dataclass, field

from cf_handover_env.arrays import Floats


@dataclass
class MapFeatures:
    """A part of a map, in metres east and north of its centre. A missing node is NaN."""

    buildings: list[list[Floats]] = field(default_factory=list)
    """The lines that together outline each building and its courtyards."""
    ways: list[Floats] = field(default_factory=list)
    signals: list[Floats] = field(default_factory=list)
    maybe_buried: list[Floats] = field(default_factory=list)
    """A point of each building whose tags leave open whether it is above the ground."""
    notes: list[str] = field(default_factory=list)
