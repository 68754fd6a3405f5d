"""The built-in ways to choose each UE's candidate set."""

import numpy as np

from cf_handover_env.arrays import Floats, Integers, Mask
from cf_handover_env.kernels.compiling import compiled
from cf_handover_env.world import World


class BestAps:
    """Every cluster that holds one of the UE's ``n_best_aps`` strongest APs."""

    def reset(self, world: World) -> Mask:
        return _clusters_of_best(world.sorted_snr, world.clusters.starts, world.config.n_best_aps)

    def propose(self, world: World, serving: Mask) -> Mask:
        return self.reset(world)


class AllAps:
    """Every AP, always."""

    def reset(self, world: World) -> Mask:
        return np.ones(world.cluster_snr.shape, dtype=bool)

    def propose(self, world: World, serving: Mask) -> Mask:
        return serving


@compiled
def _clusters_of_best(snr: Floats, starts: Integers, n_best: int) -> Mask:
    """A cluster is in if fewer than ``n_best`` APs beat its strongest, which saves a sort."""
    n_clusters = len(starts) - 1
    chosen = np.zeros((len(snr), n_clusters), np.bool_)
    strongest = np.empty(n_clusters, snr.dtype)
    for ue in range(len(snr)):
        for cluster in range(n_clusters):
            strongest[cluster] = snr[ue, starts[cluster] : starts[cluster + 1]].max()
        for _ in range(min(n_best, n_clusters)):
            best = np.argmax(strongest)
            stronger = 0
            for value in snr[ue]:
                stronger += value > strongest[best]
            if stronger >= n_best:
                break
            chosen[ue, best] = True
            strongest[best] = -1
    return chosen
