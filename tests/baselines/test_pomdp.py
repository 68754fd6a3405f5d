import copy
import itertools

import numpy as np
import pytest
from scipy import stats

import baselines
from baselines.pomdp import channel
from baselines.pomdp.solver import action_values
from cf_handover_env import CFHandoverEnv, SettingsError, evaluate
from cf_handover_env.evaluation import env_for
from cf_handover_env.simulation import load_scene


def every_plan(chains, rewards, discount):
    """For each first action, the value in every state of every policy tree that starts with it."""
    n_clusters = len(rewards)
    states = np.array(list(itertools.product((0, 1), repeat=n_clusters)))
    served = [np.delete(states, action, axis=1) for action in range(n_clusters)]
    now = [rewards[bits.sum(axis=1)] for bits in served]
    if len(chains) == 0:
        return [reward[None] for reward in now]
    good_next = chains[0][np.arange(n_clusters), states][:, None]
    matrix = np.where(states, good_next, 1 - good_next).prod(axis=2)
    later = np.concatenate(every_plan(chains[1:], rewards, discount))
    plans = []
    for reward, bits in zip(now, served, strict=True):
        observation = bits @ 2 ** np.arange(n_clusters - 1)
        trees = np.array(list(itertools.product(range(len(later)), repeat=observation.max() + 1)))
        continued = later[trees[:, observation], np.arange(len(states))]
        plans.append(reward + discount * continued @ matrix.T)
    return plans


def brute_force(belief, chains, rewards, discount):
    states = np.array(list(itertools.product((0, 1), repeat=len(belief))))
    joint = np.where(states, belief, 1 - belief).prod(axis=1)
    return [(plans @ joint).max() for plans in every_plan(chains, rewards, discount)]


@pytest.mark.parametrize(
    ("n_clusters", "horizon"), [(2, 1), (2, 2), (2, 3), (2, 4), (3, 2), (4, 2)]
)
def test_the_solver_equals_an_enumeration_of_all_policies(n_clusters, horizon):
    rng = np.random.default_rng(0)
    belief = rng.random((n_clusters, 20))
    chains = rng.uniform(0.1, 0.9, (horizon - 1, n_clusters, 2, 20))
    rewards = np.sort(rng.uniform(0, 5, (n_clusters, 20)), axis=0)
    expected = np.transpose(
        [brute_force(belief[:, i], chains[..., i], rewards[:, i], 0.9) for i in range(20)]
    )
    np.testing.assert_allclose(
        action_values(belief, chains, rewards, 0.9, 400), expected, rtol=1e-5
    )
    with_few_points = action_values(belief, chains, rewards, 0.9, 6)
    assert (with_few_points <= expected * (1 + 1e-5)).all()
    assert (with_few_points >= 0.97 * expected).all()


def test_a_hand_worked_plan():
    # Cluster 0 is good 55 % of the time, at random. Cluster 1 is good or bad for ever.
    chains = np.array([[0.55, 0.55], [0, 1]])[None, ..., None]
    values = action_values(np.array([[0.55], [0.5]]), chains, np.array([[0], [1]]), 1, 8)
    # In the second block, keep the serving cluster if it is good, and else try the other.
    expected = [0.5 + (0.5 + 0.5 * 0.55), 0.55 + (0.55 + 0.45 * 0.5)]
    np.testing.assert_allclose(values[:, 0], expected, rtol=1e-6)


def test_belief_updates():
    belief, chain = np.array([0.25, 1, 0, 0.25, 0.25]), np.array([0.2, 0.9])
    updated = channel.updated_belief(belief, chain, np.array([np.nan, np.nan, np.nan, 0, 1]))
    np.testing.assert_allclose(updated, [0.25 * 0.9 + 0.75 * 0.2, 0.9, 0.2, 0, 1])


@pytest.mark.parametrize("correlation", [0, 0.3, 0.76, 0.995])
@pytest.mark.parametrize(("now", "later"), [(0, 0), (-1, -0.8), (2, 1.9), (0.3, -0.4)])
def test_transitions_are_those_of_a_bivariate_normal(now, later, correlation):
    both = stats.multivariate_normal(cov=[[1, correlation], [correlation, 1]]).cdf([now, later])
    good, good_next = stats.norm.cdf([now, later])
    expected = [(good_next - both) / (1 - good), both / good]
    found = channel.transitions(*np.array([[now], [later], [correlation]], float))
    np.testing.assert_allclose(found[:, 0], expected, atol=0.005)


def test_beliefs_are_calibrated():
    policy = baselines.Pomdp(good_above_db=12)
    env = CFHandoverEnv(**policy.env_settings)
    beliefs, truths = [], []
    for seed in range(8):
        observation, _ = env.reset(seed=seed)
        for _ in range(30):
            observation = env.step(policy.predict(observation)[0])[0]
        simulator = env.simulator
        beliefs.append(simulator.rules.selector.belief[~simulator.sets.serving])
        truths.append(simulator.world.cluster_snr[~simulator.sets.serving] > 10**1.2)
    beliefs, truths = np.concatenate(beliefs), np.concatenate(truths)
    for low, high in ((0, 0.1), (0.1, 0.5), (0.5, 1)):
        chosen = (low <= beliefs) & (beliefs <= high)
        assert truths[chosen].mean() == pytest.approx(beliefs[chosen].mean(), abs=0.12)


def test_only_the_snr_of_serving_clusters_changes_a_proposal():
    policy = baselines.Pomdp(threshold_db=200)
    env = CFHandoverEnv(**policy.env_settings)
    env.reset(seed=0)
    world, serving = copy.deepcopy(env.simulator.world), env.simulator.sets.serving
    worlds = []
    for _ in range(8):
        worlds.append(copy.deepcopy(world))
        world.advance()

    def proposals(changed_clusters):
        selector, found = policy.env_settings["candidates"], []
        for world in copy.deepcopy(worlds):
            factors = np.random.default_rng(world.block).choice([1e-4, 1e4], serving.shape)
            world.cluster_snr = np.where(changed_clusters, factors, 1) * world.cluster_snr
            world.snr_db = world.sorted_snr = None
            found.append(selector.propose(world, serving) if found else selector.reset(world))
        return np.array(found)

    true = proposals(False)
    assert (true != serving).any()
    np.testing.assert_array_equal(proposals(~serving), true)
    assert (proposals(serving) != true).any()


def test_a_proposal_swaps_at_most_one_cluster_and_is_taken_below_the_threshold():
    policy = baselines.Pomdp(threshold_db=24, n_clusters=3)
    env = CFHandoverEnv(**policy.env_settings)
    observation, _ = env.reset(seed=0)
    changes = []
    for _ in range(40):
        action = policy.predict(observation)[0]
        served_db = 10 * np.log10((10 ** (env.snr_db / 10) * env.serving).sum(axis=1))
        np.testing.assert_array_equal(action, served_db <= 24)
        observation, _, _, _, info = env.step(action)
        changes += info["clusters_changed"].tolist()
        assert (env.simulator.sets.serving.sum(axis=1) == 3).all()
    assert set(changes) == {0, 2}


@pytest.mark.parametrize("scenario", ["ppp-308", "ppp-308-e1"])
def test_it_is_no_straw_man(scenario):
    pomdp, always = (evaluate(baselines.make(name), 2, 0, scenario) for name in ("pomdp", "always"))
    assert pomdp.baseline_se.mean() > 0.85 * always.baseline_se.mean()


@pytest.mark.parametrize(
    ("parameters", "settings"),
    [
        ({"horizon": 1, "n_nearby": 99}, {}),
        ({}, {"cluster_grid": 1}),
        ({}, {"n_ues": 1, "speed_mps": 0, "shadowing_db": 0}),
        ({}, {"shadowing_decorrelation_m": 0, "tx_power_dbm": -200, "shadowing_db": 50}),
        ({}, {"shadowing_decorrelation_m": np.inf, "tx_power_dbm": 200}),
    ],
)
@pytest.mark.filterwarnings("error")
def test_edge_cases_run(parameters, settings):
    policy = baselines.Pomdp(threshold_db=500, **parameters)
    assert np.isfinite(evaluate(policy, 1, 0, "small", duration_s=20, **settings).se).all()


def test_too_many_clusters_are_refused():
    with pytest.raises(SettingsError, match="n_clusters"):
        evaluate(baselines.Pomdp(), n_best_aps=200)


@pytest.mark.parametrize("name", ["pomdp", "all-aps"])
def test_an_environment_without_its_candidates_is_refused(name):
    with pytest.raises(SettingsError, match="env_settings"):
        baselines.make(name).bind(CFHandoverEnv("small"))


def test_the_papers_variant_starts_from_the_ordinary_set_and_swaps_freely():
    def sets(policy):
        env = env_for(policy, load_scene(assumptions="paper", n_ues=30))
        env.reset(seed=1)
        return np.array([[env.simulator.sets.serving, env.step(np.ones(30))][0] for _ in range(30)])

    ordinary, paper = sets(baselines.Always()), sets(baselines.Pomdp(np.inf))
    ours = sets(baselines.Pomdp(np.inf, variant="default", n_clusters=3))
    np.testing.assert_array_equal(paper[0], ordinary[0])
    assert (paper[2:].sum(axis=2) == np.ceil(ordinary[0].sum(axis=1).mean())).all()
    assert (
        (ours[3:] != ours[2:-1]).sum(axis=2).max()
        == 2
        < (paper[3:] != paper[2:-1]).sum(axis=2).max()
    )


def test_the_threshold_follows_the_link_budget():
    usual, loud, noisy = (
        evaluate(baselines.Pomdp(), 1, 0, "small", **settings).handover_rate
        for settings in ({}, {"tx_power_dbm": 40}, {"noise_figure_db": 19})
    )
    assert usual.mean() > 0.01
    assert loud.mean() == pytest.approx(usual.mean(), rel=0.3)
    assert noisy.mean() == pytest.approx(usual.mean(), rel=0.3)
    with pytest.warns(UserWarning, match="threshold was tuned"):
        evaluate(baselines.Pomdp(), 1, 0, "small", carrier_hz=9e8, duration_s=1)
