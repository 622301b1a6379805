"""Tests over datasets: Friedman, Nemenyi, Wilcoxon with Holm's correction, and bootstrap intervals."""

import math
from dataclasses import dataclass
from functools import cache

import numpy as np
from scipy import stats

SIGNIFICANCE = 0.05
# With fewer values, the ends of an interval would be little more than the extreme values.
FEWEST_TO_RESAMPLE = 5
# With fewer, even a method that wins everywhere has p = 2 / 2^n above `SIGNIFICANCE`.
FEWEST_FOR_WILCOXON = 6
_RESAMPLES = 10_000
_RESAMPLES_AT_ONCE = 1000
# The mean of equal scores over several seeds can be off in the last bit, which must not break a tie.
_TIE_DECIMALS = 10


@dataclass(frozen=True)
class FriedmanTest:
    """The result of `friedman_test`."""

    statistic: float
    degrees_of_freedom: int
    p_value: float


def rank_methods(scores: np.ndarray) -> np.ndarray:
    """Ranks within each row of `scores` (n_datasets, n_methods); the highest score has rank 1.

    Ties share the mean of their ranks. NaN is a failed run: it ranks last, tied with other failures.
    """
    return stats.rankdata(np.where(np.isnan(scores), np.inf, -np.round(scores, _TIE_DECIMALS)), axis=1)


def friedman_test(ranks: np.ndarray) -> FriedmanTest | None:
    """The tie-corrected chi-square test that all methods rank alike; None under 2 datasets or 2 methods."""
    n_datasets, n_methods = ranks.shape
    if n_datasets < 2 or n_methods < 2:
        return None
    # Not scipy.stats.friedmanchisquare: it refuses two methods, and gives NaN when everything ties.
    centred = ranks - (n_methods + 1) / 2
    variation = float((centred**2).sum())
    between_methods = float((centred.sum(axis=0) ** 2).sum())
    statistic = (n_methods - 1) * between_methods / variation if variation else 0.0
    return FriedmanTest(statistic, n_methods - 1, float(stats.chi2.sf(statistic, n_methods - 1)))


@cache
def critical_difference(n_methods: int, n_datasets: int) -> float:
    """The least gap between two mean ranks that Nemenyi's test calls significant."""
    studentized_range = float(stats.studentized_range.ppf(1 - SIGNIFICANCE, n_methods, np.inf))
    return studentized_range * math.sqrt(n_methods * (n_methods + 1) / (12 * n_datasets))


def bootstrap_interval(values: np.ndarray) -> tuple[float, float]:
    """The percentile interval of the mean of `values`, at `SIGNIFICANCE`. It is seeded."""
    interval = stats.bootstrap(
        (values,),
        np.mean,
        n_resamples=_RESAMPLES,
        batch=_RESAMPLES_AT_ONCE,
        confidence_level=1 - SIGNIFICANCE,
        method="percentile",
        random_state=np.random.default_rng(0),
    ).confidence_interval
    return float(interval.low), float(interval.high)


def wilcoxon_test(differences: np.ndarray) -> tuple[float, int]:
    """The two-sided p-value of the signed-rank test, and the sign of the side with the larger ranks.

    Differences of zero are dropped, as in SciPy's default.
    """
    differences = np.round(differences, _TIE_DECIMALS)
    unequal = differences[differences != 0]
    if not len(unequal):
        return 1.0, 0
    signed_ranks = np.sign(unequal) * stats.rankdata(np.abs(unequal))
    return float(stats.wilcoxon(unequal).pvalue), int(np.sign(signed_ranks.sum()))


def holm_correction(p_values: np.ndarray) -> np.ndarray:
    """Holm's step-down adjustment of a family of p-values. NaN is no test, and stays NaN."""
    tested = np.argsort(p_values)[: np.count_nonzero(~np.isnan(p_values))]
    adjusted = np.full(len(p_values), np.nan)
    adjusted[tested] = np.maximum.accumulate(p_values[tested] * np.arange(len(tested), 0, -1))
    return np.minimum(adjusted, 1)


def indistinct_groups(sorted_ranks: np.ndarray, difference: float) -> list[tuple[int, int]]:
    """First and last index of each longest run of mean ranks that lie within `difference` of each other."""
    groups: list[tuple[int, int]] = []
    for first, rank in enumerate(sorted_ranks):
        last = int(np.searchsorted(sorted_ranks, rank + difference)) - 1
        if last > first and (not groups or last > groups[-1][1]):
            groups.append((first, last))
    return groups
