"""The rule "auto": where outliers begin, read from the severities alone. Ours, not the paper's.

The constants come from simulated Gaussian tables and the tuning tasks of docs/accuracy.md.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from oedpm.scaling import Scaling

# In clean Gaussian data, at most these shares of rows lie beyond the fence, and beyond halfway to it.
_CLEAN_SHARES = {1.0: 0.005, 0.5: 0.16}
_MOST_FLAGGED = 0.45
# Each row of excess is evidence for at most this many outliers, so a slight excess flags few rows.
_ROWS_PER_EXCESS = 30


class AutomaticCut(NamedTuple):
    """A preset's rule "auto", in two steps. A model file keeps the result of the first."""

    scaling: Scaling
    dimensions: Callable[[np.ndarray], float]  # how many independent columns scaled, ordinary rows are worth
    limit: Callable[[np.ndarray, float], float]  # from the severities and those dimensions


def _best_split(descending: np.ndarray, median: float, most: int, reward_for_size: float) -> float:
    """The cut below the top k rows, for the k that maximises (their mean - median) * k**reward_for_size."""
    k = np.arange(1, max(1, min(most, len(descending) - 1)) + 1)
    best = np.argmax(np.cumsum(descending[: len(k)] - median) / k * k**reward_for_size)
    return float(descending[best : best + 2].mean())


def effective_dimensions(Z: np.ndarray) -> float:
    """How many independent columns the scaled rows are worth: exp(entropy of the correlation's spectrum)."""
    Z = Z[:1000, Z[:1000].min(axis=0) < Z[:1000].max(axis=0)].astype(np.float64)
    if not Z.size:
        return 1.0
    Z = Z[:, :: math.ceil(Z.shape[1] / 100)]
    Z = (Z - Z.mean(axis=0)) / Z.std(axis=0)
    shares = np.linalg.eigvalsh(Z.T @ Z / Z.size).clip(1e-12)
    # Rounded, so that the linear algebra's last digits, which vary with its threads, reach no result.
    return round(math.exp(-np.sum(shares * np.log(shares))), 1)


def automatic_limit(severities: np.ndarray, n_dimensions: float) -> float:
    """The severity above which a row is an outlier. It may lie above every row."""
    descending, n_rows = np.sort(severities)[::-1], len(severities)
    median = float(descending[n_rows // 2])
    # A Gaussian's severities have a shorter tail in more dimensions.
    to_fence = 2.4 * min(n_dimensions, 50) ** -0.26

    def beyond(fraction: float) -> int:
        return int(np.count_nonzero(descending > median + fraction * to_fence))

    # Rows beyond what clean data would put there, allowing three standard deviations of chance.
    excess = max(
        beyond(fraction) - share * n_rows - 3 * math.sqrt(share * n_rows)
        for fraction, share in _CLEAN_SHARES.items()
    )
    if excess <= 0:
        return max(median + to_fence, _best_split(descending, median, n_rows // 2, 0.1))
    most = min(_MOST_FLAGGED * n_rows, beyond(1.0) + _ROWS_PER_EXCESS * excess + 1)
    return _best_split(descending, median, int(most), 0.28)
