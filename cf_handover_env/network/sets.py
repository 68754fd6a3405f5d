"""Each UE's serving and candidate set, and what it costs to change one."""

import numpy as np

from cf_handover_env.arrays import Floats, Integers, Mask
from cf_handover_env.errors import SettingsError
from cf_handover_env.kernels import compiled
from cf_handover_env.network.clusters import Clusters
from cf_handover_env.protocols import World, checked_output


class ServingSets:
    """The sets of one episode, as masks of units: the APs that come and go together.

    Attributes:
        units: The CPU clusters, or with ``single_aps`` each AP on its own.
        serving, candidate: (K, units) what serves each UE, and what a handover would give it.
        unit_snr: (K, units) the linear SNR summed over each.
        previous_snr: (K,) s_bef, the serving set's summed SNR at the previous block.
        delay_s: d = d_C + Q·d_AP, the cost of each whole cluster added or dropped.
        arrived: (K,) the UEs that have just come, or None if UEs never come and go.
        last_change: Per UE: the clusters added or dropped, the APs held, the share of time left.
    """

    def __init__(self, world: World, first_clusters: Mask, single_aps: bool = False) -> None:
        self.world, self.single_aps, config = world, single_aps, world.config
        self.units: Clusters = world.clusters.split() if single_aps else world.clusters
        self.delay_s: float = config.cluster_delay_s + world.clusters.mean_size * config.ap_delay_s
        self._take_candidates(first_clusters)
        self.arrived: Mask | None = self.world.present
        self.serving: Mask = self.candidate.copy()
        self.previous_snr: Floats = (self.unit_snr * self.serving).sum(axis=1, dtype=float)

    def offer(self, clusters: Mask) -> None:
        """Make these (K, C) clusters the candidates of the world's current block.

        A UE that has come gets its set for free, and one that has gone loses it for free.
        """
        before = self._present
        self._take_candidates(clusters)
        if before is not None and self._present is not None:
            self.arrived = arrived = self._present & ~before
            self.serving = np.where((self._present & before)[:, None], self.serving, self.candidate)
            self.previous_snr[arrived] = (self.unit_snr * self.serving)[arrived].sum(1, float)

    def held_clusters(self) -> Mask:
        """What a selector builds on. To it, an absent UE seems to hold what it was last offered."""
        held = self.clusters_of(self.serving)
        return (
            held if self._present is None else np.where(self._present[:, None], held, self._offered)
        )

    def _take_candidates(self, clusters: Mask) -> None:
        self.unit_snr: Floats = self.world.cluster_snr
        self._offered: Mask = checked_output("candidates", clusters, self.unit_snr.shape, bool)
        self.candidate, self._present = self._offered, self.world.present
        if self._present is not None:
            self.candidate = self.candidate & self._present[:, None]
        if self.single_aps:
            self.unit_snr = self.world.sorted_snr
            self.candidate = np.repeat(self.candidate, self.world.clusters.sizes, axis=1)

    def hand_over(self, decisions: Mask) -> None:
        """Give these UEs their candidate sets."""
        self._change(decisions, self.candidate)

    def serve(self, aps: Mask) -> None:
        """Serve each UE from its row of a (K, M) mask."""
        if not self.single_aps:
            raise SettingsError("An action that calls sets.serve needs picks_aps = True.")
        aps = checked_output("action", aps, self.serving.shape, bool)
        served = np.ones(len(aps), bool) if self._present is None else self._present
        self._change(served, aps.take(self.units.ap_order, axis=1))

    def clusters_of(self, chosen: Mask) -> Mask:
        """The (K, C) clusters that take part in a mask of units, as a new array."""
        if self.single_aps:
            return np.logical_or.reduceat(chosen, self.world.clusters.starts[:-1], axis=1)
        return chosen.copy()

    def _change(self, decisions: Mask, wanted: Mask) -> None:
        before, config = self.serving, self.world.config
        cost = self.delay_s / config.block_interval_s
        self.serving, self.previous_snr, changed, size, time_left = hand_over_kernel(
            decisions, before, wanted, self.units.sizes, self.unit_snr, cost
        )
        if self.single_aps:
            clusters = (self.clusters_of(before) != self.clusters_of(self.serving)).sum(1, float)
            delay_s = clusters * config.cluster_delay_s + changed * config.ap_delay_s
            changed, time_left = clusters, 1 - delay_s / config.block_interval_s
        self.last_change = changed, size, time_left


@compiled
def hand_over_kernel(
    hand_over: Mask, serving: Mask, wanted: Mask, sizes: Integers, unit_snr: Floats, cost: float
) -> tuple[Mask, Floats, Floats, Floats, Floats]:
    n_ues, n_units = serving.shape
    after = np.empty_like(serving)
    changed, size, summed_snr = np.zeros(n_ues), np.zeros(n_ues), np.zeros(n_ues)
    for ue in range(n_ues):
        for unit in range(n_units):
            after[ue, unit] = serves = wanted[ue, unit] if hand_over[ue] else serving[ue, unit]
            changed[ue] += serves != serving[ue, unit]
            size[ue] += serves * sizes[unit]
            summed_snr[ue] += serves * unit_snr[ue, unit]
    return after, summed_snr, changed, size, 1 - changed * cost
