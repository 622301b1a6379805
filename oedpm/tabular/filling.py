"""From readings to the detector's matrix. A blank takes the value expected from the rest of its row."""

from collections.abc import Sequence
from itertools import islice

import numpy as np

from oedpm.columns.features import BLANK, Feature
from oedpm.expectation.model import Expectation

_COLUMNS_AT_ONCE = 32  # one by one misses the cache, and all at once doubles the memory
_OFTEN_BLANK = 0.1
# A row's first blanks are drawn one at a time, so that related columns that are blank together agree.
_ROUNDS_OF_DRAWS = 3
_FARTHEST_DRAW = 2.5  # standard deviations


def is_blank(reading: np.ndarray) -> np.ndarray:
    """Which of a feature's readings are blanks."""
    return reading != reading if reading.dtype.kind == "f" else reading == BLANK


def values_of(readings: Sequence[np.ndarray], rows: np.ndarray | slice = slice(None)) -> np.ndarray:
    """These rows as an `Expectation` takes them, (n_rows, n_features), with NaN for each blank."""
    values = np.empty((len(readings[0][rows]), len(readings)))
    for start in range(0, len(readings), _COLUMNS_AT_ONCE):
        columns = [
            own[rows] if own.dtype.kind == "f" else np.where(own[rows] == BLANK, np.nan, own[rows])
            for own in readings[start : start + _COLUMNS_AT_ONCE]
        ]
        values[:, start : start + len(columns)] = np.array(columns).T
    return values


def matrix_of(
    features: Sequence[Feature], readings: Sequence[np.ndarray], expectation: Expectation | None = None
) -> np.ndarray:
    """The matrix of rows that have these readings. Without `expectation`, a blank number is the median."""
    if expectation is not None:
        readings = _filled(readings, expectation)
    X = np.empty((len(readings[0]), sum(len(feature.names) for feature in features)))
    parts = (feature.encode(own).T for feature, own in zip(features, readings, strict=True))
    start = 0
    while group := list(islice(parts, _COLUMNS_AT_ONCE)):
        columns = np.concatenate(group)
        X[:, start : start + len(columns)] = columns.T
        start += len(columns)
    return X


def scattered(readings: Sequence[np.ndarray], expectation: Expectation, seed: int) -> Sequence[np.ndarray]:
    """Readings for a fit, in which the blanks of often-blank numbers are drawn from what similar rows hold.

    Expected values would pile up in one spot, beside which every row that has a value would look strange.
    """
    is_sparse = np.array([own.dtype.kind == "f" and is_blank(own).mean() > _OFTEN_BLANK for own in readings])
    if not is_sparse.any():
        return readings
    values, rng = values_of(readings), np.random.default_rng(seed)
    for rounds_left in reversed(range(_ROUNDS_OF_DRAWS)):
        rows = np.flatnonzero(np.isnan(values[:, is_sparse]).any(axis=1))
        part = values[rows]
        drawn = np.isnan(part) & is_sparse
        if rounds_left:
            drawn &= drawn.cumsum(axis=1) == 1
        offsets = rng.standard_normal(part.shape, np.float32).clip(-_FARTHEST_DRAW, _FARTHEST_DRAW)
        values[rows] = np.where(drawn, expectation.fill(part, offsets), part)
    return [values[:, at] if is_sparse[at] else own for at, own in enumerate(readings)]


def _filled(readings: Sequence[np.ndarray], expectation: Expectation) -> Sequence[np.ndarray]:
    blanks = {at: mask for at, mask in enumerate(map(is_blank, readings)) if mask.any()}
    if not blanks:
        return readings
    rows = np.flatnonzero(np.logical_or.reduce(list(blanks.values())))
    values = values_of(readings, rows)
    values[np.isinf(values)] = np.nan  # as in the fit
    values = expectation.fill(values)
    filled = list(readings)
    for at, mask in blanks.items():
        filled[at] = readings[at].copy()
        filled[at][mask] = values[mask[rows], at]
    return filled
