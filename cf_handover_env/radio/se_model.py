"""From SNRs, serving sets and speeds to spectral efficiency, by either model."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from cf_handover_env.arrays import Floats, Integers, Mask
from cf_handover_env.errors import SettingsError, unknown_name
from cf_handover_env.radio.aging import Aging, aging_at, lost_since_pilot
from cf_handover_env.radio.analytic import analytic_moments
from cf_handover_env.radio.links import SNR_LIMIT_DB
from cf_handover_env.radio.moments import Moments, block_se, pilot_gain
from cf_handover_env.radio.monte_carlo import sampled_moments
from cf_handover_env.settings import Config, Role, names_with


class SeModel:
    """The model that a config names, for the blocks of one network.

    Sets are (K, units) masks. Unit u holds the APs from ``starts[u]`` to ``starts[u + 1]``.
    """

    def __init__(self, config: Config, starts: Integers, pilots: Integers | None = None) -> None:
        self._config, self._starts = config, starts
        n_pilots = config.pilot_slots if config.pilots == "shared" else config.n_ues
        self._pilots = np.arange(config.n_ues) % n_pilots if pilots is None else pilots
        self._speeds_key = b""

    def moments(
        self,
        sorted_snr: Floats,
        serving: Mask,
        speed_mps: Floats,
        seed: Any,
        present: Mask | None = None,
    ) -> Moments:
        """For (K, M) linear SNRs in the units' order, the serving units, and the fading's seed.

        UEs that are not ``present`` get zeros. The others take the pilots as if they were alone.
        """
        if present is not None:
            n_ues, pairs = len(present), np.ix_(present, present)
            signal, (fresh, aged) = np.zeros(n_ues, "f4"), np.zeros((2, n_ues, n_ues), "f4")
            if present.any():
                links = sorted_snr[present], serving[present], speed_mps[present]
                signal[present], fresh[pairs], aged[pairs] = self.moments(*links, seed)
            return Moments(signal, fresh, aged)
        config, gain, stale = self._config, pilot_gain(self._config), self._at(speed_mps)[1]
        if config.se_model == "analytic":
            return analytic_moments(sorted_snr, self._starts, serving, gain, stale=stale)
        aps, rng = np.repeat(serving, np.diff(self._starts), axis=1), np.random.default_rng(seed)
        pilots = self._pilots[: len(aps)]
        return sampled_moments(sorted_snr, aps, pilots, gain, config.fading_samples, rng, stale)

    def se(self, moments: Moments, speed_mps: Floats, uplink: bool) -> Floats:
        """Each UE's SE over one block, in bit/s/Hz."""
        return block_se(moments, self.aging(speed_mps), uplink, self._config)

    def uplink_se_if_alone_changed(
        self, sorted_snr: Floats, serving: Mask, tried: Mask, speed_mps: Floats
    ) -> Floats:
        """Each UE's analytic SE if it had its set from ``tried``, and the others kept theirs."""
        gain, stale = pilot_gain(self._config), self._at(speed_mps)[1]
        moments = analytic_moments(sorted_snr, self._starts, serving, gain, tried, stale)
        return self.se(moments, speed_mps, uplink=True)

    def aging(self, speed_mps: Floats) -> Aging:
        """The aging over the data slots."""
        return self._at(speed_mps)[0]

    def _at(self, speed_mps: Floats) -> tuple[Aging, Floats]:
        """Speeds seldom change."""
        if (key := speed_mps.tobytes()) != self._speeds_key:
            stale = lost_since_pilot(speed_mps, self._pilots[: len(speed_mps)], self._config)
            self._speeds_key, self._aging = key, (aging_at(speed_mps, self._config), stale)
        return self._aging


def spectral_efficiency(
    snr_db: ArrayLike,
    serving: ArrayLike,
    speed_mps: ArrayLike = 0.0,
    pilot_slots: int = 10,
    block_slots: int = 200,
    model: str = "analytic",
    *,
    samples: int = 500,
    seed: int | None = 0,
    pilots: str | ArrayLike | None = None,
    **settings: Any,
) -> tuple[Floats, Floats]:
    """The uplink and the downlink SE of every UE in one block, each (K,), in bit/s/Hz.

    Args:
        snr_db: (K, M) mean SNR of every link.
        serving: (K, M) mask of the APs that serve each UE. It need not follow clusters.
        speed_mps: One speed, or one per UE.
        pilot_slots: Slots of the block that carry pilots.
        block_slots: Slots in the block.
        model: ``"analytic"`` or ``"monte-carlo"``.
        samples: Fading draws of ``monte-carlo``.
        seed: Seed of those draws.
        pilots: ``"orthogonal"`` (default), ``"shared"``, or each UE's pilot number.
        **settings: ``carrier_hz``, ``slot_s``, ``pilot_gain``, ``pilot_aging``
            or ``precoder_power``.
    """
    radio_settings = names_with(Role.RADIO)
    for key in settings.keys() - radio_settings:
        raise unknown_name("argument", key, radio_settings)
    links_db, mask = _checked_links(snr_db, serving)
    n_ues, n_aps = mask.shape
    speeds = np.asarray(speed_mps, dtype=float)
    if speeds.shape not in ((), (n_ues,)) or not (np.isfinite(speeds) & (speeds >= 0)).all():
        raise SettingsError(f"speed_mps must be one finite speed of 0 or more, or {n_ues} of them.")
    pilot_scheme, pilot_numbers = _checked_pilots(pilots, n_ues)
    settings |= {"n_ues": n_ues, "n_aps": n_aps, "se_model": model, "fading_samples": samples}
    settings |= {"pilot_slots": pilot_slots, "block_slots": block_slots, "pilots": pilot_scheme}
    config = Config.checked(settings | {"block_interval_s": 3600, "duration_s": 3600})

    # APs that serve the same UEs act as one unit.
    chosen, unit, sizes = np.unique(mask, axis=1, return_inverse=True, return_counts=True)
    chosen, starts = np.ascontiguousarray(chosen), np.append(0, sizes.cumsum())
    links_db = np.clip(
        links_db[:, unit.ravel().argsort(kind="stable")], -SNR_LIMIT_DB, SNR_LIMIT_DB
    )
    se_model = SeModel(config, starts, pilot_numbers)
    snr, speeds = np.ascontiguousarray(10 ** (links_db / 10), "f4"), np.broadcast_to(speeds, n_ues)
    moments = se_model.moments(snr, chosen, speeds, seed)
    return se_model.se(moments, speeds, uplink=True), se_model.se(moments, speeds, uplink=False)


def _checked_links(snr_db: ArrayLike, serving: ArrayLike) -> tuple[Floats, Mask]:
    links_db, mask = np.asarray(snr_db, dtype=float), np.asarray(serving)
    if links_db.ndim != 2 or mask.shape != links_db.shape:
        raise SettingsError(
            f"snr_db and serving must both have shape (UEs, APs), not {links_db.shape} and "
            f"{mask.shape}."
        )
    if np.isnan(links_db).any():
        raise SettingsError("snr_db holds NaN. Use -inf for a link that does not exist.")
    if not np.isin(mask, (0, 1)).all():
        raise SettingsError("serving must be a mask of 0 and 1, or of False and True.")
    return links_db, mask.astype(bool)


def _checked_pilots(pilots: str | ArrayLike | None, n_ues: int) -> tuple[str, Integers | None]:
    if pilots is None or isinstance(pilots, str):
        return pilots or "orthogonal", None
    numbers = np.asarray(pilots)
    if numbers.shape != (n_ues,) or numbers.dtype.kind not in "iu":
        raise SettingsError(f"pilots must be 'orthogonal', 'shared', or {n_ues} whole numbers.")
    return "orthogonal" if len(np.unique(numbers)) == n_ues else "shared", numbers.astype(np.int64)
