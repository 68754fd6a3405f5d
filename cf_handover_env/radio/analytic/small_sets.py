"""Small serving sets, where no sum has enough terms to settle: an average over fixed draws.

The draws go to APs and partners by their strength, so that their numbering does not matter.
"""

import numpy as np

from cf_handover_env.arrays import Floats
from cf_handover_env.kernels import DOUBLE_LANES, compiled
from cf_handover_env.radio.analytic.workspace import Workspace
from cf_handover_env.radio.monte_carlo import add_draws

LARGEST_SAMPLED_SET = 10
_N_DRAWS = 256
_MOST_PARTNERS = 15
_WEAKEST_PARTNER = 0.05


def fixed_draws() -> Floats:
    """Complex normal values of variance 2, as (vectors, UEs, APs, 2, lanes), evenly spread.

    Each link takes every quantile of the power once, and every phase once.
    """
    shape = (_MOST_PARTNERS + 1, LARGEST_SAMPLED_SET, 2, _N_DRAWS)
    order = np.random.PCG64(0).random_raw(shape).argsort(axis=-1)
    quantile = (order + 0.5) / shape[-1]
    values = np.sqrt(-2 * np.log(quantile[:, :, 0])) * np.exp(2j * np.pi * quantile[:, :, 1])
    parts = np.stack([values.real, values.imag], axis=2).reshape(*shape[:3], -1, DOUBLE_LANES)
    return np.ascontiguousarray(parts.transpose(3, 0, 1, 2, 4), np.float32)


@compiled
def sample_small_set(
    work: Workspace, n_partners: int, n_aps: int, draws: Floats
) -> tuple[float, float]:
    """Fill in ``power``, ``received`` and ``leak``. Returns the signal and its variance."""
    strength = np.zeros(n_partners)
    for i in range(n_partners):
        for m in range(n_aps):
            strength[i] -= work.heard[i, m] / work.noise[m]
    partners = np.argsort(strength)
    n_drawn = 0
    while (
        n_drawn < min(n_partners, _MOST_PARTNERS)
        and -strength[partners[n_drawn]] > _WEAKEST_PARTNER
    ):
        n_drawn += 1
    strength = np.zeros(n_aps)
    for m in range(n_aps):
        strength[m] -= work.own[m] / work.noise[m]
    aps = np.argsort(strength)

    # The UE comes last, and takes the first row of draws. Weak partners count as noise.
    scale, noise = np.empty((n_drawn + 1, n_aps)), np.zeros(n_aps)
    for column, m in enumerate(aps):
        noise[column] = work.noise[m]
        for i in partners[n_drawn:]:
            noise[column] += work.heard[i, m]
        for row in range(n_drawn + 1):
            variance = work.heard[partners[row], m] if row < n_drawn else work.own[m]
            scale[row, column] = np.sqrt(variance / (2 * noise[column]))
    rows, columns = np.arange(n_drawn + 1), np.arange(n_aps)
    draw_of_row = np.arange(1, n_drawn + 2)
    draw_of_row[n_drawn] = 0
    mean, leak = np.zeros(n_drawn + 1), np.zeros((n_drawn + 1, n_drawn + 1))
    power = np.zeros((n_drawn + 1, n_aps))
    for vector in range(len(draws)):
        add_draws(
            draws[vector],
            draw_of_row,
            rows,
            n_drawn + 1,
            1,
            columns,
            scale,
            noise,
            mean,
            leak,
            power,
        )

    count, norm = len(draws) * DOUBLE_LANES, 0.0
    for column in range(n_aps):
        norm += power[n_drawn, column]
    work.power[:] = 0
    for column, m in enumerate(aps):
        work.power[m] = power[n_drawn, column] / norm
    for row, i in enumerate(partners):
        work.received[i] = 0
        for m in range(n_aps):
            work.received[i] += work.heard[i, m] * work.power[m]
        work.leak[i] = leak[n_drawn, row] / norm if row < n_drawn else work.received[i]
    signal = mean[n_drawn] ** 2 / count
    return signal / norm, max(leak[n_drawn, n_drawn] - signal, 0.0) / norm
