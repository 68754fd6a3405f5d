"""The SE of one block, for a user's own SNRs and serving sets."""

import warnings
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from cf_handover_env.arrays import Floats, Mask
from cf_handover_env.errors import SettingsError, SettingsWarning, unknown_name
from cf_handover_env.radio.channel import SNR_LIMIT_DB, Directions
from cf_handover_env.radio.se.model import Channel, SeModel
from cf_handover_env.radio.se.pilots import Pilots
from cf_handover_env.radio.se.processing import check_processing
from cf_handover_env.settings import Config, Role, names_with, warn_of_idle

_SPATIAL_SAMPLES = 10_000  # One block has no others to average its noise with.


def spectral_efficiency(
    snr_db: ArrayLike,
    serving: ArrayLike,
    speed_mps: ArrayLike = 0.0,
    pilot_slots: int = 10,
    block_slots: int = 200,
    model: str | None = None,
    *,
    samples: int | None = None,
    seed: int | None = 0,
    pilots: str | ArrayLike | None = None,
    azimuth_rad: ArrayLike | None = None,
    elevation_rad: ArrayLike | None = None,
    rician_k: ArrayLike | None = None,
    **settings: Any,
) -> tuple[Floats, Floats]:
    """The uplink and the downlink SE of every UE in one block, each (K,), in bit/s/Hz.

    Args:
        snr_db: (K, M) mean SNR of every link.
        serving: (K, M) mask of the APs that serve each UE. It need not follow clusters.
        speed_mps: One speed, or one per UE.
        pilot_slots: Slots of the block that carry pilots.
        block_slots: Slots in the block.
        model: ``"analytic"`` or ``"monte-carlo"``. By default ``analytic``, if it covers the
            fading.
        samples: Fading draws of ``monte-carlo``. By default 500, and 10,000 for correlated or
            Rician fading.
        seed: Seed of those draws.
        pilots: ``"orthogonal"`` (default), ``"shared"``, ``"assigned"`` as at the start of an
            episode, or each UE's pilot number.
        azimuth_rad: (K, M) each UE's direction from the AP, anticlockwise from the x axis. The
            arrays lie along y. Correlated or Rician fading needs it with several antennas.
        elevation_rad: (K, M) the link's angle to the ground, likewise.
        rician_k: (K, M) linear factors for ``fading="rician"``. 0 is no line of sight.
        **settings: The environment's ``ap_antennas``, ``angular_spread_deg``, ``fading``,
            ``los_phase``, ``processing``, ``uplink_power``,
            ``downlink_power``, ``ap_power_dbm``, ``tx_power_dbm``, ``precoder_power``,
            ``pilot_gain``, ``pilot_aging``, ``second_order``, ``carrier_hz`` and ``slot_s``.
            ``snr_db`` holds the transmit power already, so ``tx_power_dbm`` only scales
            ``ap_power_dbm``.
    """
    radio_settings = names_with(Role.RADIO)
    for key in settings.keys() - radio_settings:
        raise unknown_name("argument", key, radio_settings)
    links_db, mask = _checked_links(snr_db, serving)
    n_ues, n_aps = mask.shape
    speeds = np.asarray(speed_mps, dtype=float)
    if speeds.shape not in ((), (n_ues,)) or not (np.isfinite(speeds) & (speeds >= 0)).all():
        raise SettingsError(f"speed_mps must be one finite speed of 0 or more, or {n_ues} of them.")
    given = list(settings)
    settings |= {"n_ues": n_ues, "n_aps": n_aps} | ({} if model is None else {"se_model": model})
    settings |= {"pilot_slots": pilot_slots, "block_slots": block_slots}
    settings |= {"pilots": "orthogonal" if pilots is None else pilots}
    config = Config.checked(settings | {"block_interval_s": 3600, "duration_s": 3600})
    if samples is None:
        samples = _SPATIAL_SAMPLES if config.has_spatial_fading else config.fading_samples
    config = config.replace(fading_samples=samples)
    check_processing(config)
    _warn_of_idle(config, given)
    directions = _checked_directions(config, azimuth_rad, elevation_rad, rician_k)

    # APs that serve the same UEs act as one unit.
    chosen, unit, sizes = np.unique(mask, axis=1, return_inverse=True, return_counts=True)
    chosen, starts = np.ascontiguousarray(chosen), np.append(0, sizes.cumsum())
    snr = np.ascontiguousarray(10 ** (links_db.clip(-SNR_LIMIT_DB, SNR_LIMIT_DB) / 10), "f4")
    numbers = Pilots(config, snr).numbers  # Before sorting, which would settle ties between APs.
    order = unit.ravel().argsort(kind="stable")
    snr, signatures = snr.take(order, axis=1), None
    if config.has_spatial_fading:
        signatures = Directions(*(values.take(order, 1) for values in directions)).signatures(
            config
        )
    speeds = np.broadcast_to(speeds, n_ues)
    se_model = SeModel(config, starts)
    channel = Channel(snr, chosen, speeds, True, seed, None, numbers, signatures)
    up = se_model.moments(channel)
    powers = config.processing, config.uplink_power, config.downlink_power, config.precoder_power
    is_reciprocal = powers == ("p-mmse", "equal", "equal", 1)
    down = up if is_reciprocal else se_model.moments(channel._replace(uplink=False))
    return se_model.se(up, speeds, uplink=True), se_model.se(down, speeds, uplink=False)


def _warn_of_idle(config: Config, given: list[str]) -> None:
    warn_of_idle(config, given)
    if "tx_power_dbm" in given and (config.processing, config.downlink_power) == (
        "p-mmse",
        "equal",
    ):
        warnings.warn(
            f"tx_power_dbm={config.tx_power_dbm:g} has no effect, since snr_db holds the transmit "
            "power and no limit of the APs applies. Leave it out, and change snr_db.",
            SettingsWarning,
            stacklevel=3,
        )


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


def _checked_directions(config: Config, *arrays: ArrayLike | None) -> Directions:
    shape, checked = (config.n_ues, config.n_aps), []
    needs_angles = config.has_spatial_fading and config.ap_antennas > 1
    needs = needs_angles, needs_angles, config.fading == "rician"
    for name, given, is_needed in zip(Directions._fields, arrays, needs, strict=True):
        if given is None and is_needed:
            raise SettingsError(
                f"{' with '.join(config.spatial_settings)} needs {name}, of shape {shape}."
            )
        values = np.asarray(0 if given is None else given, dtype=float)
        if values.shape not in ((), shape) or not np.isfinite(values).all():
            raise SettingsError(f"{name} must be one finite number, or have shape {shape} of them.")
        checked.append(np.broadcast_to(values, shape))
    azimuth, elevation, factor = checked
    faults = {
        "azimuth_rad goes beyond ±2π. Give it in radians.": np.abs(azimuth).max() > 2.001 * np.pi,
        "elevation_rad goes beyond ±π/2. Give it in radians, from the horizontal.": (
            np.abs(elevation).max() > 0.501 * np.pi
        ),
        "rician_k is negative somewhere. Give it as a linear factor, not in dB.": factor.min() < 0,
        "rician_k needs fading='rician'. Set that, or leave rician_k out.": (
            factor.any() and config.fading != "rician"
        ),
    }
    if messages := [message for message, found in faults.items() if found]:
        raise SettingsError(" ".join(messages))
    if (azimuth.any() or elevation.any()) and config.ap_antennas > 1 and not needs_angles:
        warnings.warn(
            "azimuth_rad and elevation_rad have no effect, since they need angular_spread_deg or "
            "fading='rician'.",
            SettingsWarning,
            stacklevel=3,
        )
    return Directions(*checked)
