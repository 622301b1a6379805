"""Tests of how a column's numbers are distributed, which tell quantities from dates, ids and codes."""

from functools import cached_property

import numpy as np

# As spreadsheets count days: 1927 to 2050.
_SERIAL_DAYS = (10_000, 55_000)
# Seconds since 1970, from 1985 to 2050. Milli-, micro- and nanoseconds count too.
_EPOCH_SECONDS = (5e8, 2.5e9)
# Slips and open ends such as 9999-12-31 leave a column of dates what it is.
_NEARLY_ALL = 0.95
# A bell curve's upper tail is 1.8 times as long as that of evenly spread numbers. In a sample of n, the
# latter is off by about 2.3 / sqrt(n).
_WIDEST_FLAT_TAIL, _TAIL_NOISE = 1.15, 4.0
_CLOSE_GAP = 3
_MOST_IMBALANCE = 1.25  # a few subjects miss a session
# Codes with a prefix, such as a county's, leave gaps so much wider than those under one prefix.
_PREFIX_GAPS = 1000
_FEWEST_FOR_A_TAIL = 30
_FEWEST_FOR_A_BELL, _BELL_BINS = 100, 5


class Distribution:
    """Tests on a sample of one column's numbers, each made when it is first asked for."""

    def __init__(self, sampled: np.ndarray) -> None:
        self._sampled = sampled

    @cached_property
    def values(self) -> np.ndarray:
        """The finite numbers, ascending."""
        return np.sort(self._sampled[np.isfinite(self._sampled)])

    @cached_property
    def n_distinct(self) -> int:
        """How many different values there are."""
        return int(np.count_nonzero(self.values[1:] > self.values[:-1])) + bool(len(self.values))

    @property
    def hardly_repeats(self) -> bool:
        """Whether nearly all values differ."""
        return self.n_distinct >= _NEARLY_ALL * len(self.values)

    def quantile(self, share: float) -> float:
        """The value that this share of them lie under, or NaN if there is none."""
        return float(self.values[round(share * (len(self.values) - 1))]) if len(self.values) else np.nan

    @cached_property
    def tapers(self) -> bool:
        """Whether the values thin out towards the top, as counts and measures do and numberings do not."""
        if len(self.values) < _FEWEST_FOR_A_TAIL:
            return False
        low, middle, top = map(self.quantile, (0.1, 0.7, 0.98))
        # Were the values evenly spread, the top would lie this far above the middle.
        even = (middle - low) * (0.98 - 0.7) / (0.7 - 0.1)
        return top - middle > max((_WIDEST_FLAT_TAIL + _TAIL_NOISE / len(self.values) ** 0.5) * even, 1)

    @property
    def is_flat(self) -> bool:
        """Whether there are enough values to see that they do not taper."""
        return len(self.values) >= _FEWEST_FOR_A_TAIL and not self.tapers

    @property
    def is_bell_shaped(self) -> bool:
        """Whether whole numbers fill their range, and grow steadily rarer on both sides of one peak."""
        low, high = self.quantile(0.02), self.quantile(0.98)
        if len(self.values) < _FEWEST_FOR_A_BELL or not _BELL_BINS * 3 < high - low < 1.5 * self.n_distinct:
            return False
        counts = np.histogram(self.values, _BELL_BINS, (low, high))[0]
        peak, steps = int(counts.argmax()), np.diff(counts)
        is_steady = (steps[:peak] > 0).all() and (steps[peak:] < 0).all()
        return bool(is_steady and max(counts[0], counts[-1]) < 0.6 * counts[peak])

    @property
    def is_balanced(self) -> bool:
        """Whether the values occur about equally often, as the subjects of an experiment do."""
        counts = np.unique(self.values, return_counts=True)[1]
        return len(counts) > 2 and counts.min() > 1 and counts.max() <= _MOST_IMBALANCE * counts.min()

    @cached_property
    def _middle_gaps(self) -> np.ndarray:
        """The gaps within the middle half of the distinct values, where no outlier can widen them."""
        distinct = np.unique(self.values)
        return np.diff(distinct[len(distinct) // 4 : -len(distinct) // 4])

    @property
    def comes_in_runs(self) -> bool:
        """Whether many values lie side by side across a wide range, as numbers issued in series do."""
        gaps = self._middle_gaps
        return len(gaps) >= 10 and bool(np.quantile(gaps, 0.25) <= _CLOSE_GAP < gaps.mean() / 50)

    @property
    def has_prefixes(self) -> bool:
        """Whether the values form three or more tight clusters, as codes that begin with a region's do."""
        gaps = self._middle_gaps
        return len(gaps) >= 10 and bool(np.count_nonzero(gaps > _PREFIX_GAPS * np.median(gaps)) >= 2)

    def has_one_length(self, fewest_digits: int) -> bool:
        """Whether nearly all values have the same number of digits, and at least so many."""
        low, high = (len(f"{self.quantile(share):.0f}") for share in (1 - _NEARLY_ALL, _NEARLY_ALL))
        return low == high >= fewest_digits

    @property
    def is_often_consecutive(self) -> bool:
        """Whether a third of the values are one more than the next smaller."""
        return bool(3 * np.count_nonzero(np.diff(self.values) == 1) > len(self.values))

    def _lies_within(self, low: float, high: float) -> bool:
        return low <= self.quantile(1 - _NEARLY_ALL) and self.quantile(_NEARLY_ALL) <= high

    @property
    def could_be_serial_days(self) -> bool:
        """Whether the numbers lie where a spreadsheet's dates do."""
        return self._lies_within(*_SERIAL_DAYS)

    @property
    def could_be_epoch_times(self) -> bool:
        """Whether the numbers lie where times since 1970 do."""
        return any(self._lies_within(*(end * 1000**k for end in _EPOCH_SECONDS)) for k in range(4))

    @property
    def could_be_packed_dates(self) -> bool:
        """Whether the numbers read as 20240131, 202401 or 20240131235959."""
        for shift in (1, 0.01, 1e2, 1e4, 1e6):
            if self._lies_within(1900_00_00 * shift, 2100_12_31 * shift):
                days = self.values * 100 + 1 if shift < 1 else self.values // shift
                return _are_days(days // 100 % 100, days % 100)
        return False

    @property
    def could_be_short_dates(self) -> bool:
        """Whether the numbers read as 240131, 013124 or 31012024."""
        if not self._lies_within(1_00_00, 31_12_2100):
            return False
        year = 100 if self.quantile(_NEARLY_ALL) < 1e6 else 10_000
        first, second = self.values // year // 100, self.values // year % 100
        orders = [(first, second), (second, first), *([(second, self.values % 100)] if year == 100 else [])]
        return any(_are_days(month, day) for month, day in orders)


def _are_days(month: np.ndarray, day: np.ndarray) -> bool:
    return bool(np.mean((month >= 1) & (month <= 12) & (day >= 1) & (day <= 31)) >= _NEARLY_ALL)
