"""CPU clusters: the groups of APs that serve a UE together or not at all."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from cf_handover_env.arrays import Floats, Integers, Mask


@dataclass(frozen=True, eq=False)
class Clusters:
    """A partition of the APs into C clusters, none of them empty."""

    of_ap: Integers
    """(M,) the cluster of each AP."""
    ap_order: Integers
    """(M,) the APs sorted by cluster. The kernels take links in this order."""
    starts: Integers
    """(C + 1,) where each cluster begins in ``ap_order``."""
    sizes: Integers
    """(C,) APs per cluster."""

    @classmethod
    def from_labels(cls, labels: Integers) -> Self:
        """Group the APs that have the same label."""
        _, of_ap, sizes = np.unique(labels, return_inverse=True, return_counts=True)
        starts = np.concatenate([[0], np.cumsum(sizes)])
        return cls(of_ap, np.argsort(of_ap, kind="stable"), starts, sizes)

    @classmethod
    def on_grid(cls, ap_positions_m: Floats, area_m: float, cells_per_side: int) -> Self:
        """One cluster per grid cell that holds an AP, numbered row by row from (0, 0)."""
        cell = np.clip(ap_positions_m * cells_per_side // area_m, 0, cells_per_side - 1)
        return cls.from_labels((cell[:, 1] * cells_per_side + cell[:, 0]).astype(np.int64))

    def split(self) -> Self:
        """Each AP on its own, in the same order."""
        count = len(self.of_ap)
        return type(self)(
            self.ap_order.argsort(), self.ap_order, np.arange(count + 1), np.ones(count, int)
        )

    @property
    def count(self) -> int:
        """C."""
        return len(self.sizes)

    @property
    def mean_size(self) -> float:
        """Q, the mean number of APs in a cluster."""
        return len(self.of_ap) / len(self.sizes)

    def to_aps(self, chosen: Mask) -> Mask:
        """The (K, M) mask of the APs in a (K, C) mask of clusters."""
        return chosen[:, self.of_ap]
