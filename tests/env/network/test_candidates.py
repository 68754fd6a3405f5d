import numpy as np
import pytest

from cf_handover_env import CFHandoverEnv
from cf_handover_env.network.clusters import Clusters


@pytest.mark.parametrize("n_best_aps", [1, 2, 7, 40, 1000])
def test_a_candidate_set_is_the_clusters_of_the_strongest_aps(n_best_aps):
    env = CFHandoverEnv(n_best_aps=n_best_aps)
    env.reset(seed=0)
    np.testing.assert_array_equal(env.serving, env.candidate)
    env.step(np.zeros(50))
    for snr_db, candidate in zip(env.snr_db, env.candidate, strict=True):
        clusters = env.ap_cluster[np.argsort(-snr_db)[:n_best_aps]]
        np.testing.assert_array_equal(candidate, np.isin(env.ap_cluster, clusters))


def test_q_counts_only_the_cells_that_hold_an_ap():
    clusters = Clusters.on_grid(np.array([[99, 99], [1, 1], [100, 100], [49, 0], [51, 0]]), 100, 2)
    assert clusters.of_ap.tolist() == [2, 0, 2, 0, 1]
    assert clusters.mean_size == 5 / 3


@pytest.mark.parametrize(
    ("scenario", "size"),
    [("ppp-308", 34.0), ("ppp-308-e1", 34.2), ("ppp-665", 45.2), ("ppp-665-e1", 41.6)],
)
def test_sets_have_the_papers_size_without_shadowing(scenario, size):
    env, sizes = CFHandoverEnv(scenario, shadowing_db=0), []
    for seed in range(60):
        env.reset(seed=seed)
        sizes.append(env.serving.sum(axis=1).mean())
    assert np.mean(sizes) == pytest.approx(size, rel=0.05)
