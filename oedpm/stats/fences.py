"""Where a column's values end: at a gap that is wide beside both their range and the length of their tail."""

import numpy as np

FEWEST_VALUES = 10
_GAP_IN_TAILS = 7  # an exponential tail leaves so wide a gap once in a thousand columns
_TAIL_RATIO = 4  # the tail is measured from the outermost values to four times as many
_LEAST_FLOOR_ODDS = 15  # a Gaussian's tail passes this in about 1 value of 20,000


def fences(
    values: np.ndarray, n_outer: int, least_gap: float = 0.0, gap_in_ranges: float = 0.5
) -> tuple[float, float]:
    """The bounds outside which a value is cut off from the rest. NaN is ignored.

    Parameters
    ----------
    values : ndarray
    n_outer : int
        How many values may lie outside at each end; at most a tenth of them.
    least_gap, gap_in_ranges : float
        No narrower gap counts, in itself and as a share of the range of the inner values.
    """
    ordered = np.sort(values[np.isfinite(values)])
    if len(ordered) < FEWEST_VALUES:
        return -np.inf, np.inf
    n_outer = min(n_outer, len(ordered) // 10)
    least_gap = max(least_gap, gap_in_ranges * (ordered[-1 - n_outer] - ordered[n_outer]))
    return -_upper_fence(-ordered[::-1], n_outer, least_gap), _upper_fence(ordered, n_outer, least_gap)


def _upper_fence(ordered: np.ndarray, n_outer: int, least_gap: float) -> float:
    tail = ordered[-1 - n_outer] - ordered[-1 - _TAIL_RATIO * n_outer]
    gap = max(_GAP_IN_TAILS * tail / np.log(_TAIL_RATIO), least_gap)
    outer = np.append(ordered[-1 - n_outer :], np.inf)
    return float(outer[np.argmax(np.diff(outer) > gap)] + gap)


def is_floor(values: np.ndarray) -> bool:
    """Whether zero is a hard bound: plenty of values lie just above it, and next to none as close below it.

    That tells a bound from the end of a tail, which thins out on both sides alike.
    """
    above, below = np.sort(values[values >= 0]), np.sort(-values[values < 0])
    odds = np.searchsorted(above, below, "right") / np.searchsorted(below, below, "right")
    n_isolated = int(np.count_nonzero(odds >= _LEAST_FLOOR_ODDS))
    return len(above) >= 2 * _LEAST_FLOOR_ODDS and 2 * n_isolated >= len(below)
