"""From the mean loss and the shadowing of every link to the SNRs that the simulator reads."""

import numpy as np
from numpy import float32 as f32

from cf_handover_env.arrays import Floats, Integers
from cf_handover_env.kernels import (
    LANES,
    clip,
    compiled,
    exp2,
    first_lanes,
    largest,
    load,
    maximum,
    spread,
    total,
)

SNR_LIMIT_DB = 120.0
"""SNRs are clipped to ± this, which keeps the kernels' products inside float32."""


@compiled
def measure_links(
    budget_db: float, loss_db: Floats, shadowing_db: Floats, ap_order: Integers, starts: Integers
) -> tuple[Floats, Floats, Floats, Floats, bool]:
    """The SNR in dB; then, linear: sorted by cluster, summed per cluster, and each one's peak.

    The last value tells whether all are numbers.
    """
    (n_ues, n_aps), n_clusters = loss_db.shape, len(starts) - 1
    snr_db, ordered = np.empty((n_ues, n_aps), f32), np.empty(n_ues * n_aps + LANES, f32)
    missing = False
    for ue in range(n_ues):
        for ap in range(n_aps):
            value = f32(budget_db) - loss_db[ue, ap] + shadowing_db[ue, ap]
            missing |= value != value
            snr_db[ue, ap] = clip(value, f32(-SNR_LIMIT_DB), f32(SNR_LIMIT_DB))
        source, target = snr_db[ue], ordered[ue * n_aps :]
        for ap in range(n_aps):
            target[ap] = source[np.uintp(ap_order[ap])]
    for link in range(n_ues * n_aps):
        ordered[link] = exp2(ordered[link] * f32(np.log2(10) / 10))
    sorted_snr = ordered[:-LANES].reshape(n_ues, n_aps)
    if n_clusters == n_aps:
        return snr_db, sorted_snr, sorted_snr, sorted_snr, not missing

    sums, peaks = np.empty((n_ues, n_clusters), f32), np.empty((n_ues, n_clusters), f32)
    for cluster in range(n_clusters):  # The outer loop, so that the inner ones keep their length.
        end = starts[cluster + 1]
        for ue in range(n_ues):
            summed = peak = spread(f32(0))
            for ap in range(starts[cluster], end, LANES):
                values = first_lanes(load(ordered, ue * n_aps + ap), end - ap)
                summed, peak = summed + values, maximum(peak, values)
            sums[ue, cluster], peaks[ue, cluster] = total(summed), largest(peak)
    return snr_db, sorted_snr, sums, peaks, not missing
