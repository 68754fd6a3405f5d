"""From SNRs, serving sets and speeds to spectral efficiency, by either model."""

from typing import Any, NamedTuple

import numpy as np

from cf_handover_env.arrays import Floats, Integers, Mask
from cf_handover_env.errors import SettingsError
from cf_handover_env.protocols import Processing, build_model
from cf_handover_env.radio.channel import Geometry, Signatures
from cf_handover_env.radio.se.aging import Aging, aging_at, lost_since_pilot
from cf_handover_env.radio.se.analytic import analytic_moments
from cf_handover_env.radio.se.estimates import Links
from cf_handover_env.radio.se.moments import Moments, block_se, pilot_gain
from cf_handover_env.radio.se.processing import PROCESSINGS
from cf_handover_env.settings import Config


class Channel(NamedTuple):
    """All that the SE of one block depends on."""

    sorted_snr: Floats
    """(K, M) linear and float32, with the APs in the units' order."""
    serving: Mask
    """(K, units)."""
    speed_mps: Floats
    uplink: bool
    fading_seed: Any
    present: Mask | None = None
    pilots: Integers | None = None
    """(K,) pilot numbers. By default the UEs that are present take the pilots in turn."""
    geometry: Geometry | Signatures | None = None
    """Under correlated or Rician fading."""


class SeModel:
    """The radio and the model that a config names, for the blocks of one network.

    Sets are (K, units) masks. Unit u holds the APs from ``starts[u]`` to ``starts[u + 1]``.
    """

    def __init__(self, config: Config, starts: Integers) -> None:
        self._config, self._starts = config, starts
        self._processing = build_model("processing", config.processing, Processing, PROCESSINGS)
        n_pilots = config.n_ues if config.pilots == "orthogonal" else config.pilot_slots
        self._in_turn = np.arange(config.n_ues) % n_pilots
        self._speeds_key = self._pilots_key = b""
        self._needs_geometry = config.has_spatial_fading

    def moments(self, channel: Channel) -> Moments:
        """For the channel's link. UEs that are not present get zeros."""
        snr, serving, speed_mps, uplink, seed, present, pilots, geometry = channel
        signatures = geometry.signatures if isinstance(geometry, Geometry) else geometry
        if present is None:
            links = self._links(snr, serving, speed_mps, pilots, signatures)
            moments: Moments = self._processing.moments(links, uplink, self._config, seed)
            return moments
        n_ues, pairs = len(present), np.ix_(present, present)
        signal, (fresh, aged) = np.zeros(n_ues, "f4"), np.zeros((2, n_ues, n_ues), "f4")
        powers = None
        if present.any():
            there = snr[present], serving[present], speed_mps[present], uplink, seed, None
            seen = Signatures(*(values[present] for values in signatures)) if signatures else None
            alone = Channel(*there, None if pilots is None else pilots[present], seen)
            signal[present], fresh[pairs], aged[pairs] = found = self.moments(alone)
            if (sent := getattr(found, "powers", None)) is not None:
                powers = np.zeros(n_ues)
                powers[present] = sent
        return Moments(signal, fresh, aged).radiating(powers)

    def se(self, moments: Moments, speed_mps: Floats, uplink: bool) -> Floats:
        """Each UE's SE over one block, in bit/s/Hz."""
        return block_se(moments, self.aging(speed_mps), uplink, self._config)

    def uplink_se_if_alone_changed(self, channel: Channel, tried: Mask) -> Floats:
        """Each UE's analytic SE if it had its set from ``tried``, and the others kept theirs.

        It knows only partial MMSE at full power, with one antenna and orthogonal pilots.
        """
        links = self._links(*channel[:3], channel.pilots)
        moments = analytic_moments(
            *links[:3], links.gain, tried, links.stale, self._config.second_order
        )
        return self.se(moments, channel.speed_mps, uplink=True)

    def aging(self, speed_mps: Floats) -> Aging:
        """The aging over the data slots. Speeds seldom change."""
        if (key := speed_mps.tobytes()) != self._speeds_key:
            self._speeds_key, self._aging = key, aging_at(speed_mps, self._config)
        return self._aging

    def _links(
        self,
        snr: Floats,
        serving: Mask,
        speed_mps: Floats,
        pilots: Integers | None,
        signatures: Signatures | None = None,
    ) -> Links:
        if self._needs_geometry != (signatures is not None):
            raise SettingsError(
                "A Channel must have a geometry under angular_spread_deg or fading='rician', and "
                "none otherwise."
            )
        pilots = self._in_turn[: len(snr)] if pilots is None else pilots
        if (key := speed_mps.tobytes() + pilots.tobytes()) != self._pilots_key:
            used = np.array(sorted(set(pilots.tolist())))  # Far quicker than np.unique.
            stale = lost_since_pilot(speed_mps, pilots, self._config)
            self._pilots = used.searchsorted(pilots), len(used), pilot_gain(self._config), stale
            self._pilots_key = key
        return Links(snr, self._starts, serving, *self._pilots, signatures)
