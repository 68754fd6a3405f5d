"""Drawing correlated or Rician fading, where each link has a matrix in place of a variance.

With Z = L·Lᴴ at each AP, whitening multiplies that AP's estimates by L⁻¹, and the combiner is
L⁻ᴴ times the whitened one.
"""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from cf_handover_env.arrays import Complexes, Floats, Integers
from cf_handover_env.kernels import (
    DOUBLE_LANES,
    Vector,
    compiled,
    in_place,
    inlined,
    load,
    spread,
    store,
    total,
)
from cf_handover_env.radio.se.array_estimates import ArrayEstimates, inverse_root, traces
from cf_handover_env.radio.se.monte_carlo.algebra import combined, factorise, inner, inverse_column
from cf_handover_env.radio.se.monte_carlo.deep_fades import DeepFades
from cf_handover_env.radio.se.monte_carlo.sets import Means, ServingSet


class Arrays(NamedTuple):
    """``suppresses`` is false for maximum ratio. ``fades`` is for sets of one AP each."""

    estimates: ArrayEstimates
    suppresses: bool = True
    fades: DeepFades | None = None

    @property
    def pilots(self) -> Integers:
        return self.estimates.pilots

    def sampler(
        self, sets: Sequence[ServingSet], n_rows: int, rng: np.random.Generator
    ) -> tuple[Callable[[], None], Callable[[int], Means]]:
        links = self.estimates
        n_ues, n_aps, size = links.sight.shape
        groups = [(one, inverse_root(self._noise(one))) for one in sets]
        gain, drawn = np.zeros((n_rows, n_ues), complex), np.zeros((n_rows, n_ues))
        widest = max((len(one.aps) for one in sets), default=0)
        outer = np.zeros((n_rows, widest, size, size), complex)
        weights, mass = np.ones((n_aps, DOUBLE_LANES)), np.zeros(n_aps)
        channels, sums = _Channels(links, rng, self.fades), (gain, drawn, outer)

        def add_vector() -> None:
            known, estimates = channels.draw(weights)
            np.add(mass, weights.sum(axis=1), out=mass)
            for one, whitening in groups:
                _add_draws(known, estimates, weights, self.suppresses, *one, whitening, *sums)

        def means_of(_n_draws: int) -> Means:
            through_error, through_fresh = np.zeros((2, n_rows, n_ues))
            count = np.ones((n_rows, 1))
            for aps, _, _, rows in sets:
                count[rows], own = mass[aps[0]], outer[rows, : len(aps)]
                through_error[rows] = traces(own, links.residual[:, aps]).real
                through_fresh[rows] = traces(own, links.whole[:, aps]).real
            power = np.trace(outer, axis1=2, axis2=3).real
            totals = gain, drawn, power, through_error.clip(min=0), through_fresh
            return Means(*(summed / count for summed in totals))

        return add_vector, means_of

    def _noise(self, one: ServingSet) -> Complexes:
        errors = self.estimates.error[one.heard[-one.n_partners :, None], one.aps]
        return np.asarray(np.eye(errors.shape[-1]) + self.suppresses * errors.sum(axis=0))


class _Channels:
    """The known parts and the estimates of all links, each (K, M·N, 2, draws)."""

    def __init__(
        self, links: ArrayEstimates, rng: np.random.Generator, fades: DeepFades | None
    ) -> None:
        # The pilots' noise has the stream to itself, so its draws are those of Rayleigh fading.
        self._links, self._fades, self._rng, self._other_rng = links, fades, rng, rng.spawn(1)[0]
        n_ues, n_aps, size = links.sight.shape
        self._known = np.empty((n_ues, n_aps * size, 2, DOUBLE_LANES))
        self._estimates = self._known if links.blind is None else np.empty_like(self._known)
        self._received = np.empty((links.pilots.max() + 1, *self._known.shape[1:]))
        self._phases = np.zeros((n_ues, n_aps, 2, DOUBLE_LANES))
        self._has_sight = links.sight.any()

    def draw(self, weights: Floats) -> tuple[Floats, Floats]:
        """The next vector. It fills in the (M, draws) weights."""
        links, phases, received = self._links, self._phases, self._received
        white = self._rng.standard_normal(received.shape, np.float32) * np.sqrt(0.5)
        if self._has_sight:
            angles = self._other_rng.random(phases[:, :, 0].shape, np.float32) * (2 * np.pi)
            phases[:, :, 0], phases[:, :, 1] = np.cos(angles), np.sin(angles)
        if self._fades:
            weights[:] = self._fades.deepen(white, phases, self._other_rng)
        _mix(links.mixing, white, links.pilots, self._known)
        if self._has_sight:
            _add_sight(links.sight, phases, np.arange(len(phases)), self._known)
        if blind := links.blind:
            _mix(blind.mixing, white, np.arange(len(white)), received)
            _add_sight(blind.sight, phases, links.pilots, received)
            _mix(blind.estimator, received, links.pilots, self._estimates)
        return self._known, self._estimates


@inlined
def _times(factor: complex, values: Floats, row: int, column: int) -> tuple[Vector, Vector]:
    a, b = load(values, (row, column, 0, 0)), load(values, (row, column, 1, 0))
    return a * factor.real - b * factor.imag, a * factor.imag + b * factor.real


@inlined
def _put(values: Floats, row: int, column: int, real: Vector, imaginary: Vector) -> None:
    store(values, (row, column, 0, 0), real)
    store(values, (row, column, 1, 0), imaginary)


@compiled
def _mix(matrices: Complexes, source: Floats, source_row: Integers, out: Floats) -> None:
    """At each AP, out[i] = matrices[i]·source[source_row[i]]."""
    n_rows, n_aps, size, _ = matrices.shape
    for row in range(n_rows):
        for ap in range(n_aps):
            for a in range(size):
                real = imaginary = spread(0.0)
                for n in range(size):
                    x, y = _times(matrices[row, ap, a, n], source, source_row[row], ap * size + n)
                    real, imaginary = real + x, imaginary + y
                _put(out, row, ap * size + a, real, imaginary)


@compiled
def _add_sight(sight: Complexes, phases: Floats, out_row: Integers, out: Floats) -> None:
    """At each AP, out[out_row[i]] += sight[i]·phases[i]."""
    n_ues, n_aps, size = sight.shape
    for ue in range(n_ues):
        for ap in range(n_aps):
            for a in range(size):
                row, column = out_row[ue], ap * size + a
                x, y = _times(sight[ue, ap, a], phases, ue, ap)
                real, imaginary = load(out, (row, column, 0, 0)), load(out, (row, column, 1, 0))
                _put(out, row, column, real + x, imaginary + y)


@compiled
def _add_draws(
    known: Floats,
    estimates: Floats,
    draw_weights: Floats,
    suppresses: bool,
    aps: Integers,
    heard: Integers,
    n_partners: int,
    rows: Integers,
    whitening: Complexes,
    gain: Complexes,
    drawn: Floats,
    outer: Complexes,
) -> None:
    """One serving set. ``outer`` sums v·vᴴ at each of its APs."""
    size, weight = whitening.shape[1], load(draw_weights, (aps[0], 0))
    partners = np.empty((n_partners, len(aps) * size, 2, DOUBLE_LANES))
    _whiten(estimates, heard[len(heard) - n_partners :], aps, whitening, partners)
    lower, inverse_pivots = factorise(partners[: n_partners * suppresses])
    combiners = np.empty((len(rows), len(aps) * size, 2, DOUBLE_LANES))
    for at in range(len(rows)):
        own = n_partners - len(rows) + at
        if suppresses:
            weights = inverse_column(lower, inverse_pivots, own)
            for column in range(len(aps) * size):
                real, imaginary = combined(partners, weights, column)
                _put(combiners, at, column, real, imaginary)
        else:
            for column in range(len(aps) * size):
                real, imaginary = _times(1 + 0j, partners, own, column)
                _put(combiners, at, column, real, imaginary)
        _unwhiten(combiners, at, whitening)
        for place in range(len(aps)):
            for a in range(size):
                x = load(combiners, (at, place * size + a, 0, 0)) * weight
                y = load(combiners, (at, place * size + a, 1, 0)) * weight
                for n in range(a + 1):
                    c = load(combiners, (at, place * size + n, 0, 0))
                    d = load(combiners, (at, place * size + n, 1, 0))
                    outer[rows[at], place, a, n] += complex(
                        total(x * c + y * d), total(y * c - x * d)
                    )
                    outer[rows[at], place, n, a] = outer[rows[at], place, a, n].conjugate()
    channel = np.empty((1, len(aps) * size, 2, DOUBLE_LANES))
    for ue in heard:
        for place in range(len(aps)):
            for a in range(size):
                column = aps[place] * size + a
                real, imaginary = load(known, (ue, column, 0, 0)), load(known, (ue, column, 1, 0))
                _put(channel, 0, place * size + a, real, imaginary)
        for at in range(len(rows)):
            real, imaginary = inner(combiners, at, channel, 0, len(aps) * size)
            gain[rows[at], ue] += complex(total(weight * real), total(weight * imaginary))
            drawn[rows[at], ue] += total(weight * (real * real + imaginary * imaginary))


@in_place
def _whiten(
    estimates: Floats, ues: Integers, aps: Integers, whitening: Complexes, out: Floats
) -> None:
    size = whitening.shape[1]
    for row in range(len(ues)):
        for place in range(len(aps)):
            for a in range(size):
                real = imaginary = spread(0.0)
                for n in range(a + 1):
                    factor = whitening[place, a, n]
                    x, y = _times(factor, estimates, ues[row], aps[place] * size + n)
                    real, imaginary = real + x, imaginary + y
                _put(out, row, place * size + a, real, imaginary)


@in_place
def _unwhiten(combiners: Floats, row: int, whitening: Complexes) -> None:
    n_aps, size, _ = whitening.shape
    for place in range(n_aps):
        for a in range(size):
            real = imaginary = spread(0.0)
            for n in range(a, size):
                x, y = _times(whitening[place, n, a].conjugate(), combiners, row, place * size + n)
                real, imaginary = real + x, imaginary + y
            _put(combiners, row, place * size + a, real, imaginary)
