"""LP-MMSE and MR in plain NumPy, with the symbols of the manual's equations."""

import numpy as np
from scipy.stats import poisson

from cf_handover_env.arrays import Floats, Integers, Mask
from cf_handover_env.radio.se.moments import Moments


def local_mmse(strengths: Floats, antennas: int) -> tuple[Floats, Floats, Floats]:
    """m_t, f_t and q_tr of one AP, by a far finer rule than the kernel's."""
    step = 0.25 / np.sqrt(antennas)
    s = np.exp(np.arange(-22 - np.log1p(strengths.sum()), np.log(2 * antennas + 50), step))
    ds, y = step * s, 1 / (1 + np.outer(strengths, s))
    of_poisson = poisson.pmf(np.arange(antennas)[:, None], s)

    def chances(*left_out):
        """P(J = 0), …, P(J = N − 1)."""
        found = of_poisson
        for r in set(range(len(y))) - set(left_out):
            one_more = np.vstack([0 * s, found[:-1]])
            found = y[r] * found + s * strengths[r] * y[r] * one_more
        return found

    m, f, q = np.zeros(len(y)), np.zeros(len(y)), np.zeros((len(y), len(y)))
    for t in range(len(y)):
        for r in range(len(y)):
            q[t, r] = ds @ (s * y[t] ** 2 * y[r] ** 2 * chances(t, r)[-1])
        m[t] = ds @ (y[t] ** 2 * chances(t).sum(axis=0))
        f[t] = ds @ (s * y[t] ** 2 * chances(t)[-1])
        q[t, t] = 2 * ds @ (s * y[t] ** 3 * chances(t).sum(axis=0))
    return m, f, q


def distributed_moments(
    g: Floats,
    c: Floats,
    serving: Mask,
    pilots: Integers,
    antennas: int,
    processing: str,
    ap_power: float | None,
) -> Moments:
    """The arrays are (K, M). Without ``ap_power`` it is the uplink."""
    (n_ues, n_aps), b = g.shape, g + c
    mu, sigma = np.zeros((2, n_ues, n_ues, n_aps))
    for ap in np.flatnonzero(serving.any(axis=0)):
        ues = np.flatnonzero(serving[:, ap])
        served, place = np.unique(pilots[ues], return_inverse=True)
        if processing == "mr":
            m = f = np.full(len(served), antennas)
            q = antennas + antennas**2 * np.eye(len(served))
        else:
            m, f, q = local_mmse(np.bincount(place, g[ues, ap]) / (1 + c[ues, ap].sum()), antennas)
        for k, t in zip(ues, place, strict=True):
            same = pilots == pilots[k]
            by_pilot = np.full(pilots.max() + 1, f[t], float)
            by_pilot[served] = q[t]
            mu[k, :, ap] = same * np.sqrt(g[:, ap] / f[t]) * m[t]
            sigma[k, :, ap] = g[:, ap] * (by_pilot[pilots] - same * m[t] ** 2) / f[t] + c[:, ap]

    x = np.zeros((n_ues, n_aps))
    for k in np.flatnonzero(serving.any(axis=1)):
        aps = serving[k]
        if ap_power is None:
            partners = serving[:, aps].any(axis=1)
            means, variances = mu[k, partners][:, aps], sigma[k, partners][:, aps]
            matrix = means.T @ means + np.diag(1 + variances.sum(axis=0))
            x[k, aps] = np.linalg.solve(matrix, mu[k, k, aps])
            x[k] /= np.linalg.norm(x[k])
        else:
            roots = (serving * np.sqrt(b))[:, aps]
            x[k, aps] = np.sqrt(ap_power * roots[k] / roots.sum(axis=0))
    coherent = np.einsum("km,kim->ki", x, mu) ** 2
    fresh = np.einsum("km,kim->ki", x**2, sigma) + coherent * (1 - np.eye(n_ues))
    return Moments(coherent.diagonal(), fresh, x**2 @ b.T)
