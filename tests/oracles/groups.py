"""Partial MMSE for any antennas and pilots as the appendix writes it, in float64 and converged."""

from dataclasses import dataclass

import numpy as np

from cf_handover_env.radio.se.analytic.dominant import DOMINANT_SHARE
from cf_handover_env.radio.se.analytic.groups.dominant import ANTENNA_SHARE
from cf_handover_env.radio.se.analytic.groups.fading_table import LARGEST_SHAPE
from cf_handover_env.radio.se.analytic.interferers import PLAIN_ROUNDS
from cf_handover_env.radio.se.moments import Moments

ROUNDS = 30


def estimates(snr, pilots, gain):
    """g and c."""
    others = gain * ((pilots[:, None] == pilots) & ~np.eye(len(snr), dtype=bool)) @ snr + 1
    return gain * snr**2 / (gain * snr + others), snr * others / (gain * snr + others)


def grouped_moments(estimate, error, serving, pilots, antennas):
    """For (K, M) variances, with the UEs' powers in them."""
    n_ues = len(estimate)
    signal, fresh, aged = np.zeros(n_ues), np.zeros((n_ues, n_ues)), np.zeros((n_ues, n_ues))
    for ue in np.flatnonzero(serving.any(axis=1)):
        g, c = estimate[:, serving[ue]], error[:, serving[ue]]
        partners = serving[:, serving[ue]].any(axis=1)
        noise, outside = 1 + c[partners].sum(axis=0), ~partners & (pilots == pilots[ue])
        partners[ue] = False
        one = OneUe(
            np.sqrt(g[ue]), np.sqrt(g[partners]), noise, pilots[partners], pilots[ue], antennas
        )
        i0, i1, variance, power, leak, direction = one.solve()
        through = g @ power
        through[partners], through[ue] = leak, i1 - i0**2 + variance
        through[outside] += i1 * (np.sqrt(g[outside]) @ direction) ** 2
        signal[ue] = (1 - i0) ** 2 / power.sum()
        fresh[ue], aged[ue] = (through + c @ power) / power.sum(), (g + c) @ power / power.sum()
    return Moments(signal, fresh, aged)


def over_fading(x, shape):
    """ε, φ/ψ² − 1 and (ψ − φ)/(ψ²·x), for fading with ``shape`` degrees of freedom."""
    fading = np.exp(np.arange(-45, 4, 0.2))
    weights = fading**shape * np.exp(-shape * fading)
    relative = 1 / (1 + x * fading) / np.average(1 / (1 + x * fading), weights=weights)
    return np.average([fading * relative, (relative - 1) ** 2, fading * relative**2], 1, weights)


@dataclass
class Dominant:
    pilot: int
    column: int
    shape: int
    o: float


class OneUe:
    """A column is n antennas of one AP. T and w have a row per pilot, for its dominant links."""

    def __init__(self, own, a, noise, pilots, own_pilot, antennas):
        self.own, self.a, self.z, self.own_pilot = own, a, noise, own_pilot
        self.groups = {t: np.flatnonzero(pilots == t) for t in np.unique(pilots)}
        self.n, self.ap = np.full(len(own), antennas), np.arange(len(own))
        self.T, self.links = 1 / noise, []
        for _ in range(PLAIN_ROUNDS):
            taken = {t: self.form(t, self.left(t, self.n * self.T)) for t in self.groups}
            self.T = 1 / (noise + sum(taken.values()))
        if antennas <= LARGEST_SHAPE:
            self.pick_dominant({t: antennas * self.T * h for t, h in taken.items()}, antennas)

    def summed(self, t, weights, without=None):
        """Σ_m weights_m·a_tm·a_tmᵀ."""
        a = self.a[self.groups[t]]
        return (a * np.where(np.arange(len(weights)) == without, 0, weights)) @ a.T

    def left(self, t, weights, without=None):
        return np.linalg.inv(np.eye(len(self.groups[t])) + self.summed(t, weights, without))

    def form(self, t, matrix):
        """a_tmᵀ·matrix·a_tm in each column, and 0 at the group's dominant links."""
        a = self.a[self.groups[t]]
        values = (matrix @ a * a).sum(axis=0)
        values[[link.column for link in self.links if link.pilot == t]] = 0
        return values

    def pick_dominant(self, shares, antennas):
        least = DOMINANT_SHARE if antennas == 1 else ANTENNA_SHARE
        found = [
            (share, t, m)
            for t in self.groups
            for m, share in enumerate(shares[t])
            if share > least and (antennas == 1 or t != self.own_pilot)
        ]
        strength, u, partners, full = self.n @ (self.own**2 * self.T), 1 / self.T, set(), set()
        for share, t, m in sorted(found, reverse=True):
            group = self.groups[t]
            loudest = group[self.a[group, m].argmax()]
            is_first, partners = loudest not in partners, partners | {loudest}
            if not is_first or m in full:
                continue
            u[m] = max(u[m] - share / (antennas * self.T[m]), self.z[m])
            own = self.own[m] ** 2 / (1 + max(strength - self.own[m] ** 2 * self.T[m], 0))
            o = 0 if t == self.own_pilot else u[m] / over_fading(own / u[m], 1)[0] - u[m] + own
            self.links.append(Dominant(t, m if self.n[m] == 1 else len(self.z), self.n[m], o))
            if self.n[m] == 1:
                full.add(m)
                continue
            self.own, self.z, self.T, self.ap, self.a = (
                np.append(values, values[..., [m]], -1)
                for values in (self.own, self.z, self.T, self.ap, self.a)
            )
            self.a[group, -1] *= np.sqrt(self.n[m])
            self.a[group, m], self.n[m] = 0, self.n[m] - 1
            self.n = np.append(self.n, 1)

    def fixed_point(self):
        seen = dict.fromkeys(self.groups, self.n * self.T)
        for _ in range(ROUNDS):
            self.L = {t: self.left(t, seen[t]) for t in self.groups}
            self.u = self.z + sum(self.form(t, self.L[t]) for t in self.groups)
            self.T = 1 / self.u
            for link in self.links:
                t, m = link.pilot, link.column
                link.solved = self.left(t, seen[t], m) @ self.a[self.groups[t], m]
                link.kappa = link.solved @ self.a[self.groups[t], m]
                x = link.kappa / (self.u[m] + link.o)
                link.epsilon, link.spread, link.across = over_fading(x, link.shape)
                self.T[m] = 1 / (self.u[m] + link.epsilon * link.kappa)
            seen = dict.fromkeys(self.groups, self.n * self.T)
            for link in self.links:
                seen[link.pilot][link.column] = link.epsilon / self.u[link.column]
        self.L = {t: self.left(t, seen[t]) for t in self.groups}
        return seen

    def response(self, sigma):
        """w, each group's D, and V."""
        seen = {t: np.zeros(len(sigma)) for t in self.groups}
        for _ in range(ROUNDS):
            changes = {t: self.L[t] @ self.summed(t, seen[t]) @ self.L[t] for t in self.groups}
            du = sigma + self.n * sum(self.form(t, changes[t]) for t in self.groups)
            power, variance, in_groups = self.T**2 * du, 0, []
            for link in self.links:
                t, m, u = link.pilot, link.column, self.u[link.column]
                d_kappa = link.solved @ self.summed(t, seen[t], m) @ link.solved
                own = sigma[m] * (t == self.own_pilot)
                rest = (1 + link.spread) * (du[m] - own) + link.across * d_kappa
                power[m] = self.T[m] ** 2 * rest + link.across * own / u**2
                in_groups.append(link.across * du[m] / u**2 + link.spread * d_kappa / link.kappa**2)
                variance += (
                    self.T[m] ** 2 * link.spread * link.o * (du[m] + u * d_kappa / link.kappa)
                )
            seen = {t: power.copy() for t in self.groups}
            for link, value in zip(self.links, in_groups, strict=True):
                seen[link.pilot][link.column] = value
        return power, changes, variance

    def solve(self):
        seen, j = self.fixed_point(), self.own_pilot
        beta, residual = np.zeros(0), self.own
        if j in self.groups:
            beta = self.L[j] @ self.a[self.groups[j]] @ (seen[j] * self.own)
            residual = self.own - beta @ self.a[self.groups[j]]
        strength, offset = self.T * residual**2, 1 + beta @ beta
        s = np.exp(np.arange(np.log(1e-8 / (offset + self.n @ strength)), np.log(40 / offset), 0.4))
        factors = 1 / (1 + np.outer(s, strength))
        weights = 0.4 * s * np.exp(-s * offset) * (factors**self.n).prod(axis=1)
        i0, i1 = weights.sum(), weights @ s
        power, changes, variance = self.response(self.n * residual**2 * ((weights * s) @ factors))
        leak = np.zeros(len(self.a))
        for t, group in self.groups.items():
            leak[group] = changes[t].diagonal() + (i1 * beta**2 if t == j else 0)
        direction = np.bincount(self.ap, self.n * self.T * residual)
        return i0, i1, variance, np.bincount(self.ap, power), leak, direction
