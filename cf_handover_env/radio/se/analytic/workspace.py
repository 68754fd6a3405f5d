"""The arrays in which one UE's moments are worked out, reused from UE to UE."""

from typing import Any, NamedTuple

import numpy as np

from cf_handover_env.arrays import Floats
from cf_handover_env.kernels import LANES, SPARE_ROWS, aligned_zeros, part

_DOMINANT_LINK = np.dtype(
    [(name, np.uint32) for name in ("row", "column")]
    + [(name, np.float32) for name in ("gain", "own_term", "term", "sum_ratio")]
    + [(name, np.float32) for name in ("direct", "across", "to_variance")],
    align=True,
)


class Workspace(NamedTuple):
    """Columns m are the UE's serving APs. Rows i are the other UEs in P, its partners."""

    heard: Floats
    """g_im, the variance of the partners' channel estimates."""
    own: Floats
    """g_km, the same for the UE itself."""
    noise: Floats
    """z_m."""
    resolvent: Floats
    """T_m."""
    ap_sum: Floats
    """z_m + Σ_i g_im·L_i."""
    source: Floats
    """σ_m."""
    power: Floats
    """w_m."""
    left: Floats
    """L_i = 1/(1 + e_i): the share of a partner's channel that the combiner does not null."""
    partner_sum: Floats
    """e_i = Σ_m g_im·T_m."""
    received: Floats
    """Σ_m g_im·w_m."""
    leak: Floats
    """E|vᴴĥ_i|²."""
    earlier_by_ap: Floats
    """T or w, one round before."""
    earlier_leak: Floats
    first_sum: Floats
    """z_m + Σ_i g_im·L_i over all of P, with the L that T = 1/z gives."""
    dominant: Any
    """A record for each dominant link."""
    nodes: Floats
    """The nodes and weights of the integrals over the UE's own fading."""


@part
def new_workspace(n_ues: int, n_aps: int, n_nodes: int) -> Workspace:
    """For sets of up to ``n_aps`` APs that up to ``n_ues`` UEs share."""
    by_ap, by_partner = aligned_zeros(8, n_aps + LANES), aligned_zeros(5, n_ues + LANES)
    return Workspace(
        aligned_zeros(n_ues + SPARE_ROWS, n_aps + LANES),
        *(by_ap[0], by_ap[1], by_ap[2], by_ap[3], by_ap[4], by_ap[5]),
        *(by_partner[0], by_partner[1], by_partner[2], by_partner[3]),
        by_ap[6],
        by_partner[4],
        by_ap[7],
        np.zeros(n_aps + 1, _DOMINANT_LINK),
        aligned_zeros(2, n_nodes),
    )
