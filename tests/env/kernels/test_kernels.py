import numba
import numpy as np
import pytest
from scipy import stats

from cf_handover_env.kernels import elementary, matrix, random, simd


@numba.njit
def apply(function, values):
    return np.array([function(value) for value in values])


@pytest.mark.parametrize(
    ("function", "truth", "values"),
    [
        (elementary.log2, np.log2, np.geomspace(1e-37, 1e37, 10_001)),
        (elementary.exp2, np.exp2, np.linspace(-120, 120, 10_001)),
        (elementary.sine, np.sin, np.linspace(-np.pi / 2, np.pi / 2, 10_001)),
    ],
)
def test_elementary_functions(function, truth, values):
    values = values.astype(np.float32)
    atol = 0 if truth is np.exp2 else 3e-7
    np.testing.assert_allclose(apply(function, values), truth(values.astype(float)), 3e-7, atol)


@numba.njit
def both_products(values, n_rows, n_columns, vector, weights):
    by_row, by_column = np.zeros(32, np.float32), np.zeros(48, np.float32)
    matrix.multiply(values, n_rows, n_columns, vector, by_row)
    for column in range(0, n_columns, simd.LANES):
        simd.store(by_column, column, matrix.weighted_rows(values, n_rows, column, weights))
    return by_row[:n_rows], by_column[:n_columns]


@pytest.mark.parametrize(("n_rows", "n_columns"), [(1, 1), (4, 16), (5, 17), (27, 47)])
def test_products_ignore_the_padding(n_rows, n_columns):
    rng = np.random.default_rng(0)
    values = rng.random((32, 48), np.float32)
    vector = rng.random(48, np.float32) * (np.arange(48) < n_columns)
    weights = rng.random(32, np.float32) * (np.arange(32) < n_rows)
    by_row, by_column = both_products(values, n_rows, n_columns, vector, weights)
    np.testing.assert_allclose(by_row, (values @ vector)[:n_rows], rtol=1e-5)
    np.testing.assert_allclose(by_column, (weights @ values)[:n_columns], rtol=1e-5)


def test_normal_values_have_their_tails_and_are_independent():
    stream = random.new_streams(np.random.default_rng(0), 1)
    values, later = random.normals(stream, 2_000_000), random.normals(stream, 2_000_000)
    assert stats.kstest(values, "norm").pvalue > 0.01
    assert (np.abs(values) > 4).sum() == pytest.approx(2e6 * 2 * stats.norm.sf(4), rel=0.3)
    for one, other in ((values, later), values.reshape(2, -1), (values[1:], values[:-1])):
        for power in (1, 2):
            assert abs(np.corrcoef(one**power, other**power)[0, 1]) < 0.004
