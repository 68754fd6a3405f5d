import numpy as np
import pytest

from cf_handover_env import Config, Motion
from cf_handover_env.radio.channel.two_component import TwoComponent

APS_M = np.array([[0.0, 0], [100, 0], [400, 420]])
UES_M = np.array([[400.0, 400], [400, 600], [400, 600]])


def shadows_db(blocks, walked_m, **settings):
    motion, model = Motion(UES_M, np.ones(3), np.full(3, walked_m)), TwoComponent()
    first = model.reset(Config(n_ues=3, **settings), np.random.default_rng(0), APS_M, motion)
    return np.array([first, *(model.move(motion) for _ in range(blocks))])


def test_the_covariances_are_ngos():
    z = shadows_db(8000, 1.0, shadowing_decorrelation_m=0)
    for (ue, ap), correlation in {(0, 0): 1, (0, 1): 0.75, (1, 0): 0.625, (1, 1): 0.375}.items():
        assert np.mean(z[:, 0, 0] * z[:, ue, ap]) / 64 == pytest.approx(correlation, abs=0.05)
    assert abs(np.mean(z[1:, 0, 0] * z[:-1, 0, 0]) / 64) < 0.05
    assert not z[:, 0, 2].any()  # 22 m from the AP.
    np.testing.assert_allclose(z[:, 1], z[:, 2], atol=0.01)


def test_it_follows_the_walk():
    z = shadows_db(8000, 6.5)[:, 0, 0]
    assert z.std() == pytest.approx(8, rel=0.05)
    assert np.corrcoef(z[1:], z[:-1])[0, 1] == pytest.approx(np.exp(-0.5), abs=0.03)
    for fixed in (shadows_db(3, 0.0), shadows_db(3, 5.0, shadowing_decorrelation_m=np.inf)):
        assert (fixed == fixed[0]).all()
