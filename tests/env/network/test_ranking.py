"""The ranking kernels against a stable sort."""

import numpy as np
import pytest

from cf_handover_env.network.ranking import highest_scores, strongest_first


@pytest.mark.parametrize("n_aps", [1, 5, 16, 24, 33, 64, 308, 665])
@pytest.mark.parametrize("levels", [1, 4, 10**6], ids=["all equal", "many ties", "distinct"])
def test_the_strongest_come_first_and_the_favoured_before_them(n_aps, levels):
    rng = np.random.default_rng(n_aps)
    snr = rng.choice(np.logspace(-12, 12, levels), (9, n_aps)).astype("f4")
    favoured = rng.random(snr.shape) < 0.05
    for count in {1, min(12, n_aps), min(24, n_aps), n_aps}:
        plain, mixed = np.argsort(-snr, kind="stable"), np.lexsort((-snr, ~favoured))
        np.testing.assert_array_equal(strongest_first(snr, None, count), plain[:, :count])
        np.testing.assert_array_equal(strongest_first(snr, favoured, count), mixed[:, :count])


def test_the_highest_scores_win_and_ties_go_to_the_earlier():
    scores = np.array([[0, 1, 1, 1], [-np.inf, np.inf, -1, 0], [0, 0, 0, 0]])
    chosen = highest_scores(scores, np.array([[5, 4, 3, 0]] * 3), 2, 2, 6)
    assert [np.flatnonzero(row).tolist() for row in chosen] == [[3, 4], [0, 4], [4, 5]]
