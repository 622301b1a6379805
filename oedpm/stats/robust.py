"""Robust centres and spreads, quantiles, mid-ranks and normal scores. Ties and missing values are allowed."""

from collections.abc import Sequence
from functools import cache
from statistics import NormalDist
from typing import NamedTuple

import numpy as np

# For a share cut off each end: how many standard deviations of a Gaussian the rest spans.
_GAUSSIAN_WIDTHS = {0.25: 1.349, 0.05: 3.29, 0.02: 4.1}
_SCORE_STEP, _LARGEST_SCORE = 0.005, 5.0  # of `normal_table`


class RobustScale(NamedTuple):
    """A centre and a spread: scalars for one column, and (n_columns,) for several."""

    centre: np.ndarray  # the median; of two middle values, the greater
    spread: np.ndarray  # comparable to a Gaussian's standard deviation; 0 only if all values are equal


def robust_scale(values: np.ndarray, trim: float = 0.25) -> RobustScale:
    """The median of each column, and a spread that outliers barely move.

    The spread is the width of the central values. Where ties make that 0, less is trimmed, and in the end
    nothing. A column with no finite value has 0 for both.

    Parameters
    ----------
    values : ndarray of shape (n_rows,) or (n_rows, n_columns)
        NaN and infinities are left out.
    trim : {0.25, 0.05, 0.02}
        The share of values at each end that has no say in the spread.

    Examples
    --------
    >>> centre, spread = robust_scale(np.array([8, 9, 10, np.nan, 11, 5000]))
    >>> print(centre, spread.round(2))
    10.0 1.48
    """
    trims = [share for share in _GAUSSIAN_WIDTHS if share <= trim]
    shares = [0.5, 0, 1, *trims, *(1 - share for share in trims)]
    centre, lowest, highest, *ends = column_quantiles(np.where(np.isfinite(values), values, np.nan), shares)
    with np.errstate(over="ignore"):
        spread = (highest - lowest) / _GAUSSIAN_WIDTHS[trims[-1]]
        for share, low, high in reversed(list(zip(trims, ends, ends[len(trims) :], strict=False))):
            spread = np.where(high > low, (high - low) / _GAUSSIAN_WIDTHS[share], spread)
    return RobustScale(centre, spread[()])


def column_quantiles(values: np.ndarray, shares: Sequence[float]) -> np.ndarray:
    """The `sorted_quantiles` of unsorted values, (n_rows,) or (n_rows, n_columns): one line per share."""
    ordered = np.array(values.T, order="C")
    ordered.sort()
    return sorted_quantiles(ordered, shares)


def sorted_quantiles(ordered: np.ndarray, shares: Sequence[float] | np.ndarray) -> np.ndarray:
    """For each share, the value that this share of the values lie under, without interpolation.

    Parameters
    ----------
    ordered : ndarray of shape (n_rows,) or (n_columns, n_rows)
        Sorted along the last axis. NaN, which sorts last, is left out, and a column of nothing else has 0.
    shares : sequence of float

    Returns
    -------
    ndarray of shape (n_shares,) or (n_shares, n_columns)
    """
    if not ordered.shape[-1]:
        return np.zeros((len(shares), *ordered.shape[:-1]))
    if ordered.ndim == 1 and ordered[-1] == ordered[-1]:  # ten times as fast, which growing a tree needs
        return ordered.take(np.multiply(shares, len(ordered)).astype(np.int64), mode="clip")
    counts = np.count_nonzero(ordered == ordered, axis=-1)
    at = np.minimum(np.multiply.outer(counts, shares).astype(np.int64).T, np.maximum(counts - 1, 0))
    return np.nan_to_num(np.take_along_axis(ordered, at.T, axis=-1).T)


def rank_bounds(ordered: np.ndarray, values: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """How many of the ascending `ordered` lie below each value, and how many lie at or below it."""
    return ordered.searchsorted(values, "left"), ordered.searchsorted(values, "right")


def mid_ranks(values: np.ndarray) -> np.ndarray:
    """The share of the values below each one, with its ties and itself counted as half. NaN stays NaN.

    Examples
    --------
    >>> mid_ranks(np.array([7, 1, np.nan, 7, 9])).tolist()
    [0.5, 0.125, nan, 0.5, 0.875]
    """
    order = values.argsort()[: np.count_nonzero(values == values)]
    below, not_above = rank_bounds(values[order], values[order])
    ranks = np.full(len(values), np.nan)
    ranks[order] = (below + not_above) / (2 * len(order))
    return ranks


def normal_scores(values: np.ndarray) -> np.ndarray:
    """Each value's mid-rank as a quantile of the standard normal distribution. NaN stays NaN."""
    return normal_quantiles(mid_ranks(values))


def normal_quantiles(shares: np.ndarray) -> np.ndarray:
    """The inverse of the standard normal distribution function, cut off at 5 standard deviations."""
    return np.interp(shares, *normal_table())


@cache
def normal_table() -> tuple[np.ndarray, np.ndarray]:
    """The standard normal distribution function as (shares, scores). Importing SciPy's would slow a start."""
    scores = np.arange(-_LARGEST_SCORE, _LARGEST_SCORE + _SCORE_STEP / 2, _SCORE_STEP)
    return np.array([NormalDist().cdf(score) for score in scores.tolist()]), scores
