import numpy as np
import pytest
from scipy import stats

from cf_handover_env import Config
from cf_handover_env.mobility.random_waypoint import RandomWaypoint


def walk(steps, interval_s=1.0, **settings):
    model = RandomWaypoint()
    motions = [model.reset(Config(**settings), np.random.default_rng(0))]
    motions += [model.move(interval_s) for _ in range(steps)]
    return np.array([motion.positions_m for motion in motions])


@pytest.mark.parametrize("at_border", ["redraw", "reflect"])
@pytest.mark.parametrize("area_m", [40, 750])
def test_ues_keep_their_speed_and_stay_inside(at_border, area_m):
    positions_m = walk(300, at_border=at_border, area_m=area_m)
    steps_m = np.linalg.norm(np.diff(positions_m, axis=0), axis=2)
    assert 0 <= positions_m.min() < positions_m.max() <= area_m
    assert np.median(steps_m) == pytest.approx(3.6)
    assert steps_m.max() < 3.6 + 1e-9


def test_first_legs_have_rayleigh_lengths_and_uniform_directions():
    steps_m = np.diff(walk(450, n_ues=400, area_m=1e6, speed_mps=1), axis=0)
    has_turned = np.abs(steps_m - steps_m[0]).max(axis=2) > 1e-6
    lengths_m = has_turned.argmax(axis=0) + 0.5
    directions = np.arctan2(*steps_m[0].T)
    assert stats.kstest(lengths_m, stats.rayleigh(0, 100 / np.sqrt(np.pi / 2)).cdf).pvalue > 0.01
    assert stats.kstest(directions, stats.uniform(-np.pi, 2 * np.pi).cdf).pvalue > 0.01


def test_the_block_interval_does_not_change_the_walks():
    np.testing.assert_allclose(walk(3000, 0.02)[::50], walk(60), atol=1e-6)
