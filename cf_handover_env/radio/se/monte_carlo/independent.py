"""Drawing Rayleigh fading at uncorrelated antennas, which are APs that stand in one place.

Whitening divides each antenna's row by √z. The combiner then passes Ĥᴴ·Ĥ·c = e_k − c.
"""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from cf_handover_env.arrays import Floats, Integers
from cf_handover_env.kernels import DOUBLE_LANES, compiled, load, store, total
from cf_handover_env.radio.se.monte_carlo.algebra import combined, factorise, inner, inverse_column
from cf_handover_env.radio.se.monte_carlo.sets import Means, ServingSet


class Independent(NamedTuple):
    """The (K, M) variances of the estimates and of their errors. A row of the means is a UE."""

    estimate: Floats
    error: Floats
    pilots: Integers
    antennas: int
    skips_idle_aps: bool = False
    """That is quicker, but other sets then get other draws."""

    def sampler(
        self, sets: Sequence[ServingSet], n_rows: int, rng: np.random.Generator
    ) -> tuple[Callable[[], None], Callable[[int], Means]]:
        is_used = np.full(self.estimate.shape[1], not self.skips_idle_aps)
        for one in sets:
            is_used[one.aps] = True
        ap_of_column = np.repeat(is_used.nonzero()[0], self.antennas)
        estimate, error = (values[:, ap_of_column].astype(float) for values in self[:2])
        first_column, groups = (is_used.cumsum() - 1) * self.antennas, []
        for aps, heard, n_partners, rows in sets:
            columns = (first_column[aps, None] + np.arange(self.antennas)).ravel()
            noise = 1 + error[heard[-n_partners:]][:, columns].sum(axis=0)
            scale = np.sqrt(estimate[heard][:, columns] / (2 * noise))
            groups.append((heard, n_partners, len(rows), columns, scale, noise))
        sums = np.zeros(n_rows), np.zeros((n_rows, n_rows)), np.zeros(estimate.shape)
        shape = self.pilots.max() + 1, len(ap_of_column), 2, DOUBLE_LANES

        def add_vector() -> None:
            draws = rng.standard_normal(shape, dtype=np.float32)
            for group in groups:
                _add_draws(draws, self.pilots, *group, *sums)

        def means_of(n_draws: int) -> Means:
            mean, leak, power = (summed / n_draws for summed in sums)
            by_ap, through_error = power.reshape(n_rows, -1, self.antennas), power @ error.T
            fresh = power @ estimate.T + through_error
            return Means(np.diag(mean), leak, by_ap.sum(axis=2), through_error, fresh)

        return add_vector, means_of


@compiled
def _add_draws(
    draws: Floats,
    pilot_of_ue: Integers,
    heard: Integers,
    n_partners: int,
    n_served: int,
    aps: Integers,
    scale: Floats,
    noise: Floats,
    mean: Floats,
    leak: Floats,
    power: Floats,
) -> None:
    """One serving set. ``heard`` ends with the UEs of P, and those end with the ones it serves."""
    channels = np.empty((len(heard), len(aps), 2, DOUBLE_LANES))
    for row, ue in enumerate(heard):
        for column, ap in enumerate(aps):
            for part in range(2):
                for draw in range(DOUBLE_LANES):
                    value = draws[pilot_of_ue[ue], ap, part, draw]
                    channels[row, column, part, draw] = scale[row, column] * value
    first = len(heard) - n_partners
    partners = channels[first:]
    lower, inverse_pivots = factorise(partners)
    combiner = np.empty((1, len(aps), 2, DOUBLE_LANES))
    for own in range(n_partners - n_served, n_partners):
        ue, weights = heard[first + own], inverse_column(lower, inverse_pivots, own)
        for row in range(n_partners):
            real, imaginary = (row == own) - load(weights, (row, 0, 0)), load(weights, (row, 1, 0))
            leak[ue, heard[first + row]] += total(real * real + imaginary * imaginary)
        mean[ue] += total(1 - load(weights, (own, 0, 0)))
        for column, ap in enumerate(aps):
            real, imaginary = combined(partners, weights, column)
            store(combiner, (0, column, 0, 0), real)
            store(combiner, (0, column, 1, 0), imaginary)
            power[ue, ap] += total(real * real + imaginary * imaginary) / noise[column]
        for row in range(first):
            real, imaginary = inner(channels, row, combiner, 0, len(aps))
            leak[ue, heard[row]] += total(real * real + imaginary * imaginary)
