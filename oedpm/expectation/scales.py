"""Two scales for relating columns: sums are straight on the plain one, and products on the log one."""

from dataclasses import dataclass
from functools import cached_property
from typing import Annotated, NamedTuple

import numpy as np

from oedpm.stats.robust import column_quantiles
from oedpm.stored import Sizes, require

PLAIN, LOG = 0, 1
COVERAGE = 0.9
RANGE_SHARES = ((1 - COVERAGE) / 2, 0.5, (1 + COVERAGE) / 2)
RANGE_STDS = 1.645  # the same range of a Gaussian
# The last of a column's gaps on each side are not learnt from: 1 % of the cells may be wrong.
_TAIL_SHARE = 0.015
TAIL_STDS = 2.17  # where a Gaussian's tail holds that share
_HEAVIEST_TAIL = 8.0  # gaps that are common beyond this are a batch of errors, and no tail
LARGEST = 1e150  # values are cut off here, so that their differences and squares stay finite
_FARTHEST = 1e6
# A quarter of a step, so that a count which is off by one lies four standard deviations out.
_LEAST_STD_IN_STEPS = 0.25
_LEAST_STD = 1e-6
_ROUNDING_SLACK = 0.01  # of a step

Columns = np.ndarray | int


class Ranges(NamedTuple):
    """What some cells should hold, in the data's units, and how far from it they are."""

    low: np.ndarray
    expected: np.ndarray
    high: np.ndarray
    gap: np.ndarray  # in standard deviations, as the range on that side implies them; NaN for a blank


@dataclass(frozen=True)
class Scales:
    """z = (x - centre) / spread on the plain scale, and the same of asinh(x / bend) on the log scale."""

    centre: Annotated[np.ndarray, np.float64, 2, "n_columns"]  # by scale
    spread: Annotated[np.ndarray, np.float64, 2, "n_columns"]
    bend: Annotated[np.ndarray, np.float64, "n_columns"]  # the size below which the log scale is straight
    step: Annotated[
        np.ndarray, np.float64, "n_columns"
    ]  # the power of ten to which the values are written, or 0
    lowest: Annotated[np.ndarray, np.float64, "n_columns"]
    highest: Annotated[np.ndarray, np.float64, "n_columns"]

    def validate(self, sizes: Sizes) -> None:
        """Refuse stored scales that cannot be divided by."""
        require((self.spread > 0).all() and (self.bend > 0).all(), "the expected values")

    def to_scale(self, values: np.ndarray, scale: np.ndarray | int, columns: Columns) -> np.ndarray:
        """Values of these columns as z. NaN stays NaN."""
        with np.errstate(over="ignore"):
            if np.any(scale):
                bent = np.arcsinh(values / self.bend.take(columns))
                values = bent if np.all(scale) else np.where(scale, bent, values)
            z = (values - _own(self.centre, scale, columns)) / _own(self.spread, scale, columns)
        return z.clip(-_FARTHEST, _FARTHEST, out=z)

    def to_units(self, z: np.ndarray, scale: np.ndarray | int, columns: Columns) -> np.ndarray:
        """Undoes `to_scale`, within the values that the columns have held."""
        with np.errstate(over="ignore"):
            values = z * _own(self.spread, scale, columns) + _own(self.centre, scale, columns)
            if np.any(scale):
                values = np.where(scale, np.sinh(values) * self.bend.take(columns), values)
        return np.minimum(np.maximum(values, self.lowest.take(columns)), self.highest.take(columns))

    def units_per_z(self, values: np.ndarray, scale: np.ndarray | int, columns: Columns) -> np.ndarray:
        """The slope of `to_units` at these values."""
        slope = np.where(scale, np.abs(values) + self.bend.take(columns), 1.0) if np.any(scale) else 1.0
        return _own(self.spread, scale, columns) * slope * np.ones_like(values)

    def rounded(self, values: np.ndarray, columns: Columns) -> np.ndarray:
        """To the nearest step, in columns that have one."""
        per_unit = self._steps_per_unit.take(columns)
        return np.where(self.step.take(columns) > 0, np.rint(values * per_unit) / per_unit, values)

    def value_at(
        self, quantiles: np.ndarray, offset: np.ndarray | float, scale: np.ndarray, columns: Columns
    ) -> np.ndarray:
        """The value that lies `offset` standard deviations from the middle of these quantiles."""
        z = quantiles[1] + offset * std_on_side(quantiles, offset)
        return self.rounded(self.to_units(z, scale, columns), columns)

    def ranges(
        self, values: np.ndarray, quantiles: np.ndarray, scale: np.ndarray, columns: Columns
    ) -> Ranges:
        """Set values against their low, middle and high quantiles, given as z along the first axis."""
        step, per_unit = self.step.take(columns), self._steps_per_unit.take(columns)
        low, middle, high = self.to_units(quantiles, scale, columns)
        distance = self.to_scale(values, scale, columns) - quantiles[1]
        std = std_on_side(quantiles, distance)
        least = _LEAST_STD_IN_STEPS * step / self.units_per_z(middle, scale, columns)
        gap = distance / np.maximum(std, np.maximum(least, _LEAST_STD))

        # Only multiples of the step occur, so the ends move inwards to them at no loss of coverage.
        expected = self.rounded(middle, columns)
        first = np.minimum(np.ceil(low * per_unit - _ROUNDING_SLACK) / per_unit, expected)
        last = np.maximum(np.floor(high * per_unit + _ROUNDING_SLACK) / per_unit, expected)
        if not np.all(step):
            noise = _LEAST_STD * self.spread[PLAIN].take(columns)
            first, last = np.where(step, first, low - noise), np.where(step, last, high + noise)
        return Ranges(first, expected, last, gap)

    @cached_property
    def _steps_per_unit(self) -> np.ndarray:
        """A whole number, by which to divide: 3 / 10 is the nearest float to 0.3, and 3 * 0.1 is not."""
        return np.rint(1 / np.where(self.step > 0, self.step, 1.0))


def std_on_side(quantiles: np.ndarray, side: np.ndarray | float) -> np.ndarray:
    return np.where(side > 0, quantiles[2] - quantiles[1], quantiles[1] - quantiles[0]) / RANGE_STDS


def _own(by_scale: np.ndarray, scale: np.ndarray | int, columns: Columns) -> np.ndarray:
    """by_scale[scale, columns], several times as quickly."""
    return by_scale.take(columns + scale * by_scale.shape[1] if np.any(scale) else columns)


def surprise_of(gap: np.ndarray, tail_gaps: np.ndarray) -> np.ndarray:
    """The size of a gap, as a Gaussian's would be if as rare, up to its column's tail; then as a log.

    So a column with heavy tails is not blamed for them, and no gap outweighs all others. A blank has 0.
    `tail_gaps` has the sizes at which the low and the high tail start, along its first axis.
    """
    tail_gap = np.where(gap < 0, tail_gaps[0], tail_gaps[1])
    size = np.fmax(np.abs(gap), 0.0)
    stretched = RANGE_STDS + (size - RANGE_STDS) * (TAIL_STDS - RANGE_STDS) / (tail_gap - RANGE_STDS)
    beyond = TAIL_STDS + 2 * np.log(np.maximum(size / tail_gap, 1.0))
    return np.where(size > tail_gap, beyond, np.minimum(size, stretched))


def tail_gaps_of(ranges: Ranges) -> np.ndarray:
    """(2, n_columns), for `surprise_of`, from the ranges of training rows, (n_rows, n_columns)."""
    # A range of one value says nothing of how far the other values should lie.
    gaps = np.where(ranges.low < ranges.high, ranges.gap.clip(-_HEAVIEST_TAIL, _HEAVIEST_TAIL), ranges.gap)
    low, high = column_quantiles(gaps, (_TAIL_SHARE, 1 - _TAIL_SHARE))
    return np.maximum([-low, high], TAIL_STDS)


def validate_tails(scale: np.ndarray, tail_gaps: np.ndarray) -> None:
    """Refuse a stored choice of scale that names none, and tails that end within the usual range."""
    require(np.isin(scale, (PLAIN, LOG)).all() and (tail_gaps > RANGE_STDS).all(), "the expected values")
