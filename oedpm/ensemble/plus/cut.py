"""The rule "auto" of the preset "plus", whose severities have other tails than the paper preset's.

The constants come from simulated clean tables and the tuning tasks of docs/accuracy.md.
"""

import math
from functools import partial

import numpy as np

from oedpm.ensemble.auto_cut import AutomaticCut
from oedpm.ensemble.plus.blend import PlusBlend
from oedpm.ensemble.plus.twin import TWIN_SHARES
from oedpm.ensemble.preset import Blend, general_cut
from oedpm.scaling import Scaling

# The fence stands this far above the median: _FENCE * dimensions ** -_FENCE_DECAY, since severities have a
# shorter tail in more dimensions.
_FENCE, _FENCE_DECAY, _MOST_DIMENSIONS = 4.7, 0.34, 30
# For a fraction of the way to the fence: the share of a clean table that may pass it, and how many standard
# deviations of chance are allowed on top.
_CLEAN_SHARES = {1.0: (0.002, 2), 0.52: (0.08, 3)}
_TWIN_DEVIATIONS = 2  # likewise, where the table's own clean twin says what is clean
# Each row more than that is evidence for this many outliers below the fence ...
_ROWS_PER_EXCESS = 15
# ... up to what a person might still read: this share of the sample, and this many of its rows.
_LARGEST_SHARE, _MOST_ROWS = 0.08, 250
# Among those, the top k rows are worth (their mean severity - the median) * k ** this.
_REWARD_FOR_SIZE = 0.28
# Rows stand apart, wherever the fence is, above a stretch of severity this wide that holds at most this
# share of their number.
_CLEAR_GAP, _STRAGGLERS = 1.0, 0.05
# Rows with one severity are copies of each other. This many of them are a usual value, and so are its
# neighbours within the margin: in a table of small counts, each step up adds about that much.
_COMMON_SHARE, _FEWEST_COMMON, _COMMON_MARGIN = 0.02, 10, 1.1
# These settle the dimensions to the one decimal that is kept.
_CORRELATION_ROWS, _CORRELATION_COLUMNS = 2000, 100


def participation_ratio(Z: np.ndarray) -> float:
    """How many independent columns would give a sum of squares as steady as that of Z's standard scores.

    Parameters
    ----------
    Z : ndarray of shape (n_samples, n_features)
    """
    Z = Z[:_CORRELATION_ROWS]
    Z = Z[:, Z.min(axis=0) < Z.max(axis=0)]
    if not Z.size:
        return 1.0
    Z = Z[:, :: math.ceil(Z.shape[1] / _CORRELATION_COLUMNS)].astype(np.float64)
    Z = (Z - Z.mean(axis=0)) / Z.std(axis=0)
    # Rounded, so that the linear algebra's last digits, which vary with its threads, reach no result.
    return round(float(1 / np.square(Z.T @ Z / Z.size).sum()), 1)


def _excess(descending: np.ndarray, severity: float, share: float, deviations: float) -> float:
    """How many more rows pass a severity than the share that a clean table would have there, with chance."""
    expected = share * len(descending)
    return np.count_nonzero(descending > severity) - expected - deviations * math.sqrt(expected)


def _limit_after_excess(
    descending: np.ndarray, median: float, to_fence: float, twin_heights: np.ndarray | None
) -> float:
    """The fence, or a lower limit if the tail holds more rows than a clean table's would."""
    fence = median + to_fence
    tails = [(median + fraction * to_fence, *allowed) for fraction, allowed in _CLEAN_SHARES.items()]
    if twin_heights is not None and twin_heights.min() > 0:
        pairs = zip(twin_heights, TWIN_SHARES, strict=True)
        tails += [(median + height, share, _TWIN_DEVIATIONS) for height, share in pairs]
    excess = max(_excess(descending, *tail) for tail in tails)
    n_beyond = np.count_nonzero(descending > fence)
    most = int(min(n_beyond + _ROWS_PER_EXCESS * excess, _LARGEST_SHARE * len(descending), _MOST_ROWS))
    if most <= n_beyond:
        return fence
    k = np.arange(1, most + 1)
    best = np.argmax(np.cumsum(descending[:most] - median) / k * k**_REWARD_FOR_SIZE)
    return min(fence, float(descending[best : best + 2].mean()))


def _lowest_clear_gap(descending: np.ndarray, common: float) -> float:
    """The middle of the lowest clear gap above the median, or infinity.

    One that reaches down to the `common` severity may be only the step from one count to the next, and
    stands only under a few rows.
    """
    tops = np.arange(len(descending))
    bottoms = tops + 1 + (_STRAGGLERS * tops).astype(np.int64)
    inside = bottoms < (len(descending) + 1) // 2
    high, low = descending[tops[inside]], descending[bottoms[inside]]
    is_under_few = tops[inside] + 1 <= _COMMON_SHARE * len(descending)
    is_clear = (high - low > _CLEAR_GAP) & ((low > common) | is_under_few)
    return float(((high + low) / 2)[is_clear].min(initial=math.inf))


def _highest_common(severities: np.ndarray) -> float:
    """The highest severity that many rows share, or minus infinity."""
    values, counts = np.unique(severities, return_counts=True)
    common = counts >= max(_FEWEST_COMMON, _COMMON_SHARE * len(severities))
    return float(values[common].max(initial=-math.inf))


def plus_limit(severities: np.ndarray, n_dimensions: float, twin_heights: np.ndarray | None = None) -> float:
    """The severity above which a row is an outlier. It may lie above every row.

    Parameters
    ----------
    severities : ndarray of shape (n_samples,)
        Of a uniform sample of the training rows.
    n_dimensions : float
        The `participation_ratio` of the ordinary ones, unskewed.
    twin_heights : ndarray or None
        The `tail_heights` of the table's clean twin.
    """
    descending = np.sort(severities)[::-1]
    median = float(descending[len(descending) // 2])
    to_fence = _FENCE * min(n_dimensions, _MOST_DIMENSIONS) ** -_FENCE_DECAY
    limit = _limit_after_excess(descending, median, to_fence, twin_heights)
    common = _highest_common(severities)
    return max(min(limit, _lowest_clear_gap(descending, common)), common + _COMMON_MARGIN)


def automatic_cut(scaling: Scaling, blend: Blend | None) -> AutomaticCut:
    """The rule "auto" of a fitted model."""
    if not isinstance(blend, PlusBlend):  # a model of format 1, whose severities suit the general rule
        return general_cut(scaling, blend)
    return AutomaticCut(
        blend.unskewing, participation_ratio, partial(plus_limit, twin_heights=blend.twin_heights)
    )
