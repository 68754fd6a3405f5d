"""Local partial MMSE: each AP suppresses the UEs that it serves, with its own antennas alone."""

from typing import Any

from cf_handover_env.radio.se.estimates import Links
from cf_handover_env.radio.se.moments import Moments
from cf_handover_env.radio.se.processing.distributed import (
    array_moments,
    drawn_responses,
    integrated_responses,
    joined_moments,
    local_view,
)
from cf_handover_env.settings import Config


class LocalPartialMmse:
    """v_km = (Σ p_i·ĥ_im·ĥ_imᴴ + z_m·I)⁻¹·ĥ_km, over the UEs that AP m serves."""

    is_distributed = True
    reads_signatures = True

    def moments(self, links: Links, uplink: bool, config: Config, seed: Any) -> Moments:
        if links.signatures:
            return array_moments(links, uplink, config, seed, suppresses=True)
        view = local_view(links, uplink, config)
        if config.se_model == "analytic":
            responses = integrated_responses(view, config.ap_antennas)
        else:
            responses = drawn_responses(view, config.ap_antennas, config.fading_samples, seed)
        return joined_moments(links, view, responses, uplink, config)
