"""The values named RLIABLE are those of rliable 1.2.0 for SCORES, against a rule that scores 0."""

import numpy as np
import pytest

from cf_handover_lab.benchmarking.aggregates import Paired, aggregate

SCORES = np.array(
    [
        [3.1, -0.4, 7.9, 1.2, 0.0],
        [2.6, 0.3, 5.2, -1.5, 0.8],
        [3.8, -1.1, 9.4, 0.9, 2.2],
        [1.9, 0.6, 6.6, 2.4, -0.7],
        [2.9, -2.0, 4.1, 1.7, 1.1],
        [4.4, 0.1, 8.3, 0.4, 1.6],
    ]
)
RLIABLE_BY_RUNS = {1: (1.433333, 0.7), 3: (1.655556, 0.766667), 6: (1.71875, 0.816667)}
RLIABLE_BOUNDS = {
    "iqm": (1.31875, 2.09375),
    "worst_task": (-1.18333, 0.21667),
    "beats_rule": (0.7, 0.93333),
}


def with_equal_episodes(tasks):
    """rliable knows no episodes."""
    return [Paired(np.outer(1 + np.array(runs) / 100, [2, 2]), np.full(2, 2.0)) for runs in tasks]


@pytest.mark.parametrize("runs", RLIABLE_BY_RUNS)
def test_the_values_are_those_of_rliable(runs):
    found = aggregate(with_equal_episodes(SCORES[:runs].T))
    values = found["iqm"].value, found["beats_rule"].value
    assert values == pytest.approx(RLIABLE_BY_RUNS[runs], abs=1e-6)
    assert found["worst_task"].value == pytest.approx(SCORES[:runs, 1].mean())


def test_the_stratified_bootstrap_is_that_of_rliable():
    for name, estimate in aggregate(with_equal_episodes(SCORES.T)).items():
        assert estimate[1:] == pytest.approx(RLIABLE_BOUNDS[name], abs=0.02), name


def test_a_task_with_more_seeds_weighs_no_more():
    few, many = [[0], [1], [5], [9]], [[0], [1, 1, 1], [5], [9]]
    assert aggregate(with_equal_episodes(many))["iqm"].value == pytest.approx(3)
    assert aggregate(with_equal_episodes(few))["iqm"].value == pytest.approx(3)


def test_one_run_has_the_paired_interval_of_its_episodes():
    rng = np.random.default_rng(0)
    rule, lead = rng.uniform(1, 3, 100), rng.normal(0.04, 0.02, 100)
    task = Paired((rule + lead)[None], rule)
    assert aggregate([task])["iqm"] == pytest.approx(task.score(), abs=0.02)
    assert task.score().high - task.score().low == pytest.approx(2 * 1.98 * 0.115, rel=0.15)


def test_an_episode_that_earns_nothing_does_not_blow_up_the_score():
    task = Paired(np.array([[0.1, 2.1]]), np.array([1e-12, 2]))
    assert task.score().value == pytest.approx(10)


def test_the_rule_ties_with_itself():
    rule = np.random.default_rng(0).uniform(1, 3, 100)
    found = aggregate([Paired(rule[None].copy(), rule)])
    assert (found["iqm"], found["beats_rule"]) == ((0, 0, 0), (0.5, 0.5, 0.5))
