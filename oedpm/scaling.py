"""Bring columns to a common scale before they are projected."""

from dataclasses import dataclass
from functools import reduce
from typing import Annotated

import numpy as np

from oedpm.kernels.columns import column_moments, scale_rows
from oedpm.stored import GIVEN, Sizes, require
from oedpm.threads import map_threads, row_blocks
from oedpm.validation import as_doubles, as_matrix, refuse_non_finite

# A spread this small beside the values themselves is rounding, as between 0.1 + 0.2 and 0.3.
_ROUNDING = 4 * np.finfo(np.float64).eps
# The inverse of a smaller scale could overflow, and so could four times a larger quarter of one.
_SMALLEST_SCALE = 1e-300
_LARGEST_QUARTER = 4e307
# A constant column's scale is at least this share of its value, far above that value's rounding errors.
_CONSTANT_SHARE = 1e-9
# Robust scaling's unit, in a Gaussian column's standard deviations: asinh leaves the bulk nearly linear.
_ROBUST_UNIT = 1.4
# The central 90 % of a Gaussian column spans 3.29 standard deviations, which is this many units.
_CENTRAL_UNITS = 2.35
# A column that is mostly one value has its whole range brought to this many units.
_RANGE_UNITS = 3.3


@dataclass(frozen=True)
class ColumnMoments:
    """Means and standard deviations of `count` rows. Those of a long file can be merged block by block."""

    mean: np.ndarray
    std: np.ndarray
    count: int = 0

    @classmethod
    def of(cls, X: np.ndarray, n_jobs: int | None = None) -> "ColumnMoments":
        """The moments of X, (n_samples, n_features), on `n_jobs` threads. Refuses NaN and infinities."""
        X = as_matrix(X)
        n_rows, n_columns = X.shape

        def of_block(block: slice) -> ColumnMoments:
            mean, std, scratch = np.zeros((3, n_columns))
            column_moments(as_doubles(X[block]), mean, std, scratch)
            if np.isnan(mean).any():
                refuse_non_finite(X)
            return cls(mean, std, block.stop - block.start)

        nothing = cls(np.zeros(n_columns), np.zeros(n_columns), 0)
        return reduce(cls.merge, map_threads(of_block, row_blocks(n_rows, n_columns), n_jobs), nothing)

    def merge(self, other: "ColumnMoments") -> "ColumnMoments":
        """The moments of these rows and those of `other` together."""
        if not self.count or not other.count:
            return other if other.count else self
        count = self.count + other.count
        own, others = self.count / count, other.count / count
        half_gap = other.mean / 2 - self.mean / 2
        within = np.hypot(self.std * own**0.5, other.std * others**0.5)
        std = np.hypot(within, half_gap * (2 * (own * others) ** 0.5))
        return ColumnMoments(self.mean + half_gap * others + half_gap * others, std, count)

    def spread(self) -> np.ndarray:
        """The standard deviations, with 0 for a column that is constant but for rounding."""
        return np.where(self.std > np.maximum(np.abs(self.mean) * _ROUNDING, _SMALLEST_SCALE), self.std, 0.0)


@dataclass(frozen=True)
class Scaling:
    """z = (x - centre) / scale, then asinh(z) if `soften` is set."""

    centre: Annotated[np.ndarray, np.float64, "n_features"]
    scale: Annotated[np.ndarray, np.float64, "n_features"]
    soften: Annotated[bool, GIVEN] = False

    def validate(self, sizes: Sizes) -> None:
        """Refuse a stored scale whose inverse could overflow."""
        require(self.scale.min() >= _SMALLEST_SCALE, "the columns' scales")

    def apply(self, X: np.ndarray, block: slice = slice(None), out: np.ndarray | None = None) -> np.ndarray:
        """Scale X[block] to float32, into `out` if that is given. Refuses NaN and infinities."""
        rows = as_doubles(X[block])
        Z = np.empty(rows.shape, np.float32) if out is None else out
        if not scale_rows(rows, self.centre, 1 / self.scale, Z):
            refuse_non_finite(X)
        return np.arcsinh(Z, out=Z) if self.soften else Z


def usable_scale(spread: np.ndarray, centre: np.ndarray) -> np.ndarray:
    """Each column's `spread`. For a constant column that is 1, or more if rounding would show at 1."""
    return np.where(spread > 0, spread, np.maximum(1.0, np.abs(centre) * _CONSTANT_SHARE))


def standard_scaling(moments: ColumnMoments, standardize: bool, keep_scale: np.ndarray) -> Scaling:
    """Centre on the mean and scale by the standard deviation.

    Parameters
    ----------
    moments : ColumnMoments
    standardize : bool
        False gives all columns one scale.
    keep_scale : ndarray of bool, shape (n_features,)
        Columns to centre but not rescale.
    """
    spread = moments.spread()
    if not standardize:
        # A shift and one scale for all columns leave the model as it is, and keep float32 in range.
        spread = np.full_like(spread, spread.max())
    return Scaling(as_doubles(moments.mean), np.where(keep_scale, 1.0, usable_scale(spread, moments.mean)))


def robust_scaling(sample: np.ndarray, moments: ColumnMoments, keep_scale: np.ndarray) -> Scaling:
    """Centre on the median and scale by the central 90 %, which outliers barely move; soften the tails.

    Parameters
    ----------
    sample : ndarray of shape (n_samples, n_features)
    moments : ColumnMoments
        Those of the whole table, for columns that are constant in the sample.
    keep_scale : ndarray of bool, shape (n_features,)
        Columns to scale as if their standard deviation were 1.
    """
    # In quarters, because the gap between two finite numbers can overflow.
    lowest, low, median, high, highest = np.quantile(as_doubles(sample) / 4, [0, 0.05, 0.5, 0.95, 1], axis=0)
    # A column that is mostly one value is scaled by its range, and one constant in the sample by the moments.
    quarter = np.where(
        high - low > np.abs(median) * _ROUNDING,
        (high - low) / _CENTRAL_UNITS,
        (highest - lowest) / _RANGE_UNITS,
    )
    spread = np.where(quarter > _SMALLEST_SCALE, 4 * np.minimum(quarter, _LARGEST_QUARTER), moments.spread())
    scale = usable_scale(np.where(moments.spread() > 0, spread, 0.0), moments.mean)
    return Scaling(4 * median, np.where(keep_scale, _ROBUST_UNIT, scale), soften=True)
