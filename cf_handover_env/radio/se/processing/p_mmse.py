"""Centralized partial MMSE: the CPUs combine and precode over all of a UE's serving antennas."""

from typing import Any

import numpy as np

from cf_handover_env.arrays import Floats
from cf_handover_env.radio.se.analytic import analytic_moments, grouped_moments
from cf_handover_env.radio.se.array_estimates import array_estimates
from cf_handover_env.radio.se.estimates import Links
from cf_handover_env.radio.se.moments import Moments
from cf_handover_env.radio.se.monte_carlo import Arrays, Independent, sampled_combiners
from cf_handover_env.radio.se.power import downlink_powers, uplink_powers
from cf_handover_env.settings import Config


class PartialMmse:
    """v_k = (Σ p_i·ĥ_i·ĥ_iᴴ + diag z)⁻¹·ĥ_k, over the UEs that share an AP with k.

    A precoder is the combiner at full power, scaled to the UE's downlink power.
    """

    reads_signatures = True

    def moments(self, links: Links, uplink: bool, config: Config, seed: Any) -> Moments:
        power = uplink_powers(links, config) if uplink else None
        is_fractional = power is not None if uplink else config.downlink_power == "fractional"
        is_simple = config.ap_antennas == 1 and links.n_pilots == len(links.snr)
        if config.se_model == "analytic" and is_simple and not is_fractional:
            moments = analytic_moments(
                links.snr,
                links.starts,
                links.serving,
                links.gain,
                None,
                links.stale,
                config.second_order,
            )
            powers = None
        else:
            moments, peak_share = _any_radio(links, power, config, seed)
            powers = (
                downlink_powers(links, peak_share, config) if is_fractional and not uplink else None
            )
        if powers is None and not uplink and config.precoder_power != 1:
            powers = np.where(links.serving.any(axis=1), config.precoder_power, 0.0)
        return moments.radiating(power) if powers is None else moments.sent_with(powers)


def _any_radio(
    links: Links, power: Floats | None, config: Config, seed: Any
) -> tuple[Moments, Floats]:
    if config.se_model == "analytic":
        return grouped_moments(links, power, config.ap_antennas)
    antennas = (
        Arrays(array_estimates(links, config, power))
        if links.signatures
        else Independent(*links.estimates(power), links.pilots, config.ap_antennas)
    )
    rng = np.random.default_rng(seed)
    return sampled_combiners(antennas, links.serving_aps(), config.fading_samples, rng)
