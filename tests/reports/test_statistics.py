import math

import numpy as np
import pytest
from numpy.testing import assert_array_equal
from scipy import stats

from oedpm_cli.reports.benchmark.statistics import (
    critical_difference,
    friedman_test,
    holm_correction,
    indistinct_groups,
    rank_methods,
    wilcoxon_test,
)


def test_ties_share_a_rank_and_failures_come_last():
    scores = np.array([[0.9, 0.5, 0.5, 0.1], [np.nan, 0.0, np.nan, 0.2]])
    assert_array_equal(rank_methods(scores), [[1, 2.5, 2.5, 4], [3.5, 2, 3.5, 1]])


def test_rounding_in_a_mean_does_not_break_a_tie():
    assert_array_equal(rank_methods(np.array([[0.1 + 0.2, 0.3]])), [[1.5, 1.5]])


def test_friedman_on_a_case_worked_by_hand():
    # Rank sums 5, 8, 11: 12 / (4 * 3 * 4) * (25 + 64 + 121) - 3 * 4 * 4 = 4.5.
    test = friedman_test(np.array([[1, 2, 3], [1, 2, 3], [2, 1, 3], [1, 3, 2]]))
    assert (test.statistic, test.degrees_of_freedom) == (pytest.approx(4.5), 2)
    assert test.p_value == pytest.approx(math.exp(-4.5 / 2))


def test_friedman_corrects_for_ties_as_scipy_does():
    scores = np.random.default_rng(0).integers(0, 4, (12, 5)).astype(float)
    test, reference = friedman_test(rank_methods(scores)), stats.friedmanchisquare(*scores.T)
    assert (test.statistic, test.p_value) == pytest.approx((reference.statistic, reference.pvalue))


def test_friedman_for_two_methods_is_the_sign_test():
    # (wins - losses)^2 / datasets
    assert friedman_test(np.array([[1, 2]] * 7 + [[2, 1]])).statistic == pytest.approx(36 / 8)


def test_friedman_finds_nothing_in_all_ties_and_needs_two_of_each():
    assert friedman_test(np.full((5, 3), 2.0)).p_value == 1
    assert friedman_test(np.array([[1, 2, 3]])) is None
    assert friedman_test(np.ones((5, 1))) is None


def test_critical_difference_from_tabulated_quantiles():
    assert critical_difference(2, 16) == pytest.approx(1.960 / 4, abs=1e-3)
    # The studentized range of four means at 5 % is 3.633.
    assert critical_difference(4, 14) == pytest.approx(3.633 / math.sqrt(2) * math.sqrt(20 / 84), abs=1e-3)


def test_groups_are_the_longest_runs_within_the_critical_difference():
    assert indistinct_groups(np.array([1, 1.5, 2.2, 2.4, 5]), 1.0) == [(0, 1), (1, 3)]
    assert indistinct_groups(np.array([1.0, 2.0, 3.0]), 1.0) == []


def test_wilcoxons_test_by_hand():
    # Of the 64 ways to sign six ranks, two are as one-sided as this; with rank 1 negative, four are.
    assert wilcoxon_test(np.array([1.0, 2, 3, 4, 5, 6])) == (2 / 64, 1)
    assert wilcoxon_test(np.array([1.0, -2, -3, -4, -5, -6, 0, 1e-16])) == (4 / 64, -1)
    assert wilcoxon_test(np.zeros(8)) == (1, 0)


def test_holms_correction_by_hand():
    corrected = holm_correction(np.array([0.04, np.nan, 0.01, 0.03, 0.9]))
    assert corrected == pytest.approx([0.09, np.nan, 0.04, 0.09, 0.9], nan_ok=True)
    assert list(holm_correction(np.array([0.6, 0.7]))) == [1, 1]
