"""Each UE's serving and candidate set, and what it costs to change one."""

import numpy as np
from numpy import float32 as f32

from cf_handover_env.arrays import Floats, Integers, Mask
from cf_handover_env.errors import SettingsError
from cf_handover_env.kernels import compiled, inlined, log2
from cf_handover_env.network.admission import Admission
from cf_handover_env.network.clusters import Clusters
from cf_handover_env.network.failures import Reconnection
from cf_handover_env.network.ranking import highest_scores, put_last, strongest_first
from cf_handover_env.protocols import CandidateSelector, World, checked_output

_NO_QUALITY = f32(1e-19)  # That of an empty set.


class ServingSets:
    """The sets of one episode, as masks of units: the APs that come and go together.

    Attributes:
        world: The world as it is reported.
        connected: (K,) the UEs that are there and not reconnecting, or None if all always are.
        single_aps: Whether each AP is a unit of its own. Otherwise the units are the CPU clusters.
        units: Their partition of the APs.
        serving: (K, units) what serves each UE.
        before: (K, units) the sets from which the next change is counted. They differ from
            ``serving`` only by the links that UEs which have just come have taken away.
        unit_snr: (K, units) the linear SNR summed over each.
        previous_snr: (K,) s_bef, the serving set's summed SNR at the previous block.
        delay_s: d = d_C + Q·d_AP, the cost of each whole cluster added or dropped.
        last_change: (5, K) what the last action did: the clusters and the APs added or dropped,
            the size of the set, the share of the interval that the delays leave, and the link's
            quality in dB. A cluster counts when its first AP comes or its last one goes.
        last_setbacks: (2, K) the APs that were refused then, and those that were taken away, or
            None without ``ap_max_ues``.
    """

    before: Mask
    last_change: Floats
    last_setbacks: Floats | None = None
    connected: Mask | None
    _candidate: Mask | None

    def __init__(self, world: World, selector: CandidateSelector, picks_aps: bool = False) -> None:
        self._truth, world = world, world.reports  # Only the link's quality reads the truth.
        self.world, self._selector, config, clusters = world, selector, world.config, world.clusters
        reconnect_s = config.reconnect_s
        self._reconnection = None if reconnect_s is None else Reconnection(config, reconnect_s)
        self._offers_aps = getattr(selector, "offers_aps", False)
        self._reads_world_alone = getattr(selector, "reads_world_alone", False)
        self.single_aps: bool = picks_aps or self._offers_aps
        self.delay_s: float = config.cluster_delay_s + clusters.mean_size * config.ap_delay_s
        self.units: Clusters = clusters
        self._cluster_starts, delays_s = np.arange(clusters.count + 1), (self.delay_s, 0.0)
        if self.single_aps:
            self.units, self._cluster_starts = clusters.split(), clusters.starts
            delays_s = config.cluster_delay_s, config.ap_delay_s
        self._costs = delays_s[0] / config.block_interval_s, delays_s[1] / config.block_interval_s
        self._set_sizes = config.min_serving_aps, config.max_serving_aps
        self._wake_cost = config.wake_delay_s / config.block_interval_s
        limit, self._all_ues = config.ap_max_ues, np.ones(config.n_ues, bool)
        self._admission = None if limit is None else Admission(limit, config.n_ues, self.units)
        self._enter_block(world.present)
        if self._reconnection and world.present is None:
            self.connected = np.ones(config.n_ues, bool)
        self.serving: Mask = np.zeros_like(self._take(selector.reset(world)))
        self._seat(self._all_ues)
        self.previous_snr: Floats = (self.unit_snr * self.serving).sum(axis=1, dtype=float)

    def renew(self) -> None:
        """Go on to the world's current block. UEs that come, go or reconnect do so for free."""
        world, before, connected = self.world, self.connected, self.world.present
        held = None if self._reads_world_alone else self._held_clusters()
        if self._reconnection:
            failed, is_off = self._reconnection.after_block(self.last_change[4], before)
            before = self._everybody() & ~failed
            connected = ~is_off & (connected is None or connected)
        self._enter_block(connected)
        if held is not None:
            self._take(self._selector.propose(world, held))
        if before is not None and connected is not None and not (stays := before & connected).all():
            self._seat(~stays)
            served = self.unit_snr[connected & ~stays] * self.serving[connected & ~stays]
            self.previous_snr[connected & ~stays] = served.sum(axis=1, dtype=float)

    @property
    def candidate(self) -> Mask:
        """(K, units) what a handover would give each UE, if no other UE took the room first."""
        if self._candidate is None:
            self._candidate = self._obtainable(self._offer())
        return self._candidate

    def _offer(self) -> Mask:
        if self._offered_units is None:  # They are found only if somebody asks, and once for all.
            return self._take(self.world.once(type(self._selector), self._selector.reset))
        return self._offered_units

    def _obtainable(self, offered: Mask) -> Mask:
        if self._admission is None:
            return offered
        return self._admission.obtainable(self.serving, offered, self._everybody(), self.unit_snr)

    def _seat(self, anew: Mask) -> None:
        """These UEs lose their sets, and those of them that are connected get their first ones."""
        offer, rows = self._offer(), anew[:, None]
        if self._admission is None:
            self.serving = self.before = np.where(rows, offer, self.serving)
            return
        held = self.serving & ~rows
        self.serving = self._admission.grant(held, anew, offer, self._everybody(), self.unit_snr)
        self.before = np.where(rows, self.serving, held)

    def _enter_block(self, connected: Mask | None) -> None:
        self.unit_snr: Floats = self.world.unit_snr(self.single_aps)
        self.connected = connected
        self._offered_units: Mask | None = None
        self._candidate = None
        self._shortlist: Integers | None = None

    def _held_clusters(self) -> Mask:
        """What a selector builds on. To it, an absent UE seems to hold what it was last offered."""
        held = self.serving.copy() if self._offers_aps else self.clusters_of(self.serving)
        return (
            held
            if self.connected is None
            else np.where(self.connected[:, None], held, self._offered)
        )

    def _take(self, offered: Mask) -> Mask:
        shape = self.world.unit_snr(self._offers_aps).shape
        self._offered: Mask = checked_output("candidates", offered, shape, bool)
        candidate: Mask = self._offered
        if self.connected is not None:
            candidate = candidate & self.connected[:, None]
        if self.single_aps and not self._offers_aps:
            candidate = np.repeat(candidate, self.world.clusters.sizes, axis=1)
        self._offered_units = candidate
        return candidate

    @property
    def shortlist(self) -> Integers:
        """(K, L) single APs, as units: the serving, then the others, each from the strongest on.

        Those that would refuse the UE come last, so they are listed only if too few others exist.
        """
        if self._shortlist is None:
            snr, length = self.unit_snr, self.world.config.n_listed_aps
            if self._admission is not None:
                snr = put_last(snr, self._obtainable(np.ones_like(self.serving)))
            self._shortlist = strongest_first(snr, self.serving, length)
        return self._shortlist

    def select(self, scores: Floats) -> None:
        """Serve each UE from the entries of its shortlist that have the highest (K, L) scores."""
        chosen = highest_scores(scores, self.shortlist, *self._set_sizes, self.units.count)
        self._change(self._everybody(), chosen)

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
        return _clusters_in(chosen, self._cluster_starts)

    def _everybody(self) -> Mask:
        return self._all_ues if self.connected is None else self.connected

    def _change(self, decisions: Mask, wanted: Mask) -> None:
        if self._admission is not None:
            request = self.serving, decisions, wanted
            wanted = self._admission.grant(*request, self._everybody(), self.unit_snr)
            self.last_setbacks = self._admission.setbacks(self.before, *request, wanted)
            decisions = self._all_ues
        snrs = self.unit_snr, self._truth.unit_snr(self.single_aps)
        network = self.units.sizes, self._cluster_starts, *snrs, *self._costs
        after, self.previous_snr, self.last_change = _changed(
            decisions, self.before, wanted, *network
        )
        if self._wake_cost:  # The APs that a UE wakes do so side by side.
            self.last_change[3] -= self._wake_cost * (after > self.serving.any(axis=0)).any(axis=1)
        self.serving = self.before = after
        if self.connected is not None:
            self.last_change[4, ~self.connected] = 0
        self._shortlist = None


@compiled
def _changed(
    hand_over: Mask,
    serving: Mask,
    wanted: Mask,
    sizes: Integers,
    starts: Integers,
    unit_snr: Floats,
    true_snr: Floats,
    cluster_cost: float,
    ap_cost: float,
) -> tuple[Mask, Floats, Floats]:
    """The new sets, their summed SNR, and ``last_change``."""
    (n_ues, n_units), after = serving.shape, np.empty_like(serving)
    summed_snr, change = np.empty(n_ues), np.zeros((5, n_ues))
    clusters, aps, size, time_left = change[0], change[1], change[2], change[3]
    for ue in range(n_ues):
        old, new = serving[ue], wanted[ue] if hand_over[ue] else serving[ue]
        changed, held, summed = np.int32(0), np.int32(0), 0.0
        served = unserved = f32(0)
        for unit in range(n_units):
            after[ue, unit] = serves = new[unit]
            changed = np.int32(changed + np.int32(serves != old[unit]) * np.int32(sizes[unit]))
            held = np.int32(held + np.int32(serves) * np.int32(sizes[unit]))
            summed += f32(serves) * unit_snr[ue, unit]
            served += f32(serves) * true_snr[ue, unit]
            unserved += f32(not serves) * true_snr[ue, unit]
        for cluster in range(len(starts) - 1 if changed else 0):
            clusters[ue] += _takes_part(old, starts, cluster) != _takes_part(new, starts, cluster)
        aps[ue], size[ue], summed_snr[ue] = changed, held, summed
        time_left[ue] = 1 - clusters[ue] * cluster_cost - changed * ap_cost
        change[4, ue] = max(served / (unserved + f32(1)), _NO_QUALITY)
    for ue in range(n_ues):  # In a loop of their own, the logarithms are vectorised.
        change[4, ue] = 10 * np.log10(2) * log2(f32(change[4, ue]))
    return after, summed_snr, change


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
