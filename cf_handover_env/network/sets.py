"""Each UE's serving and candidate set, and what it costs to change one."""

from functools import cached_property
from typing import Any

import numpy as np
from numpy import float32 as f32

from cf_handover_env.arrays import Floats, Integers, Mask
from cf_handover_env.errors import SettingsError
from cf_handover_env.kernels import compiled, inlined
from cf_handover_env.network.clusters import Clusters
from cf_handover_env.network.ranking import highest_scores, strongest_first, strongest_mask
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
        last_change: Per UE: the clusters added or dropped, the APs held, the share of time left,
            and with ``single_aps`` the APs added or dropped.

    A selector offers (K, C) clusters, or with ``offers_aps`` (K, M) units.
    """

    def __init__(
        self, world: World, first: Mask, single_aps: bool = False, offers_aps: bool = False
    ) -> None:
        self.world, self.single_aps, config = world, single_aps or offers_aps, world.config
        self._offers_aps = offers_aps
        self._shortlist: Integers | None = None
        self.last_change: tuple[Floats, ...] = ()
        self.units: Clusters = world.clusters.split() if self.single_aps else world.clusters
        self.delay_s: float = config.cluster_delay_s + world.clusters.mean_size * config.ap_delay_s
        self._take_candidates(first)
        self.arrived: Mask | None = self.world.present
        self.serving: Mask = self.candidate.copy()
        self.previous_snr: Floats = (self.unit_snr * self.serving).sum(axis=1, dtype=float)

    def offer(self, offered: Mask | None) -> None:
        """Make a selector's mask the candidates of the world's current block.

        A UE that has come gets its set for free, and one that has gone loses it for free.
        None stands for the strongest single APs, which are then found only if somebody asks.
        """
        before = self._present
        self._take_candidates(offered)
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

    def _take_candidates(self, offered: Mask | None) -> None:
        world, self._shortlist = self.world, None
        self.unit_snr: Floats = world.sorted_snr if self.single_aps else world.cluster_snr
        self._present = world.present
        if offered is None:
            vars(self).pop("candidate", None)
            return
        shape = (world.sorted_snr if self._offers_aps else world.cluster_snr).shape
        self._offered: Mask = checked_output("candidates", offered, shape, bool)
        self.candidate = self._offered
        if self._present is not None:
            self.candidate = self.candidate & self._present[:, None]
        if self.single_aps and not self._offers_aps:
            self.candidate = np.repeat(self.candidate, world.clusters.sizes, axis=1)

    @cached_property
    def candidate(self) -> Mask:
        """The strongest single APs, unless other candidates were offered."""
        strongest = strongest_mask(self.unit_snr, self.world.config.n_serving_aps)
        return strongest if self._present is None else strongest & self._present[:, None]

    @property
    def shortlist(self) -> Integers:
        """(K, L) single APs, as units: the serving, then the others, each from the strongest on."""
        if self._shortlist is None:
            length = self.world.config.n_listed_aps
            self._shortlist = strongest_first(self.unit_snr, self.serving, length)
        return self._shortlist

    def select(self, scores: Floats) -> None:
        """Serve each UE from the entries of its shortlist that have the highest (K, L) scores."""
        count, width = self.world.config.n_serving_aps, self.units.count
        self._change(self._everybody(), highest_scores(scores, self.shortlist, count, width))

    def hand_over(self, decisions: Mask) -> None:
        """Give these UEs their candidate sets."""
        self._change(decisions, self.candidate)

    def serve(self, aps: Mask) -> None:
        """Serve each UE from its row of a (K, M) mask."""
        if not self.single_aps:
            raise SettingsError("An action that calls sets.serve needs picks_aps = True.")
        aps = checked_output("action", aps, self.serving.shape, bool)
        self._change(self._everybody(), aps.take(self.units.ap_order, axis=1))

    def clusters_of(self, chosen: Mask) -> Mask:
        """The (K, C) clusters that take part in a mask of units, as a new array."""
        if self.single_aps:
            return _clusters_in(chosen, self.world.clusters.starts)
        return chosen.copy()

    def _everybody(self) -> Mask:
        return np.ones(len(self.serving), bool) if self._present is None else self._present

    def _change(self, decisions: Mask, wanted: Mask) -> None:
        config, self._shortlist = self.world.config, None
        sets, interval_s = (decisions, self.serving, wanted), config.block_interval_s
        if self.single_aps:
            costs = config.cluster_delay_s / interval_s, config.ap_delay_s / interval_s
            acted: Any = _change_aps(*sets, self.world.clusters.starts, self.unit_snr, *costs)
        else:
            cost = self.delay_s / interval_s
            acted = hand_over_kernel(*sets, self.units.sizes, self.unit_snr, cost)
        self.serving, self.previous_snr, self.last_change = acted[0], acted[1], acted[2:]


@compiled
def hand_over_kernel(
    hand_over: Mask, serving: Mask, wanted: Mask, sizes: Integers, unit_snr: Floats, cost: float
) -> tuple[Mask, Floats, Floats, Floats, Floats]:
    n_ues, n_units = serving.shape
    after = np.empty_like(serving)
    changed, size, summed_snr = np.empty(n_ues), np.empty(n_ues), np.empty(n_ues)
    time_left = np.empty(n_ues)
    for ue in range(n_ues):
        old, new = serving[ue], wanted[ue] if hand_over[ue] else serving[ue]
        changes, held, summed = np.int32(0), np.int32(0), 0.0
        for unit in range(n_units):
            after[ue, unit] = serves = new[unit]
            changes = np.int32(changes + (serves != old[unit]))
            held = np.int32(held + np.int32(serves) * np.int32(sizes[unit]))
            summed += np.float32(serves) * unit_snr[ue, unit]
        changed[ue], size[ue], summed_snr[ue] = changes, held, summed
        time_left[ue] = 1 - changes * cost
    return after, summed_snr, changed, size, time_left


@compiled
def _change_aps(
    hand_over: Mask,
    serving: Mask,
    wanted: Mask,
    starts: Integers,
    snr: Floats,
    cluster_cost: float,
    ap_cost: float,
) -> tuple[Mask, Floats, Floats, Floats, Floats, Floats]:
    """The same for single APs. A cluster counts when its first AP comes or its last one goes."""
    n_ues, n_aps = serving.shape
    after = np.empty_like(serving)
    clusters, aps, size, summed_snr = (
        np.zeros(n_ues),
        np.zeros(n_ues),
        np.zeros(n_ues),
        np.zeros(n_ues),
    )
    for ue in range(n_ues):
        old, new = serving[ue], wanted[ue] if hand_over[ue] else serving[ue]
        changed, held, summed = np.int32(0), np.int32(0), f32(0)
        for ap in range(n_aps):
            after[ue, ap] = new[ap]
            changed, held = np.int32(changed + (new[ap] != old[ap])), np.int32(held + new[ap])
            summed += f32(new[ap]) * snr[ue, ap]
        aps[ue], size[ue], summed_snr[ue] = changed, held, summed
        if changed:
            for cluster in range(len(starts) - 1):
                clusters[ue] += _takes_part(old, starts, cluster) != _takes_part(
                    new, starts, cluster
                )
    return after, summed_snr, clusters, size, 1 - clusters * cluster_cost - aps * ap_cost, aps


@compiled
def _clusters_in(aps: Mask, starts: Integers) -> Mask:
    found = np.empty((len(aps), len(starts) - 1), np.bool_)
    for ue in range(len(aps)):
        row = aps[ue]
        for cluster in range(len(starts) - 1):
            found[ue, cluster] = _takes_part(row, starts, cluster)
    return found


@inlined
def _takes_part(aps: Mask, starts: Integers, cluster: int) -> bool:
    found = False
    for ap in range(np.uintp(starts[cluster]), np.uintp(starts[cluster + 1])):
        found |= aps[ap]
    return found
