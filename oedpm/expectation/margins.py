"""What each column holds, taken alone."""

from dataclasses import dataclass
from typing import Annotated

import numpy as np

from oedpm.expectation.scales import (
    LARGEST,
    LOG,
    PLAIN,
    RANGE_SHARES,
    Ranges,
    Scales,
    surprise_of,
    tail_gaps_of,
    validate_tails,
)
from oedpm.stats.robust import column_quantiles, sorted_quantiles
from oedpm.stored import Inline, Sizes

TAIL_SHARES = (0.001, 0.002, 0.005, 0.01, 0.02, 0.05, 0.1)
BEYOND_ALL = 1e-9  # the tail share of a value past every training row
_CORE = (0.02, 0.5, 0.98)
_CORE_STDS = 4.1
_BEND_BELOW_CORE = 1e-4  # far enough below a positive column's values for asinh to be their log
_SMALLEST = 1e-150
_MOST_DECIMALS = 6
_ROWS_FOR_SCALES = 300
_SHARE_ON_STEP = 0.97
_CELLS_AT_ONCE = 500_000


@dataclass(frozen=True)
class Margins:
    """Each column's usual range and tails. The entries of a column of categories mean nothing."""

    scales: Annotated[Scales, Inline()]
    scale: Annotated[
        np.ndarray, np.int64, "n_columns"
    ]  # the one on which the column is more nearly symmetric
    quantiles: Annotated[np.ndarray, np.float64, 3, "n_columns"]  # as z on that scale
    tail_gaps: Annotated[np.ndarray, np.float64, 2, "n_columns"]  # see `surprise_of`
    # No more than each of TAIL_SHARES of the rows lie under, or over, these values.
    lower_tails: Annotated[np.ndarray, np.float64, len(TAIL_SHARES), "n_columns"]
    upper_tails: Annotated[np.ndarray, np.float64, len(TAIL_SHARES), "n_columns"]

    def validate(self, sizes: Sizes) -> None:
        """Refuse stored tails that make no sense."""
        validate_tails(self.scale, self.tail_gaps)

    @classmethod
    def fit(cls, values: np.ndarray, sample: np.ndarray) -> "Margins":
        """From finite values or NaN, (n_rows, n_columns), and a shuffled sample of the same rows."""
        n_at_once = max(1, _CELLS_AT_ONCE // len(values))
        parts = [
            _order_statistics(values[:, at : at + n_at_once]) for at in range(0, values.shape[1], n_at_once)
        ]
        ends, core, usual, lower_tails, upper_tails = (np.hstack(part) for part in zip(*parts, strict=True))
        scales = _scales(sample, ends, core)
        by_scale = np.stack(
            [scales.to_scale(usual, scale, np.arange(usual.shape[1])) for scale in (PLAIN, LOG)]
        )
        low, middle, high = by_scale.transpose(1, 0, 2)
        skew = np.abs(low + high - 2 * middle) / np.maximum(high - low, _SMALLEST)
        scale = (skew[LOG] < skew[PLAIN] - 0.1).astype(np.int64)
        quantiles = np.where(scale, by_scale[LOG], by_scale[PLAIN])
        tail_gaps = np.empty((2, len(scale)))
        for at in range(0, len(scale), n_at_once):
            part = np.arange(at, min(at + n_at_once, len(scale)))
            tail_gaps[:, part] = tail_gaps_of(
                scales.ranges(sample[:, part], quantiles[:, part], scale[part], part)
            )
        return cls(scales, scale, quantiles, tail_gaps, lower_tails, upper_tails)

    def ranges(self, values: np.ndarray) -> Ranges:
        """Each column's own range, (n_columns,), and the gaps of these rows, (n_rows, n_columns)."""
        return self.scales.ranges(values, self.quantiles, self.scale, np.arange(len(self.scale)))

    def surprise(self, values: np.ndarray, columns: np.ndarray | None = None) -> np.ndarray:
        """How rare each number is in its column, as `surprise_of` has it. None is every column."""
        at = np.arange(len(self.scale)) if columns is None else columns
        gap = self.scales.ranges(values, self.quantiles[:, at], self.scale[at], at).gap
        return surprise_of(gap, self.tail_gaps[:, at])

    def is_shared(self, values: np.ndarray) -> np.ndarray:
        """Which numbers are an end of their column that many rows have, such as a count of 0."""
        at_low, at_high = (
            (values == tails[-2]) & (values == tails[-1]) for tails in (self.lower_tails, self.upper_tails)
        )
        return at_low | at_high

    def tail_share(self, values: np.ndarray) -> np.ndarray:
        """The least of TAIL_SHARES within which a number lies, or BEYOND_ALL, or else 1.

        It is a share of the training rows, and negative at the low end.
        """
        shares = np.array([1.0, *reversed(TAIL_SHARES)])
        n_above, n_below = np.zeros((2, *values.shape), np.int8)
        for lower, upper in zip(self.lower_tails, self.upper_tails, strict=True):
            n_above += values > upper
            n_below += values < lower
        low = np.where(values < self.scales.lowest, BEYOND_ALL, shares[n_below])
        high = np.where(values > self.scales.highest, BEYOND_ALL, shares[n_above])
        return np.where(n_below, -low, high)


def _order_statistics(values: np.ndarray) -> tuple[np.ndarray, ...]:
    ordered = np.array(values.T, order="C").clip(-LARGEST, LARGEST)
    ordered.sort()
    counts = np.count_nonzero(ordered == ordered, axis=1)
    columns, in_tail = np.arange(len(ordered)), np.outer(TAIL_SHARES, counts).astype(np.int64)
    tails = (np.nan_to_num(ordered[columns, at]) for at in (in_tail, counts - 1 - in_tail))
    return *(sorted_quantiles(ordered, shares) for shares in ((0, 1), _CORE, RANGE_SHARES)), *tails


def _scales(sample: np.ndarray, ends: np.ndarray, core: np.ndarray) -> Scales:
    sample = sample[:_ROWS_FOR_SCALES]
    usual_size = column_quantiles(np.where(sample == 0, np.nan, np.abs(sample)), (0.5,))[0]
    bend = np.where(core[0] > 0, core[0] * _BEND_BELOW_CORE, np.where(usual_size > 0, usual_size, 1.0))
    bend = np.maximum(bend, _SMALLEST)
    plain = np.vstack([core, ends])
    low, centre, high, lowest, highest = np.stack([plain, np.arcsinh(plain / bend)], axis=1)
    # A column that is nearly constant is measured by its whole range, and a constant one by its size.
    spread = np.where(high > low, high - low, highest - lowest) / _CORE_STDS
    spread = np.where(spread > _SMALLEST, spread, np.maximum(np.abs(centre), 1.0))
    return Scales(centre, spread, bend, _steps(sample, spread[PLAIN]), ends[0], ends[1])


def _steps(values: np.ndarray, spread: np.ndarray) -> np.ndarray:
    # Zeros fit every step, so they are no evidence for any.
    allowed = (1 - _SHARE_ON_STEP) * np.count_nonzero(np.abs(values) > 0, axis=0)
    steps = np.zeros(values.shape[1])
    for decimals in reversed(range(_MOST_DECIMALS + 1)):
        scaled = values * 10.0**decimals
        is_off = np.abs(scaled - np.rint(scaled)) > 1e-12 * np.abs(scaled)
        fits = (np.count_nonzero(is_off, axis=0) <= allowed) & (spread * 10.0**decimals > 0.1)
        steps[fits] = 10.0**-decimals
    return steps
