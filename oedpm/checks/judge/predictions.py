"""What the model of expected values makes of the judged rows, and which of their cells it blames."""

from typing import NamedTuple

import numpy as np

from oedpm.checks.judge.case import Case
from oedpm.checks.rules.numbers.expected import SUSPECT
from oedpm.expectation.blame import blame
from oedpm.expectation.judging import Judgement

_LEAST_RARITY_LEAD = 0.7  # in surprise, of two cells over the one that they would have blamed


class Predictions(NamedTuple):
    """Arrays of shape (n_rows, n_columns). A column that the model does not know has NaN or zeros."""

    low: np.ndarray
    expected: np.ndarray
    high: np.ndarray
    gap: np.ndarray  # from `expected`, in standard deviations
    surprise: np.ndarray
    tail_share: np.ndarray  # of the column's values are as far out
    is_blamed: np.ndarray


def predict(case: Case, n_columns: int) -> Predictions:
    """Judge each number by the cells of its row that are not blamed. The model's columns come first."""
    shape = len(case.cells), n_columns
    low, expected, high, gap = np.full((4, *shape), np.nan)
    found = Predictions(low, expected, high, gap, np.zeros(shape), np.zeros(shape), np.zeros(shape, bool))
    if rule := case.model:
        matrix, n = rule.predictors.matrix(case.cells), len(rule.predictors.numbers)
        is_right = np.tile(rule.predictors.is_derived, (len(matrix), 1))
        is_right[:, :n] = np.column_stack([case.vouched_for(name) for name in rule.predictors.numbers])
        is_blamed, judgement, *_ = blame(rule.model, matrix, is_right)
        _put(found, np.arange(len(matrix)), n, judgement, is_blamed)
        found.tail_share[:, :n] = np.abs(rule.model.margins.tail_share(matrix))[:, :n]
    return found


def blame_rarer_pairs(case: Case, predicted: Predictions, rows: np.ndarray) -> bool:
    """Shift the blame from one ordinary cell to the two rarest of its row, if that settles the row too.

    A count and its percentage go wrong together, and so outvote a third number. Says whether any moved.
    """
    if case.model is None or not len(rows):
        return False
    model, n = case.model.model, len(case.model.predictors.numbers)
    matrix = case.model.predictors.matrix(case.cells)[rows]
    rarity = np.nan_to_num(model.margins.surprise(matrix))[:, :n]
    own_rarity = (rarity * predicted.is_blamed[rows, :n]).max(axis=1)
    hidden = np.zeros(matrix.shape, bool)
    np.put_along_axis(hidden, np.argsort(-rarity, axis=1, kind="stable")[:, :2], True, axis=1)
    hidden[:, :n] &= rarity > own_rarity[:, None] + _LEAST_RARITY_LEAD
    judgement = model.judge(matrix, hidden)
    is_moved = (hidden.sum(axis=1) == 2) & ((judgement.surprise >= SUSPECT) == hidden).all(axis=1)
    _put(predicted, rows[is_moved], n, Judgement(*(part[is_moved] for part in judgement)), hidden[is_moved])
    return bool(is_moved.any())


def _put(found: Predictions, rows: np.ndarray, n: int, judgement: Judgement, is_blamed: np.ndarray) -> None:
    for name in ("low", "expected", "high", "gap"):
        getattr(found, name)[rows, :n] = getattr(judgement, name)[:, :n]
    found.surprise[rows, :n] = np.nan_to_num(judgement.surprise[:, :n])
    found.is_blamed[rows, :n] = is_blamed[:, :n]
