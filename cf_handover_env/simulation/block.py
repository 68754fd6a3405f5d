"""What has happened in a block, and in a run of blocks."""

from collections.abc import Sequence
from operator import attrgetter
from typing import Any

import numpy as np

from cf_handover_env.arrays import Floats, Mask
from cf_handover_env.network import ServingSets
from cf_handover_env.radio import Channel, Moments, SeModel


class _Changes:
    """The rows of ``ServingSets.last_change`` by name."""

    change: Floats

    @property
    def clusters_changed(self) -> Floats:
        return self.change[..., 0, :]

    @property
    def aps_changed(self) -> Floats:
        return self.change[..., 1, :]

    @property
    def serving_size(self) -> Floats:
        return self.change[..., 2, :]

    @property
    def time_left(self) -> Floats:
        return self.change[..., 3, :]

    @property
    def link_quality_db(self) -> Floats:
        return self.change[..., 4, :]


class Block(_Changes):
    """A block after its handovers. It stays as it is, whatever the world does next.

    Its SE is worked out when somebody first reads it. Under ``score_every``, a block that is not
    scored shows that of the last one that was.

    Attributes:
        number: From 0.
        channel: All that the SE depends on.
        before, serving: (K, units) the sets before and after the action.
        present: (K,) the UEs that are there, or None if UEs never come and go.
        connected: (K,) those of them that are not reconnecting, or None.
        clusters_changed, aps_changed: (K,) those added plus those dropped.
        serving_size: (K,) the APs that serve each UE after the action.
        time_left: (K,) the share of the interval that the handovers leave. It may be negative.
        link_quality_db: (K,) the true served SNR over 1 + the unserved.
        setbacks: (2, K) the APs refused and those taken away, or None without ``ap_max_ues``.
        se_weight: The blocks that its SE stands for in a mean. It is 0 unless it is scored.
    """

    def __init__(
        self,
        number: int,
        channel: Channel,
        sets: ServingSets,
        before: Mask,
        model: SeModel,
        se_weight: float,
        last: "Block | None",
    ) -> None:
        self.number, self.channel, self._model = number, channel, model
        self.serving, self.present = channel.serving, channel.present
        self.change, self.connected, self.before = sets.last_change, sets.connected, before
        self.se_weight, self.setbacks = se_weight, sets.last_setbacks
        self._shows: Block | None = None if se_weight or last is None else last._shows or last
        self._scored: tuple[Moments, Floats] | None = None

    @property
    def scored(self) -> "Block":
        """The block whose SE it shows."""
        return self._shows or self

    def score(self) -> tuple[Moments, Floats]:
        """The moments and the baseline SE. This is the costly part, and any thread may run it."""
        return (self._shows or self).own_score()

    def own_score(self) -> tuple[Moments, Floats]:
        """The same for this very block, whether it counts or not."""
        if self._scored is None:
            channel, moments = self.channel, self._model.moments(self.channel)
            self._scored = moments, self._model.se(moments, channel.speed_mps, channel.uplink)
        return self._scored

    @property
    def moments(self) -> Moments:
        """Who interferes with whom."""
        return self.score()[0]

    @property
    def baseline_se(self) -> Floats:
        """(K,) the SE of the set after the action, in bit/s/Hz, without the delay."""
        return (self._shows or self).own_score()[1]


class Blocks(_Changes, Sequence[Block]):
    """Consecutive blocks. It has each attribute of ``Block``, with a first axis for the blocks."""

    def __init__(self, blocks: Sequence[Block]) -> None:
        self._blocks = blocks

    def __getitem__(self, at: Any) -> Any:
        return self._blocks[at]

    def __len__(self) -> int:
        return len(self._blocks)

    def __getattr__(self, name: str) -> Any:
        if name.startswith("_"):
            raise AttributeError(name)
        values = list(map(attrgetter(name), self._blocks))
        stacked = vars(self)[name] = None if values[0] is None else np.array(values)
        return stacked
