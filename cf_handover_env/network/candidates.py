"""The built-in ways to choose each UE's candidate set."""

import numpy as np

from cf_handover_env.arrays import Floats, Mask
from cf_handover_env.kernels import aligned_zeros, compiled, first_largest
from cf_handover_env.network.ranking import strongest_mask
from cf_handover_env.protocols import CandidateSelector, World


class BestAps:
    """Every cluster that holds one of the UE's ``n_best_aps`` strongest APs."""

    reads_world_alone = True

    def reset(self, world: World) -> Mask:
        return clusters_of_best(world.sorted_snr, world.cluster_peak, world.config.n_best_aps)

    def propose(self, world: World, serving: Mask) -> Mask:
        return self.reset(world)


class AllAps:
    """Every AP, always."""

    def reset(self, world: World) -> Mask:
        return np.ones(world.cluster_snr.shape, dtype=bool)

    def propose(self, world: World, serving: Mask) -> Mask:
        return serving


class StrongestAps:
    """The UE's ``n_serving_aps`` strongest APs, each on its own. Of a range, it is the most.

    Its masks are (K, M), in the order of ``world.sorted_snr``.
    """

    offers_aps = reads_world_alone = True

    def reset(self, world: World) -> Mask:
        return strongest_mask(world.sorted_snr, world.config.max_serving_aps)

    def propose(self, world: World, serving: Mask) -> Mask:
        return self.reset(world)


CANDIDATE_SELECTORS: dict[str, type[CandidateSelector]] = {
    "best-aps": BestAps,
    "all-aps": AllAps,
    "strongest-aps": StrongestAps,
}


@compiled
def clusters_of_best(snr: Floats, peaks: Floats, n_best: int) -> Mask:
    """A cluster is in if fewer than ``n_best`` APs beat its strongest, which saves a sort."""
    chosen, n_clusters = np.zeros(peaks.shape, np.bool_), peaks.shape[1]
    left = aligned_zeros(1, n_clusters)[0]
    for ue in range(len(snr)):
        for cluster in range(n_clusters):
            left[cluster] = peaks[ue, cluster]
        for _ in range(min(n_best, n_clusters)):
            best = first_largest(left)
            peak, stronger = left[best], np.int32(0)
            if n_clusters < snr.shape[1]:  # Otherwise the clusters are the APs.
                for ap in range(snr.shape[1]):
                    stronger = np.int32(stronger + (snr[ue, ap] > peak))
            if stronger >= n_best:
                break
            chosen[ue, best], left[best] = True, -1
    return chosen
