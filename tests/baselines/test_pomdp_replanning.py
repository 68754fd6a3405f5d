import numpy as np
import pytest

import baselines
from baselines.pomdp import channel, swaps
from baselines.pomdp.outlook import Outlook
from cf_handover_env import CFHandoverEnv, SettingsError


def serving_sets(policy, n_blocks, **settings):
    env = CFHandoverEnv(**policy.env_settings, **settings)
    observation, sets = env.reset(seed=0)[0], []
    for _ in range(n_blocks):
        observation = env.step(policy.predict(observation)[0])[0]
        sets.append(env.simulator.sets.serving.copy())
    return np.array(sets)


def count_rows(monkeypatch, module, name, argument):
    function, rows = getattr(module, name), []

    def counting(*given):
        rows.append(len(given[argument]))
        return function(*given)

    monkeypatch.setattr(module, name, counting)
    return rows


def test_blocks_of_a_second_are_planned_exactly_however_short_the_walk():
    reusing, exact = (serving_sets(baselines.Pomdp(replan_m=far_m), 40) for far_m in (np.inf, 0))
    assert (exact[0] != exact[-1]).any()
    np.testing.assert_array_equal(reusing, exact)


@pytest.mark.parametrize("reading", [{}, {"assumptions": "paper", "shadowing_db": 0.25}])
def test_short_blocks_get_nearly_the_same_sets_for_less_work(reading, monkeypatch):
    positions = count_rows(monkeypatch, channel, "cluster_snr_db", 1)
    plans = count_rows(monkeypatch, swaps, "shortlists", 0)
    sets, work = [], []
    for policy in (baselines.Pomdp(), baselines.Pomdp(replan_m=0)):
        sets.append(serving_sets(policy, 400, block_interval_s=0.02, score_every=25, **reading))
        work.append(np.array([sum(positions), sum(plans)]))
        positions.clear(), plans.clear()
    reusing, exact = ((one[1:] != one[:-1]).any(axis=2).sum() for one in sets)
    assert exact > 20
    assert reusing == pytest.approx(exact, rel=0.05, abs=3)
    assert (sets[0] != sets[1]).any(axis=2).mean() < 0.02
    assert (work[0] < [0.2, 0.7] * work[1]).all()


def test_means_between_surveys_follow_the_walk():
    env = CFHandoverEnv(block_interval_s=0.02)
    env.reset(seed=0)
    world = env.simulator.world
    outlook, errors_db = Outlook(world, 1, 1.0), []
    for _ in range(100):
        world.advance()
        outlook.follow(world)
        true_db, _ = channel.cluster_snr_db(world, world.motion.positions_m)
        errors_db.append(np.abs(outlook.mean_db - true_db).mean())
    # Until the second survey there is no slope to follow.
    assert max(errors_db[20:]) < 0.1 * max(errors_db[:20])


def test_shortlists_and_boundaries_equal_sorting():
    rng = np.random.default_rng(0)
    held, mean_db = rng.random((30, 9)) < 0.3, rng.normal(0, 20, (30, 9))
    belief, ues = rng.integers(0, 3, (30, 9)) / 2, np.arange(1, 30, 2)
    ranked = np.lexsort((-mean_db, -belief, ~held))[ues]
    for length in (2, 5, 9):
        found = swaps.shortlists(ues, held, belief, mean_db, length)
        np.testing.assert_array_equal(found, ranked[:, :length])
        around_the_edge = -np.sort(-mean_db)[:, length - 1 : length + 1]
        np.testing.assert_allclose(channel.edge_db(mean_db, length), around_the_edge.mean(axis=1))


@pytest.mark.parametrize("replan_m", [-1, np.nan, "far", None])
def test_a_bad_distance_is_refused(replan_m):
    with pytest.raises(SettingsError, match="replan_m"):
        baselines.Pomdp(replan_m=replan_m)
