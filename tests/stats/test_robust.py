import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats

from oedpm.stats.robust import column_quantiles, mid_ranks, normal_scores, robust_scale


@pytest.mark.parametrize("trim", [0.25, 0.05, 0.02])
def test_the_scale_of_a_gaussian_is_its_own_despite_a_few_wild_values(trim):
    values = np.random.default_rng(0).normal(50, 3, 20_000)
    values[:40] = [1e12, np.nan, np.inf, -np.inf] * 10
    assert_allclose(robust_scale(values, trim), (50, 3), rtol=0.03)


def test_ties_widen_the_range_only_as_far_as_they_must():
    mostly_zero = np.r_[np.zeros(90), np.ones(9), 1e6]
    assert_allclose(robust_scale(mostly_zero), (0, 1 / 3.29))
    assert_allclose(robust_scale(np.r_[np.zeros(99), 41]), (0, 10))


@pytest.mark.parametrize(("values", "centre"), [([], 0), ([np.nan], 0), ([7], 7), ([7, np.nan, 7], 7)])
def test_a_column_that_does_not_vary_has_no_spread(values, centre):
    assert robust_scale(np.array(values)) == (centre, 0)


def test_columns_together_are_scaled_as_each_is_alone():
    X = np.random.default_rng(0).exponential(size=(50, 3)).round()
    X[::3, 1] = X[:, 2] = np.nan
    assert_array_equal(np.transpose(robust_scale(X)), [robust_scale(column) for column in X.T])


def test_quantiles_are_values_of_the_column():
    X = np.array([[4, 1, 3, 2], [np.nan, 8, np.nan, 6]]).T
    assert column_quantiles(X, (0, 0.25, 0.5, 1)).T.tolist() == [[1, 2, 3, 4], [6, 6, 8, 8]]


def test_ranks_and_normal_scores_agree_with_scipy():
    values = np.random.default_rng(0).poisson(3, 200).astype(float)
    values[::10] = np.nan
    shares = (stats.rankdata(values, nan_policy="omit") - 0.5) / 180
    assert_allclose(mid_ranks(values), shares)
    assert_allclose(normal_scores(values), stats.norm.ppf(shares), atol=1e-4)
