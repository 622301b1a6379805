"""Evidence that one cell of a row is grossly wrong, which a mean over many subspaces would dilute.

A cell is measured against its column's tail, and against what the row's other cells predict of it. Both
measures are on the scale of a Gaussian's standard deviations, however heavy the tail is.
"""

import math
from dataclasses import dataclass
from typing import Annotated

import numpy as np

from oedpm.ensemble.plus.tails import Tails
from oedpm.ensemble.plus.unskewing import UNIT
from oedpm.stored import Sizes, require

_N_PREDICTORS = 3
# Predictors are sought among this many neighbouring columns, which bounds the work on a wide table.
_NEIGHBOURHOOD = 256
# A column with no more values than this is a count or a code. A line through it leaves uneven gaps.
_FEW_VALUES = 12
# No column counts as predictable to better than this share of its standard deviation.
_SMALLEST_RESIDUAL = 0.2
# Rows with a cell beyond this are left out of the regressions, as long as this share of the rows remains.
_SUSPECT, _FEWEST_KEPT = 3.5, 0.8
_JITTER = 1e-4  # added to variances, so that copies of a column can be solved for
_SHORTEST = 1e-9  # a first deviation, so that nothing is divided by 0

# A cell's evidence is its deviations from the prediction, but at most this many more than from its column's
# median. Real relations have many exceptions, and a slip of a digit seldom lands amid its column.
_MOST_FROM_RELATION = 2.25
# The lift begins at this many deviations. More columns give more chances to pass it, and few rows
# underrate a tail, so both raise it.
_ONSET, _FEW_COLUMNS, _ONSET_PER_LOG_COLUMN, _ONSET_MARGIN = 3.0, 5, 0.5, 50.0
# Rare but legal categories fill the top of the mixtures' ranking, and each column that stands for one
# dilutes a number. So the lift grows with the root of all columns over the judged ones, up to this ratio.
_WEIGHT, _MOST_DILUTION = 4.0, 9.0


def _forward_selection(columns: np.ndarray, targets: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Each target's best few predictors among `columns`, and their slopes: (_N_PREDICTORS, n_targets)."""
    n_columns, n_samples = columns.shape
    centred = columns - columns.mean(axis=1, keepdims=True, dtype=np.float64)
    covariance = centred @ centred.T / n_samples + _JITTER * np.eye(n_columns)
    # The share of variance that the best of so many unrelated columns would explain by chance, with room.
    by_chance = (2 * math.log(n_columns) + 6) / n_samples
    lines = np.arange(len(targets))
    taken: list[np.ndarray] = []
    shared, variances = covariance[targets], np.tile(covariance.diagonal(), (len(targets), 1))
    predictors = np.empty((len(targets), _N_PREDICTORS), np.int64)
    useful = np.empty(predictors.shape, bool)
    for step in range(_N_PREDICTORS):
        gains = shared**2 / np.maximum(variances, _JITTER)
        gains[lines, targets] = 0
        best = predictors[:, step] = gains.argmax(axis=1)
        useful[:, step] = gains[lines, best] > by_chance * variances[lines, targets]
        # Gram-Schmidt: take the new predictor's part out of every column.
        part = covariance[best] - sum(earlier[lines, best, None] * earlier for earlier in taken)
        part *= useful[:, step, None] / np.sqrt(np.maximum(variances[lines, best, None], _JITTER))
        shared, variances = shared - part[lines, targets, None] * part, variances - part**2
        taken.append(part)
    both = useful[:, :, None] & useful[:, None, :]
    among = np.where(both, covariance[predictors[:, :, None], predictors[:, None, :]], np.eye(_N_PREDICTORS))
    slopes = np.linalg.solve(among, (covariance[targets[:, None], predictors] * useful)[:, :, None])
    return predictors.T, slopes[:, :, 0].T


def _residuals(
    columns: np.ndarray, judged: np.ndarray, predictors: np.ndarray, slopes: np.ndarray
) -> np.ndarray:
    # Term by term: a matrix product's last digits would depend on the batch.
    residuals = columns[judged]
    for which, slope in zip(predictors, slopes, strict=True):
        residuals -= slope[:, None] * columns[which]
    return residuals


@dataclass(frozen=True)
class GrossErrors:
    """Lifts the severity of a row that has one cell far out. Most rows get nothing."""

    judged: Annotated[np.ndarray, np.int64, "n_judged"]  # the columns that hold numbers and vary
    predictors: Annotated[np.ndarray, np.int64, _N_PREDICTORS, "n_judged"]
    slopes: Annotated[np.ndarray, np.float32, _N_PREDICTORS, "n_judged"]  # 0 for a useless predictor
    values: Tails
    residuals: Tails
    onset: float  # the evidence at which the lift begins
    weight: float  # the lift is this times log(evidence / onset)

    @classmethod
    def fit(cls, Z: np.ndarray, judged: np.ndarray, n_category_columns: int) -> "GrossErrors":
        """Learn each column's tails and its best predictors.

        Parameters
        ----------
        Z : ndarray of float32, shape (n_samples, n_features)
            Unskewed rows.
        judged : ndarray of int
            The columns whose cells can be grossly wrong, ascending; at least one.
        n_category_columns : int
            How many of the others stand for categories.
        """
        columns = np.ascontiguousarray(Z.T)
        own_columns = columns[judged]
        values = Tails.fit(own_columns, _SHORTEST)
        worst = values.deviations(own_columns).max(axis=0)
        sound = columns[:, worst <= max(_SUSPECT, np.quantile(worst, _FEWEST_KEPT))]
        predictors = np.empty((_N_PREDICTORS, len(judged)), np.int64)
        slopes = np.empty(predictors.shape, np.float32)
        for start in range(0, len(columns), _NEIGHBOURHOOD):
            own = (start <= judged) & (judged < start + _NEIGHBOURHOOD)
            which, slopes[:, own] = _forward_selection(sound[start:][:_NEIGHBOURHOOD], judged[own] - start)
            predictors[:, own] = start + which
        slopes *= np.count_nonzero(np.diff(np.sort(own_columns, axis=1), axis=1), axis=1) >= _FEW_VALUES
        residuals = Tails.fit(_residuals(columns, judged, predictors, slopes), _SMALLEST_RESIDUAL / UNIT)
        onset = _ONSET + _ONSET_PER_LOG_COLUMN * math.log(max(1, len(judged) / _FEW_COLUMNS))
        weight = _WEIGHT * math.sqrt(min(1 + n_category_columns / len(judged), _MOST_DILUTION))
        return cls(judged, predictors, slopes, values, residuals, onset + _ONSET_MARGIN / len(Z), weight)

    def lift(self, Z: np.ndarray) -> np.ndarray:
        """What to add to the severity of each unskewed row of Z, (n_samples, n_features)."""
        columns = np.ascontiguousarray(Z.T)
        residuals = _residuals(columns, self.judged, self.predictors, self.slopes)
        rows = np.flatnonzero(self.residuals.beyond(residuals, self.onset))
        alone = self.values.deviations(columns[:, rows][self.judged])
        evidence = np.minimum(self.residuals.deviations(residuals[:, rows]), alone + _MOST_FROM_RELATION)
        lift = np.zeros(len(Z))
        lift[rows] = self.weight * np.log(np.maximum(evidence.max(axis=0) / self.onset, 1))
        return lift

    def validate(self, sizes: Sizes) -> None:
        """Refuse stored columns that the table does not have."""
        named = np.append(self.judged, self.predictors)
        require(len(named) and named.min() >= 0 and named.max() < sizes["n_features"], "the judged columns")
        require(0 < self.onset < 100 and 0 < self.weight < 100, "the gross errors' limits")
