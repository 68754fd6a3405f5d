import numpy as np
import pytest
from scipy import stats

from cf_handover_env import Config
from cf_handover_env.protocols import Motion
from cf_handover_env.radio.channel.shadowing import Gudmundson


def before_and_after(walked_m, **settings):
    model = Gudmundson()
    motion = Motion(np.zeros((len(walked_m), 2)), np.ones(len(walked_m)), np.array(walked_m))
    config = Config(n_ues=len(walked_m), n_aps=40_001, **settings)
    first = model.reset(config, np.random.default_rng(0), np.zeros((40_001, 2)), motion).copy()
    return first, model.move(motion)


def test_values_are_normal_and_independent_between_links():
    for values in before_and_after([5.0, 5.0]):
        assert stats.kstest(values.ravel(), stats.norm(0, 8).cdf).pvalue > 0.01
        assert abs(np.corrcoef(values)[0, 1]) < 0.02
        for lag in (1, 2, 16, 32):
            assert abs(np.corrcoef(values[0, lag:] ** 2, values[0, :-lag] ** 2)[0, 1]) < 0.02


@pytest.mark.parametrize(
    ("decorrelation_m", "expected"),
    [(13, [1, np.exp(-3.6 / 13), np.exp(-1)]), (0, [1, 0, 0]), (np.inf, [1, 1, 1])],
)
def test_correlation_follows_the_distance_walked(decorrelation_m, expected):
    first, second = before_and_after([0.0, 3.6, 13.0], shadowing_decorrelation_m=decorrelation_m)
    found = [np.corrcoef(pair)[0, 1] for pair in zip(first, second, strict=True)]
    np.testing.assert_allclose(found, expected, atol=0.02)
    np.testing.assert_array_equal(first[0], second[0])
