"""What each column of numbers is like, taken alone."""

from dataclasses import dataclass

import numpy as np

from oedpm.checks.fences import FEWEST_VALUES, fences
from oedpm.checks.precision import usual_decimals
from oedpm.checks.sample import most_exceptions
from oedpm.expectation.scales import LARGEST
from oedpm.parsing.missing import is_code_shaped

_RARE_ZEROS = 0.015
_STEPS_FROM_ZERO = 5  # a column whose values keep this far from zero does not reach it by chance
_RECURRING_COUNT, _RECURRING_SHARE = 5, 0.0075
_MODE_SHARE = 0.15
_NOISE_IN_SPREADS = 1e-3
# The upper half of a skewed range to the lower, and what chance adds to it, times root n.
_LEAST_SKEW, _SKEW_NOISE = 1.4, 7.0
_LEAST_LOG_GAP = np.log(1.5)
_NEAR_IN_LOG_RANGES = 0.8  # 4.3 standard deviations of a log-normal
_LEAST_MISS_IN_SPREADS, _LEAST_MISS_SHARE = 0.5, 0.2  # a miss matters if it reaches either
# Small counts stray by a few steps, even down to zero. The narrower their range, the fewer.
_LEAST_MISS_IN_STEPS, _STEPS_PER_RANGE = (1.5, 5.5), 3


@dataclass(frozen=True)
class Habits:
    """Arrays with an entry for each column. Methods take values of shape (n_rows, n_columns), or cells."""

    decimals: np.ndarray
    has_few_zeros: np.ndarray
    low_fence: np.ndarray
    high_fence: np.ndarray
    # Of the values between the fences:
    lowest: np.ndarray
    highest: np.ndarray
    spread: np.ndarray
    mode: np.ndarray  # a value that many cells share, or NaN

    @classmethod
    def fit(cls, values: np.ndarray) -> "Habits":
        """From (n_rows, n_columns), with NaN for a blank."""
        decimals, has_few_zeros, *others = np.array(
            [_habit(column[column == column]) for column in values.T]
        ).T
        return cls(decimals.astype(int), has_few_zeros > 0, *others)

    def is_outside(self, values: np.ndarray) -> np.ndarray:
        """The numbers that are cut off from the rest of their column."""
        return (values < self.low_fence) | (values > self.high_fence)

    def is_telling(self, columns: np.ndarray, low: np.ndarray, high: np.ndarray) -> np.ndarray:
        """Whether ranges can be relied on. That a column is mostly 0 says nothing of its other values."""
        mode, noise = self.mode[columns], _NOISE_IN_SPREADS * self.spread[columns]
        is_mode = (np.abs(low - mode) <= noise) & (np.abs(high - mode) <= noise)
        slack = 10.0 ** -self.decimals[columns] + noise
        is_cut_off = np.maximum(np.abs(low), np.abs(high)) >= LARGEST / 2
        return (
            ~is_mode
            & ~is_cut_off
            & (low >= self.lowest[columns] - slack)
            & (high <= self.highest[columns] + slack)
        )

    def may_be_rounded_to_zero(
        self, columns: np.ndarray, values: np.ndarray, low: np.ndarray, high: np.ndarray
    ) -> np.ndarray:
        """Whether values are zeros that, taken as half a step, are near their ranges on a log scale."""
        half_step = 10.0 ** -self.decimals[columns] / 2
        return (values == 0) & (low > 0) & (low / half_step < (high / low) ** _NEAR_IN_LOG_RANGES)

    def matters(
        self, columns: np.ndarray, values: np.ndarray, low: np.ndarray, high: np.ndarray
    ) -> np.ndarray:
        """Whether values miss their ranges by enough to care about, however sure the ranges are."""
        nearest, step = np.clip(values, low, high), 10.0 ** -self.decimals[columns]
        by_size = np.minimum(
            _LEAST_MISS_IN_SPREADS * self.spread[columns], _LEAST_MISS_SHARE * np.abs(nearest)
        )
        by_steps = step * np.clip(_STEPS_PER_RANGE * (high - low) / step, *_LEAST_MISS_IN_STEPS)
        return np.abs(values - nearest) > np.maximum(by_size, by_steps)


def _habit(values: np.ndarray) -> tuple[float, ...]:
    decimals = usual_decimals(values)
    low, high = _widened(values, *_fences(values, decimals))
    inside = values[(values >= low) & (values <= high)]
    if not len(inside):
        return decimals, False, -np.inf, np.inf, np.nan, np.nan, np.nan, np.nan
    distinct, counts = np.unique(inside, return_counts=True)
    mode = distinct[counts.argmax()] if counts.max() >= _MODE_SHARE * len(inside) else np.nan
    return decimals, _has_few_zeros(values), low, high, distinct[0], distinct[-1], float(inside.std()), mode


def _has_few_zeros(values: np.ndarray) -> bool:
    return bool(np.count_nonzero(values == 0) <= most_exceptions(len(values), _RARE_ZEROS))


def _widened(values: np.ndarray, low: float, high: float) -> tuple[float, float]:
    """Wide enough for values that recur, which no slip does, unless they look like codes for "missing"."""
    outside, counts = np.unique(values[(values < low) | (values > high)], return_counts=True)
    recurring = [
        value
        for value in outside[counts >= max(_RECURRING_COUNT, _RECURRING_SHARE * len(values))]
        if value not in (0, -1) and not is_code_shaped(value)
    ]
    return min([low, *recurring]), max([high, *recurring])


def _fences(values: np.ndarray, decimals: int) -> tuple[float, float]:
    """A value must be cut off on the plain scale and on a log scale, but near zero only the latter tells."""
    others, step = values[values != 0], 10.0**-decimals
    if len(others) < FEWEST_VALUES:
        return -np.inf, np.inf
    low, high = fences(others, _STEPS_FROM_ZERO * step)
    sign = 1 if np.median(others) > 0 else -1
    sizes = sign * others[sign * others > 0]
    if len(others) - len(sizes) > most_exceptions(len(values)):
        bend = np.median(np.abs(others))
        log_low, log_high = bend * np.sinh(fences(np.arcsinh(others / bend)))
        return min(low, log_low, 0), max(high, log_high, 0)
    near, far = (low, high) if sign > 0 else (-high, -low)
    log_near, log_far = np.exp(fences(np.log(sizes), _LEAST_LOG_GAP))
    least, lower, middle, upper = np.quantile(sizes, [0.025, 0.1, 0.5, 0.9])
    is_skewed = upper - middle > (_LEAST_SKEW + _SKEW_NOISE / np.sqrt(len(sizes))) * (middle - lower)
    if not _has_few_zeros(values) or least <= _STEPS_FROM_ZERO * step:
        near = min(near, -_STEPS_FROM_ZERO * step)
    elif is_skewed:  # a bell that reaches down to zero has no such fence
        # Rounding makes fewer zeros than there are values just above zero.
        n_tiny = np.count_nonzero(sizes <= _STEPS_FROM_ZERO * step)
        is_zero_in_reach = log_near < step / 2 and n_tiny >= max(len(values) - len(others), 1)
        near = max(near, 0.0 if is_zero_in_reach else log_near)
    far = max(far, log_far)
    return (near, far) if sign > 0 else (-far, -near)
