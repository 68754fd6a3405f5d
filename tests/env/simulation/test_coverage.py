import numpy as np

from cf_handover_env import CFHandoverEnv, Column, Motion


class Eastward:
    """Starts at the western AP, walks 25 m, and then stands."""

    def reset(self, config, rng):
        return Motion(np.array([[50.0, 50.0]]), np.zeros(1))

    def move(self, interval_s):
        return Motion(np.array([[75.0, 50.0]]), np.zeros(1))


def share_of_the_west(x_m):
    west, east = (n / (1 + ((x_m - at_m) / 50) ** 2) ** 2 for n, at_m in ((1, 50), (2, 150)))
    return west / (west + east)


def test_the_shares_follow_the_heading_and_keep_it():
    settings = {"n_ues": 1, "area_m": 200, "cluster_grid": 2, "n_best_aps": 1, "shadowing_db": 0}
    env = CFHandoverEnv(aps=[[50, 50], [140, 50], [160, 50]], mobility=Eastward(), **settings)
    np.testing.assert_allclose(env.reset(seed=0)[0][0, Column.COVER_CUR :], 25 / 27, rtol=1e-5)
    for _ in range(2):
        row = env.step([0])[0][0]
        expected = np.repeat([share_of_the_west(x_m) for x_m in (75, 100, 135)], 2)
        np.testing.assert_allclose(row[Column.COVER_CUR :], expected, rtol=1e-5)
    assert row[Column.DELAY] == np.float32(0.1 + 1.5 * 0.02)
