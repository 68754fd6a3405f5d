"""Point-based value iteration (Pineau, Gordon and Thrun 2003) for many small POMDPs at once.

Each has N clusters, and bit n of a state says whether cluster n is good. Action a serves all
clusters but a, and the next observation is the next state of those. The clusters change
independently, so a belief is N probabilities. The last axis of every array counts the problems,
and the kernels solve one vector of them at a time.
"""

import functools

import numpy as np
from numpy import float32 as f32

from cf_handover_env.arrays import Floats
from cf_handover_env.kernels import (
    LANES,
    Vector,
    compiled,
    in_place,
    inlined,
    load,
    maximum,
    padded,
    spread,
    store,
    where_greater,
)

MAX_CLUSTERS = 8
"""That a UE holds. A problem has one more."""
_BITS_SET = np.bitwise_count(np.arange(2 << MAX_CLUSTERS))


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
    n_problems, draws = belief.shape[1], _fixed_draws(len(chains), n_points, len(belief))
    belief, chains, rewards = map(_in_whole_vectors, (belief, chains, rewards))
    values = _solve(belief, chains, rewards, draws, f32(discount))
    return values[:, :n_problems]


def _in_whole_vectors(array: Floats) -> Floats:
    wider = np.zeros((*array.shape[:-1], padded(array.shape[-1])), f32)
    wider[..., : array.shape[-1]] = array
    return wider


@functools.cache
def _fixed_draws(*shape: int) -> Floats:
    """Always the same, so that a proposal follows from the beliefs alone."""
    return np.random.default_rng(0).random(shape, dtype=np.float32)


@compiled
def _solve(belief: Floats, chains: Floats, rewards: Floats, draws: Floats, discount: f32) -> Floats:
    """Back up the best α-vector of each point, from the last block to the first.

    The first point keeps its vector for every action, so that no action drops out of the set.
    """
    last, n_points, n_clusters = draws.shape
    n_vectors, n_states = n_points + n_clusters - 1, 1 << n_clusters
    points = np.zeros((last + 1, n_points, n_clusters, LANES), f32)
    vectors = np.zeros((2, n_vectors + 3, n_states, LANES), f32)
    plan, joint, joint_next = vectors[0, -1], vectors[0, -2], vectors[0, -3]
    predicted, values = np.zeros((n_clusters, LANES), f32), np.zeros(belief.shape, f32)
    for at in range(0, belief.shape[1], LANES):
        _reachable_beliefs(belief, chains, at, draws, points)
        for step in range(last, -1, -1):
            later, earlier = vectors[step % 2, :n_vectors], vectors[1 - step % 2]
            for point in range(n_points if step else 1):
                _joint(points[step, point], joint)
                if step < last:
                    _predict(points[step, point], chains[step], at, predicted)
                    _joint(predicted, joint_next)
                best = spread(f32(-1))
                for action in range(n_clusters):
                    if step < last:
                        _best_per_observation(later, joint_next, action, plan)
                        _expect(plan, chains[step], at)
                    later_weight = discount * f32(step < last)
                    value = _add_reward(plan, rewards, at, action, later_weight, joint)
                    store(values, (action, at), value)
                    kept = earlier[n_clusters - 1 + point if point else action]
                    for state in range(n_states):
                        new, old = load(plan, (state, 0)), load(kept, (state, 0))
                        store(kept, (state, 0), where_greater(value, best, new, old))
                    best = maximum(value, best) if point else best
    return values


@in_place
def _reachable_beliefs(
    belief: Floats, chains: Floats, at: int, draws: Floats, points: Floats
) -> None:
    """Fill (horizon, points, N, lanes): one simulated path per point, with random actions."""
    n_steps, n_points, n_clusters = draws.shape
    for point in range(n_points):
        for cluster in range(n_clusters):
            store(points, (0, point, cluster, 0), load(belief, (cluster, at)))
        for step in range(n_steps):
            unseen, later = point // n_clusters ** (step % 3) % n_clusters, points[step + 1, point]
            _predict(points[step, point], chains[step], at, later)
            for cluster in range(n_clusters):
                if cluster != unseen:
                    good, draw = load(later, (cluster, 0)), spread(draws[step, point, cluster])
                    seen = where_greater(good, draw, spread(f32(1)), spread(f32(0)))
                    store(later, (cluster, 0), seen)


@inlined
def _predict(good: Floats, chain: Floats, at: int, good_next: Floats) -> None:
    for cluster in range(len(good)):
        from_bad, from_good = load(chain, (cluster, 0, at)), load(chain, (cluster, 1, at))
        store(good_next, (cluster, 0), from_bad + load(good, (cluster, 0)) * (from_good - from_bad))


@inlined
def _joint(belief: Floats, joint: Floats) -> None:
    """The probability of every state."""
    store(joint, (0, 0), 1)
    for cluster in range(len(belief)):
        for state in range(1 << cluster):
            both = load(joint, (state, 0))
            good = both * load(belief, (cluster, 0))
            store(joint, (state | 1 << cluster, 0), good)
            store(joint, (state, 0), both - good)


@inlined
def _with_bit_clear(number: int, bit: int) -> int:
    """The ``number``-th of the states in which that cluster is bad."""
    return number + (number >> bit << bit)


@inlined
def _best_per_observation(vectors: Floats, joint: Floats, action: int, plan: Floats) -> None:
    """An observation leaves two states open. Fill in both from the vector that is best for it."""
    for observation in range(len(plan) // 2):
        low = _with_bit_clear(observation, action)
        high = low | 1 << action
        # The small weights settle the observations that this belief rules out.
        p_low, p_high = load(joint, (low, 0)) + 1e-12, load(joint, (high, 0)) + 1e-12
        best_low = best_high = zero = spread(f32(0))
        for vector in range(len(vectors)):
            new_low, new_high = load(vectors, (vector, low, 0)), load(vectors, (vector, high, 0))
            gain = (new_low - best_low) * p_low + (new_high - best_high) * p_high
            best_low = where_greater(gain, zero, new_low, best_low)
            best_high = where_greater(gain, zero, new_high, best_high)
        store(plan, (low, 0), best_low)
        store(plan, (high, 0), best_high)


@inlined
def _expect(plan: Floats, chain: Floats, at: int) -> None:
    """Turn values of the next state into their means given this state, one cluster at a time."""
    for cluster in range(len(chain)):
        from_bad, from_good = load(chain, (cluster, 0, at)), load(chain, (cluster, 1, at))
        for number in range(len(plan) // 2):
            bad = _with_bit_clear(number, cluster)
            good = bad | 1 << cluster
            if_bad = load(plan, (bad, 0))
            rise = load(plan, (good, 0)) - if_bad
            store(plan, (bad, 0), if_bad + from_bad * rise)
            store(plan, (good, 0), if_bad + from_good * rise)


@inlined
def _add_reward(
    plan: Floats, rewards: Floats, at: int, action: int, later_weight: f32, joint: Floats
) -> Vector:
    """Complete the α-vector in ``plan``, and return its value at the belief."""
    value = spread(f32(0))
    for state in range(len(plan)):
        n_good = _BITS_SET[np.uintp(state & ~(1 << action))]
        alpha = load(rewards, (n_good, at)) + later_weight * load(plan, (state, 0))
        store(plan, (state, 0), alpha)
        value += load(joint, (state, 0)) * alpha
    return value
