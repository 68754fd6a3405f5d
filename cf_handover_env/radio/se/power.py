"""Fractional power control, after Demir, Björnson and Sanguinetti. A UE's full power is 1."""

import numpy as np

from cf_handover_env.arrays import Floats
from cf_handover_env.radio.se.estimates import Links
from cf_handover_env.settings import Config


def ap_power(config: Config) -> float:
    """ρ, the most that an AP may send."""
    return float(10 ** ((config.ap_power_dbm - config.tx_power_dbm) / 10))


def uplink_powers(links: Links, config: Config) -> Floats | None:
    """Eq. 7.35, with s the served SNR: p_k = s_k^(−1/2)/max s_i^(−1/2) over the UEs in P_k.

    None stands for full power. A UE without a serving AP sends at full power too.
    """
    if config.uplink_power == "equal":
        return None
    served = _served_snr(links)
    weakest = np.where(links.serving, served[:, None], np.inf).min(axis=0)
    weakest = np.where(links.serving, weakest, np.inf).min(axis=1)
    return np.asarray(np.sqrt(np.minimum(weakest / served, 1)))


def downlink_powers(links: Links, peak_share: Floats, config: Config) -> Floats:
    """Eq. 7.43, with ω the largest share of a precoder's power that falls on one AP::

    q_k = ρ·(s_k·ω_k)^(−1/2) / max over k's APs of Σ (ω_i/s_i)^(1/2) over the AP's UEs
    """
    served, peak_share = _served_snr(links), np.maximum(peak_share, 1e-9)
    loads = (links.serving * np.sqrt(peak_share / served)[:, None]).sum(axis=0)
    heaviest = np.where(links.serving.any(axis=1), (links.serving * loads).max(axis=1), np.inf)
    return np.asarray(ap_power(config) / np.sqrt(served * peak_share) / heaviest)


def _served_snr(links: Links) -> Floats:
    by_unit = np.add.reduceat(links.snr, links.starts[:-1], axis=1)
    return np.asarray(np.maximum((by_unit * links.serving).sum(axis=1, dtype=float), 1e-30))
