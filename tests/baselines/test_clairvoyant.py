from itertools import product

import numpy as np
import pytest

import baselines
from baselines.clairvoyant import Planner
from cf_handover_env import CFHandoverEnv, SettingsError, evaluate
from cf_handover_env.radio.se.analytic import analytic_moments
from cf_handover_lab import compare


@pytest.mark.parametrize("seed", range(5))
def test_the_plan_is_the_best_of_all_sequences(seed):
    rng, bits = np.random.default_rng(seed), 2 ** np.arange(3)
    offers = (rng.integers(1, 8, (9, 2, 1)) & bits) > 0
    se_of_set, ues = rng.uniform(1, 2, (9, 2, 8)), np.arange(2)

    def total(plan):
        held, summed = offers[0], np.zeros(2)
        for block, decisions in enumerate(plan):
            before, held = held, np.where(np.reshape(decisions, (-1, 1)), offers[block], held)
            summed += se_of_set[block, ues, held @ bits] * (1 - 0.1 * (held != before).sum(axis=1))
        return summed

    planner = Planner(offers[0], n_sets=7)
    for block, offer in enumerate(offers):
        planner.offer(offer)
        planner.score(se_of_set[block, ues, planner.sets @ bits], 0.1)
    best = np.max([total(plan) for plan in product((0, 1), repeat=9)], axis=0)
    np.testing.assert_allclose(total(planner.best_plan()), best)


def test_a_tried_set_gives_the_row_that_it_would_really_have():
    env = CFHandoverEnv()
    env.reset(seed=0)
    world, serving = env.simulator.world, env.simulator.sets.serving
    tried, changed = np.roll(serving, 1, axis=0), serving.copy()
    changed[7] = tried[7]
    links = world.sorted_snr, world.clusters.starts
    for pair in zip(
        analytic_moments(*links, serving, 10.0, tried),
        analytic_moments(*links, changed, 10.0),
        strict=True,
    ):
        np.testing.assert_array_equal(pair[0][7], pair[1][7])


def test_alone_in_the_uplink_nothing_beats_it():
    results = compare(
        "clairvoyant,learned,margin,nearopt",
        3,
        0,
        "small",
        n_ues=1,
        link="uplink",
        ap_delay_s=0,
        cluster_delay_s=0,
    )
    best = results.pop("clairvoyant").se
    assert all((best >= result.se - 1e-9).all() for result in results.values())


def test_it_leads_the_rules_and_leaves_the_world_alone():
    settings = {"episodes": 2, "scenario": "ppp-308-e1", "duration_s": 60}
    results = compare("clairvoyant,margin", **settings)
    assert results["clairvoyant"].se.mean() > results["margin"].se.mean()
    np.testing.assert_array_equal(results["margin"].se, evaluate(baselines.Margin(), **settings).se)


def test_it_needs_binding():
    with pytest.raises(SettingsError, match="bind"):
        baselines.Clairvoyant().predict(CFHandoverEnv("small").reset(seed=0)[0])
