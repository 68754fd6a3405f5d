"""Divide and conquer: a UE's sub-problems for the solver, and the swap that the best one makes.

Each sub-problem is one nearby cluster, first so that staying wins ties, and the held ones.
The solver's problem ``nearby * len(ues) + row`` is that of ``ues[row]``.
"""

import numpy as np

from baselines.pomdp.channel import flat_transitions, standard_score
from cf_handover_env.arrays import Floats, Integers, Mask
from cf_handover_env.kernels import compiled, inlined

_TIE = 1e-5  # Values closer than this, relatively, differ by rounding alone.


@compiled
def shortlists(ues: Integers, held: Mask, belief: Floats, mean_db: Floats, length: int) -> Integers:
    """Per UE, the clusters that it holds, then the nearby. Distance settles equal beliefs."""
    clusters = np.empty((len(ues), length + 1), np.int64)
    for row, ue in enumerate(ues):
        for cluster in range(held.shape[1]):
            key, place = (held[ue, cluster], belief[ue, cluster], mean_db[ue, cluster]), 0
            for place in range(min(cluster, length), -1, -1):
                other = clusters[row, place - 1] if place else cluster
                if key <= (held[ue, other], belief[ue, other], mean_db[ue, other]):
                    break
                clusters[row, place] = other
            clusters[row, place] = cluster
    return clusters[:, :length]


@inlined
def _column(member: int, nearby: int, size: int) -> int:
    """Where a member of a sub-problem stands in the shortlist."""
    return member - 1 if member else size + nearby


@compiled
def chains_ahead(
    ues: Integers,
    clusters: Integers,
    mean_db: Floats,
    rises_db: Floats,
    spreads_db: Floats,
    boundary_db: Floats,
    correlation: Floats,
) -> Floats:
    """The (2, horizon − 1, UEs, shortlist) transitions."""
    horizon, (n_ues, length) = len(rises_db), clusters.shape
    scores, angles = (
        np.empty(horizon * clusters.size),
        np.empty(horizon * clusters.size, np.float32),
    )
    for row, ue in enumerate(ues):
        angle = np.arcsin(correlation[ue])
        for step in range(horizon):
            for column, cluster in enumerate(clusters[row]):
                at = (step * n_ues + row) * length + column
                level_db = mean_db[ue, cluster] + rises_db[step, ue, cluster]
                spread_db = spreads_db[step, ue, cluster]
                scores[at], angles[at] = standard_score(level_db, spread_db, boundary_db[ue]), angle
    chains = flat_transitions(scores[: -clusters.size], scores[clusters.size :], angles)
    return chains.reshape(2, horizon - 1, n_ues, length)


@compiled
def sub_problems(
    ues: Integers,
    clusters: Integers,
    belief: Floats,
    chains: Floats,
    boundary_db: Floats,
    size: int,
    level_gap_db: float,
) -> tuple[Floats, Floats, Floats]:
    """The beliefs, chains and rewards that ``action_values`` takes."""
    n_problems, level = (clusters.shape[1] - size) * len(ues), 10 ** (level_gap_db / 20)
    beliefs, rewards = np.empty((size + 1, n_problems)), np.empty((size + 1, n_problems))
    own_chains = np.empty((chains.shape[1], size + 1, 2, n_problems))
    for row, ue in enumerate(ues):
        boundary = 10 ** (boundary_db[ue] / 10)
        for n_good in range(size + 1):
            quantised_snr = (n_good * level + (size - n_good) / level) * boundary
            rewards[n_good, row :: len(ues)] = np.log2(1 + quantised_snr)
        for nearby, problem in enumerate(range(row, n_problems, len(ues))):
            for member in range(size + 1):
                column = _column(member, nearby, size)
                beliefs[member, problem] = belief[ue, clusters[row, column]]
                for step in range(len(own_chains)):
                    for state in range(2):
                        own_chains[step, member, state, problem] = chains[state, step, row, column]
    return beliefs, own_chains, rewards


@compiled
def take_best(ues: Integers, clusters: Integers, values: Floats, held: Mask) -> Integers:
    """Make each UE's best swap in ``held``, and return the UEs that did not stay."""
    size, n_nearby = len(values) - 1, values.shape[1] // len(ues)
    swapped, count = np.empty(len(ues), np.int64), 0
    for row, ue in enumerate(ues):
        most = 0.0
        for choice in range((size + 1) * n_nearby):
            most = max(most, values[choice // n_nearby, choice % n_nearby * len(ues) + row])
        left_out = nearby = 0
        for choice in range((size + 1) * n_nearby):
            left_out, nearby = divmod(choice, n_nearby)
            if values[left_out, nearby * len(ues) + row] >= np.float32(most) * np.float32(1 - _TIE):
                break
        held[ue] = False
        for member in range(size + 1):
            held[ue, clusters[row, _column(member, nearby, size)]] = member != left_out
        if left_out:
            swapped[count], count = ue, count + 1
    return swapped[:count]
