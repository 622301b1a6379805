"""A joint Gaussian over a few columns that blanks and wrong cells do not bend."""

from dataclasses import dataclass
from functools import cached_property
from typing import Annotated, NamedTuple

import numpy as np

from oedpm.kernels.conditional import condition_rows
from oedpm.stats.robust import column_quantiles

_ROUNDS = 8
_SETTLED = 0.03  # the change in every precision below which the rounds stop
# Tiny, so that exact arithmetic among columns stays exact. The indicators of a category need more.
_RIDGE = 1e-9
_INDICATOR_RIDGE = 1e-5
_GROSS_SPANS = 1.0  # beyond the central 96 % of a column, in widths of it
_WRONG_GAP = 2.5  # times the gap that holds 90 % of a column: 4.1 standard deviations of a Gaussian
_LEAST_WRONG_GAP = 1e-3
_NO_SUM = np.empty((0, 0))


class Conditional(NamedTuple):
    """Each entry given the rest of its row, (n_rows, width). See `condition_rows` for indicators."""

    mean: np.ndarray
    std: np.ndarray


@dataclass(frozen=True)
class Gaussian:
    """A multivariate Gaussian over numbers, and over indicators that stand for categories."""

    mean: Annotated[np.ndarray, np.float64, "width"]
    precision: Annotated[np.ndarray, np.float64, "width", "width"]

    @cached_property
    def gradient_at_zero(self) -> np.ndarray:
        """The gradient of minus the log density at the origin."""
        return -(self.precision * self.mean).sum(axis=1)

    def condition(self, Z: np.ndarray, owners: np.ndarray, unknown: np.ndarray = _NO_SUM) -> Conditional:
        """Z is (n_rows, width), with NaN where nothing is known."""
        found = Conditional(np.empty(Z.shape), np.empty(Z.shape))
        condition_rows(
            np.ascontiguousarray(Z), self.precision, self.gradient_at_zero, owners, *found, unknown
        )
        return found


def fit_gaussian(Z: np.ndarray, owners: np.ndarray) -> tuple[Gaussian, np.ndarray]:
    """Expectation-maximisation, in which cells that break the fit count as blanks. Also returns those cells.

    Parameters
    ----------
    Z : ndarray of shape (n_rows, width)
        Numbers first, then indicators. NaN is a blank.
    owners : ndarray of shape (width,)
        Each indicator's category column, and -1 for a number.
    """
    n_numbers = int(np.count_nonzero(owners < 0))
    numbers = Z[:, :n_numbers]
    low, middle, high = column_quantiles(numbers, (0.02, 0.5, 0.98))
    margin = _GROSS_SPANS * (high - low)
    gross = wrong = (numbers < low - margin) | (numbers > high + margin)
    # The other values of a mostly constant column always look wrong, and would all be lost.
    can_be_wrong = np.count_nonzero(numbers == middle, axis=0) * 2 < np.count_nonzero(
        numbers == numbers, axis=0
    )

    known = Z.copy()
    known[:, :n_numbers][wrong] = np.nan
    absent = np.isnan(known)
    counts = np.maximum(len(Z) - absent.sum(axis=0), 1)
    completed = np.where(absent, np.nansum(known, axis=0) / counts, known)
    unknown = np.diag(completed.var(axis=0) * len(Z) * (len(Z) / counts - 1))
    gaussian = _maximised(completed, unknown, owners)
    for _ in range(_ROUNDS if n_numbers else 0):
        unknown = np.zeros_like(unknown)
        mean, std = gaussian.condition(known, owners, unknown)
        gaps = np.abs(numbers - mean[:, :n_numbers]) / std[:, :n_numbers]
        limit = np.maximum(_WRONG_GAP * column_quantiles(gaps, (0.9,))[0], _LEAST_WRONG_GAP)
        excess = np.nan_to_num(gaps / limit) * (can_be_wrong | gross)
        # One wrong cell makes its partners look wrong too, so a row gains one suspect at a time.
        worst = np.where(wrong, 0.0, excess).argmax(axis=1)
        suspects = (wrong | (np.arange(n_numbers) == worst[:, None])) & (excess > 1)
        if (suspects != wrong).any():
            wrong = suspects
            known[:, :n_numbers] = np.where(wrong, np.nan, numbers)
            unknown[:] = 0
            mean, _ = gaussian.condition(known, owners, unknown)
        earlier, gaussian = gaussian, _maximised(np.where(np.isnan(known), mean, known), unknown, owners)
        if np.allclose(gaussian.precision.diagonal(), earlier.precision.diagonal(), rtol=_SETTLED, atol=0):
            break
    return gaussian, wrong


def _maximised(completed: np.ndarray, unknown: np.ndarray, owners: np.ndarray) -> Gaussian:
    mean = completed.mean(axis=0)
    centred = completed - mean
    covariance = (centred.T @ centred + unknown) / len(completed)
    variance = covariance.diagonal()
    ridge = np.where(owners < 0, _RIDGE * np.maximum(variance, 1.0), _RIDGE + _INDICATOR_RIDGE * variance)
    precision = np.linalg.inv(covariance + np.diag(ridge))
    return Gaussian(mean, (precision + precision.T) / 2)
