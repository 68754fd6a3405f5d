"""Point-based value iteration (Pineau, Gordon and Thrun 2003) for many small POMDPs at once.

Each has N clusters, and bit n of a state says whether cluster n is good. Action a serves all
clusters but a, and the next observation is the next state of those. The clusters change
independently, so a belief is N probabilities. The last axis of every array counts the problems,
which lets the loops over it run in vector registers.
"""

import functools

import numpy as np

from cf_handover_env.arrays import Floats
from cf_handover_env.kernels import compiled


def action_values(
    belief: Floats, chains: Floats, rewards: Floats, discount: float, n_points: int
) -> Floats:
    """The (N, problems) value of each first action.

    It is a lower bound, and exact once the points cover the beliefs that can be reached.

    Args:
        belief: (N, problems) P(good) now.
        chains: (horizon − 1, N, 2, problems) P(good next), from bad and from good.
        rewards: (N, problems) the reward when 0, 1, … N − 1 of the serving clusters are good.
        discount: Weight of each block against the one before.
        n_points: Beliefs per block at which values are backed up.
    """
    belief, chains, rewards = (
        np.ascontiguousarray(array, np.float32) for array in (belief, chains, rewards)
    )
    points = _reachable_beliefs(belief, chains, _fixed_draws(len(chains), n_points, len(belief)))
    return _iterate(points, chains, rewards, np.float32(discount))


@functools.cache
def _fixed_draws(*shape: int) -> Floats:
    """Always the same, so that a proposal follows from the beliefs alone."""
    return np.random.default_rng(0).random(shape, dtype=np.float32)


@compiled
def _reachable_beliefs(belief: Floats, chains: Floats, draws: Floats) -> Floats:
    """(horizon, points, N, problems): one simulated path per point, with random actions."""
    n_steps, n_points, n_clusters = draws.shape
    points = np.empty((n_steps + 1, n_points, *belief.shape), np.float32)
    for point in range(n_points):
        for cluster in range(n_clusters):
            for problem in range(belief.shape[1]):
                points[0, point, cluster, problem] = belief[cluster, problem]
        for step in range(n_steps):
            unseen = point // n_clusters ** (step % 3) % n_clusters
            for cluster in range(n_clusters):
                now, later = points[step, point, cluster], points[step + 1, point, cluster]
                _predict(now, chains[step, cluster], later)
                if cluster != unseen:
                    for problem in range(len(later)):
                        later[problem] = draws[step, point, cluster] < later[problem]
    return points


@compiled
def _iterate(points: Floats, chains: Floats, rewards: Floats, discount: np.float32) -> Floats:
    """Back up the best α-vector of each point, from the last block to the first.

    The first point keeps its vector for every action, so that no action drops out of the set.
    """
    horizon, n_points, n_clusters, n_problems = points.shape
    n_states = 1 << n_clusters
    later = np.zeros((n_points + n_clusters - 1, n_states, n_problems), np.float32)
    plan, joint = np.empty_like(later[0]), np.empty_like(later[0])
    joint_next, values = np.empty_like(plan), np.empty((n_clusters, n_problems), np.float32)
    predicted, best = np.empty_like(values), np.empty(n_problems, np.float32)
    for step in range(horizon - 1, -1, -1):
        vectors = np.zeros_like(later)
        for point in range(n_points if step else 1):
            _joint(points[step, point], joint)
            if step < horizon - 1:
                for cluster in range(n_clusters):
                    _predict(
                        points[step, point, cluster], chains[step, cluster], predicted[cluster]
                    )
                _joint(predicted, joint_next)
            best[:] = -1
            for action in range(n_clusters):
                if step < horizon - 1:
                    _best_per_observation(later, joint_next, action, plan)
                    _expect(plan, chains[step])
                else:
                    plan[:] = 0
                _add_reward(plan, rewards, action, discount, joint, values[action])
                if point == 0:
                    best[:] = -1
                kept = vectors[n_clusters - 1 + point if point else action]
                _keep_better(plan, values[action], kept, best)
        later = vectors
    return values


@compiled
def _predict(good: Floats, chain: Floats, good_next: Floats) -> None:
    for problem in range(len(good)):
        from_bad = chain[0, problem]
        good_next[problem] = from_bad + good[problem] * (chain[1, problem] - from_bad)


@compiled
def _joint(belief: Floats, joint: Floats) -> None:
    """The probability of every state."""
    joint[0] = 1
    for cluster in range(len(belief)):
        for state in range(1 << cluster):
            bad, good = joint[state], joint[state | 1 << cluster]
            for problem in range(len(bad)):
                good[problem] = bad[problem] * belief[cluster, problem]
                bad[problem] -= good[problem]


@compiled
def _best_per_observation(vectors: Floats, joint: Floats, action: int, plan: Floats) -> None:
    """An observation leaves two states open. Fill in both from the vector that is best for it."""
    for low in range(len(plan)):
        high = low | 1 << action
        if high == low:
            continue
        plan_low, plan_high, p_low, p_high = plan[low], plan[high], joint[low], joint[high]
        plan_low[:], plan_high[:] = 0, 0
        for vector in vectors:
            at_low, at_high = vector[low], vector[high]
            for problem in range(len(at_low)):
                old_low, old_high = plan_low[problem], plan_high[problem]
                new_low, new_high = at_low[problem], at_high[problem]
                # The small weights settle the observations that this belief rules out.
                gain = (new_low - old_low) * (p_low[problem] + np.float32(1e-12))
                gain += (new_high - old_high) * (p_high[problem] + np.float32(1e-12))
                plan_low[problem] = new_low if gain > 0 else old_low
                plan_high[problem] = new_high if gain > 0 else old_high


@compiled
def _expect(plan: Floats, chain: Floats) -> None:
    """Turn values of the next state into their means given this state, one cluster at a time."""
    for cluster in range(len(chain)):
        from_bad, from_good = chain[cluster, 0], chain[cluster, 1]
        for state in range(len(plan)):
            if not state >> cluster & 1:
                bad, good = plan[state], plan[state | 1 << cluster]
                for problem in range(len(bad)):
                    if_bad, rise = bad[problem], good[problem] - bad[problem]
                    bad[problem] = if_bad + from_bad[problem] * rise
                    good[problem] = if_bad + from_good[problem] * rise


@compiled
def _add_reward(
    plan: Floats, rewards: Floats, action: int, discount: np.float32, joint: Floats, value: Floats
) -> None:
    """Complete the α-vector in ``plan``, and put its value at the belief into ``value``."""
    value[:] = 0
    for state in range(len(plan)):
        n_good = 0
        for cluster in range(len(rewards)):
            n_good += cluster != action and state >> cluster & 1 == 1
        row, reward, probability = plan[state], rewards[n_good], joint[state]
        for problem in range(len(value)):
            row[problem] = reward[problem] + discount * row[problem]
            value[problem] += probability[problem] * row[problem]


@compiled
def _keep_better(plan: Floats, value: Floats, kept: Floats, best: Floats) -> None:
    for state in range(len(plan)):
        new, old = plan[state], kept[state]
        for problem in range(len(value)):
            old[problem] = new[problem] if value[problem] > best[problem] else old[problem]
    for problem in range(len(value)):
        best[problem] = max(best[problem], value[problem])
