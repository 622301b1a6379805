"""The smallest set of cells whose repair makes a row ordinary. Of two such sets, that of the rarer cells."""

import math
from typing import NamedTuple

import numpy as np

from oedpm.expectation.model import Expectation, Judgement

_LEAST_CONFLICT = 3.0  # in surprise; about one sound cell in 400 passes it
_SECOND_THOUGHTS = 1.0  # more is asked to blame a common value that fitted until another was set aside
_BENEFIT_OF_SHARING = 1.5  # and to blame a value that many rows have
_RARE_BELOW_LIMIT = 0.5  # a cell is rare in itself from this far below the limit
_STILL_ODD = 2.5  # a cell that was set aside is taken back below this
# How many cells are tried in each round. After the last, all that still conflict are set aside at once.
_CANDIDATES = (4, 2)
_CANDIDATES_BESIDE_RARE = (2,)
_WEIGHT_OF_RARITY = 0.5
# What one more repair costs, beside the surprise past the limit of rare cells that are left as they are.
_COST_OF_REPAIR = 2.0
_CLOSE_CALL = 1.0  # in squared surprise: the odds between two repairs are then under 5 to 3
NO_RIVAL = -1


class Blame(NamedTuple):
    """The cells to blame in some rows."""

    cells: np.ndarray  # bool, (n_rows, n_columns)
    judgement: Judgement  # of every cell, given those that are not blamed
    rarity: np.ndarray  # each number's surprise in its column alone
    rival: np.ndarray  # where one cell is blamed: a column whose repair would do as well, or NO_RIVAL


def conflict_limit(n_columns: int) -> float:
    """The surprise past which a cell is at odds with its row. Among many sound cells, some get far."""
    return max(_LEAST_CONFLICT, math.sqrt(2 * math.log(n_columns)) + 0.25)


def blame(model: Expectation, values: np.ndarray, is_right: np.ndarray | None = None) -> Blame:
    """Find the cells to repair in each row of `values`, (n_rows, n_columns). Most rows have none.

    `is_right`, of the same shape, has the cells that are known to need none.
    """
    is_right = np.zeros(values.shape, bool) if is_right is None else is_right
    limit, rarity = conflict_limit(values.shape[1]), model.margins.surprise(values) * (model.n_levels == 0)
    found = _search(model, values, rarity, np.zeros(values.shape, bool), is_right, _CANDIDATES)

    # Cells that are wrong together vouch for one another, so search again with the rare ones set aside.
    rare = (rarity > limit - _RARE_BELOW_LIMIT) & ~is_right
    rows = np.flatnonzero(
        (rare.sum(axis=1) > 1) & found.cells.any(axis=1) & (rare & ~found.cells).any(axis=1)
    )
    if len(rows):
        other = _search(
            model, values[rows], rarity[rows], rare[rows], is_right[rows], _CANDIDATES_BESIDE_RARE
        )
        excess = np.maximum(rarity[rows] - limit + _RARE_BELOW_LIMIT, 0)
        first, second = (
            np.where(cells, _COST_OF_REPAIR, excess).sum(axis=1) for cells in (found.cells[rows], other.cells)
        )
        better = second < first
        found.cells[rows[better]], found.rival[rows[better]] = other.cells[better], other.rival[better]
        _put(found.judgement, rows[better], other.judgement, better)
    return found


def _search(
    model: Expectation,
    values: np.ndarray,
    rarity: np.ndarray,
    hidden: np.ndarray,
    is_right: np.ndarray,
    rounds: tuple[int, ...],
) -> Blame:
    """Set cells aside until the rest agree, starting from `hidden`, and take back those that then fit."""
    limit = conflict_limit(values.shape[1])
    found = Blame(hidden, model.judge(values, hidden), rarity, np.full(len(values), NO_RIVAL))
    surprise = found.judgement.surprise

    def judge_again(changed: np.ndarray) -> None:
        if len(rows := np.flatnonzero(changed.any(axis=1))):
            hidden[rows] ^= changed[rows]
            _put(found.judgement, rows, model.judge(values[rows], hidden[rows]), slice(None))

    judge_again(hidden & (surprise <= limit))
    limits = np.where(np.maximum(surprise, rarity) > limit, limit, limit + _SECOND_THOUGHTS)
    limits += _BENEFIT_OF_SHARING * (model.margins.is_shared(values) & (model.n_levels == 0))
    limits[is_right] = np.inf
    for n_candidates in rounds if model.groups else ():
        conflicts = ~hidden & (surprise > limits)
        if len(rows := np.flatnonzero(conflicts.any(axis=1))):
            _hide_best(model, values, rows, conflicts[rows], n_candidates, found)
    judge_again(~hidden & (surprise > limits))
    judge_again(hidden & (surprise <= _STILL_ODD))
    found.rival[hidden.sum(axis=1) != 1] = NO_RIVAL
    return found


def _hide_best(
    model: Expectation,
    values: np.ndarray,
    rows: np.ndarray,
    is_candidate: np.ndarray,
    n_candidates: int,
    found: Blame,
) -> None:
    """In each of these rows, set aside the conflicting cell that leaves the rest most ordinary."""
    limit, surprise = conflict_limit(values.shape[1]), found.judgement.surprise[rows]
    suspicion = np.where(is_candidate, surprise + found.rarity[rows], -1.0)
    candidates = np.argsort(-suspicion, axis=1, kind="stable")[:, :n_candidates]
    is_tried = np.take_along_axis(is_candidate, candidates, axis=1)
    tried, columns = rows[np.nonzero(is_tried)[0]], candidates[is_tried]

    hidden = found.cells[tried]
    hidden[np.arange(len(tried)), columns] = True
    trials = model.judge(values[tried], hidden)
    left = np.where(hidden, 0.0, trials.surprise)
    costs = np.full(candidates.shape, np.inf)
    costs[is_tried] = (left**2 + _WEIGHT_OF_RARITY * np.where(hidden, 0.0, found.rarity[tried] ** 2)).sum(
        axis=1
    )

    order = np.argsort(costs, axis=1, kind="stable")
    first_trial = np.cumsum(is_tried.sum(axis=1)) - is_tried.sum(axis=1)
    best = first_trial + order[:, 0]
    found.cells[rows] = hidden[best]
    _put(found.judgement, rows, trials, best)
    if values.shape[1] > 1:
        lowest, next_lowest = np.take_along_axis(costs, order[:, :2], axis=1).T
        is_close = next_lowest < lowest + _CLOSE_CALL
        second = np.where(is_close, first_trial + order[:, 1], best)
        found.rival[rows] = np.where(
            is_close & (left[second].max(axis=1) <= limit), columns[second], NO_RIVAL
        )


def _put(whole: Judgement, rows: np.ndarray, part: Judgement, chosen: np.ndarray | slice) -> None:
    for target, source in zip(whole, part, strict=True):
        target[rows] = source[chosen]
