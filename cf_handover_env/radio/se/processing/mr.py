"""Maximum ratio: each AP combines and precodes along its estimate of the UE's channel."""

from typing import Any

import numpy as np

from cf_handover_env.radio.se.estimates import Links
from cf_handover_env.radio.se.moments import Moments
from cf_handover_env.radio.se.processing.distributed import (
    array_moments,
    drawn_responses,
    joined_moments,
    local_view,
    matched_responses,
)
from cf_handover_env.settings import Config


class MaximumRatio:
    """v_km = ĥ_km, which is the local MMSE combiner of an AP that suppresses nobody."""

    is_distributed = True
    reads_signatures = True

    def moments(self, links: Links, uplink: bool, config: Config, seed: Any) -> Moments:
        if links.signatures:
            return array_moments(links, uplink, config, seed, suppresses=False)
        view = local_view(links, uplink, config)
        if config.se_model == "analytic":
            responses = matched_responses(view, config.ap_antennas)
        else:
            blind = view._replace(strength=np.zeros_like(view.strength))
            responses = drawn_responses(blind, config.ap_antennas, config.fading_samples, seed)
        return joined_moments(links, view, responses, uplink, config)
