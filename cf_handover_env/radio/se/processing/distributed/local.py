"""What one AP knows, and how its combiners respond.

An AP's estimates on pilot t are ĥ_i = √g_i·e_t, with one vector e_t ~ CN(0, I). So it has one
combiner u_t for each pilot that it serves, here scaled to E‖u_t‖² = 1. Each such pilot has a
*place* at the AP, counted from 0. The pilots that it does not serve share the last place.
"""

from typing import NamedTuple

import numpy as np

from cf_handover_env.arrays import Floats, Integers, Mask
from cf_handover_env.kernels import LANES, compiled
from cf_handover_env.radio.se.estimates import Links
from cf_handover_env.radio.se.power import uplink_powers
from cf_handover_env.settings import Config


class LocalView(NamedTuple):
    """The estimates, sorted by the pilots that each AP serves."""

    estimate: Floats
    """(K, M) g, times the UE's power in the uplink."""
    error: Floats
    """(K, M) c, likewise."""
    place: Integers
    """(units, K) the place of each UE's pilot."""
    n_served: Integers
    """(M,) how many pilots each AP serves."""
    strength: Floats
    """(M, most pilots served) λ_t = (Σ g_i on pilot t)/(1 + Σ c_i), over the AP's UEs."""


class Responses(NamedTuple):
    """By place. The APs' axis comes last, and has one spare vector."""

    gain: Floats
    """(places − 1, M) E u_tᴴe_t."""
    leak: Floats
    """(places − 1, places, M) the variance of u_tᴴe_r, in float32."""


def local_view(links: Links, uplink: bool, config: Config) -> LocalView:
    """Precoders are built as if all UEs sent at full power."""
    estimate, error = links.estimates(uplink_powers(links, config) if uplink else None)
    by_pilot = _by_pilot(estimate, error, links.starts, links.serving, links.pilots, links.n_pilots)
    return LocalView(estimate, error, *by_pilot)


def matched_responses(view: LocalView, antennas: int) -> Responses:
    """Those of u_t = e_t/√N. Any combiner has their leak of 1 from a pilot that it ignores."""
    n_aps, most = view.strength.shape
    gain = np.full((most, n_aps + LANES), antennas**0.5)
    return Responses(gain, np.ones((most, most + 1, n_aps + LANES), np.float32))


@compiled
def _by_pilot(
    estimate: Floats,
    error: Floats,
    starts: Integers,
    serving: Mask,
    pilots: Integers,
    n_pilots: int,
) -> tuple[Integers, Integers, Floats]:
    (n_ues, n_units), n_aps = serving.shape, estimate.shape[1]
    place_of_pilot, n_served = np.full((n_units, n_pilots), n_ues), np.zeros(n_aps, np.int64)
    most = 0
    for unit in range(n_units):
        count = 0
        for ue in range(n_ues):
            if serving[ue, unit] and place_of_pilot[unit, pilots[ue]] == n_ues:
                place_of_pilot[unit, pilots[ue]] = count
                count += 1
        n_served[starts[unit] : starts[unit + 1]] = count
        most = max(most, count)
    place = np.empty((n_units, n_ues), np.int64)
    strength, noise = np.zeros((n_aps, most)), np.ones(n_aps)
    for unit in range(n_units):
        for ue in range(n_ues):
            place[unit, ue] = min(place_of_pilot[unit, pilots[ue]], most)
            if serving[ue, unit]:
                for ap in range(starts[unit], starts[unit + 1]):
                    strength[ap, place[unit, ue]] += estimate[ue, ap]
                    noise[ap] += error[ue, ap]
    for ap in range(n_aps):
        for own in range(n_served[ap]):
            strength[ap, own] /= noise[ap]
    return place, n_served, strength
