"""A category that the model has not seen scores at least as the strangest known one would in the same row.

No fixed place in the matrix can promise that, since each member sees the categories from its own angle.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from oedpm.columns.features import UNSEEN
from oedpm.decision.scores import Scores
from oedpm.io.table import rows_per_batch

# A row whose new categories could stand for more combinations than this is given the worst score outright.
MOST_COMBINATIONS = 4096
_WORST_SEVERITY = 100.0  # severity grows as a log, and finite rows stay far below this


def with_unseen_at_their_worst(
    scores: Scores,
    readings: Sequence[np.ndarray],
    n_levels: np.ndarray,
    score: Callable[[list[np.ndarray]], Scores],
) -> Scores:
    """Raise the votes and the severity of rows with an unseen category to the most that known ones give.

    Parameters
    ----------
    scores : Scores
        Of the rows as they are.
    readings : sequence of ndarray
        Each feature's, for those rows.
    n_levels : ndarray of shape (n_features,)
        Each feature's number of categories, or 0.
    score : callable
        Scores other readings.
    """
    columns = np.array([at for at in np.flatnonzero(n_levels).tolist() if (readings[at] == UNSEEN).any()])
    if not len(columns):
        return scores
    votes, severity = scores.votes.copy(), scores.severity.copy()
    is_unseen = np.column_stack([readings[at] == UNSEEN for at in columns])
    affected = np.flatnonzero(is_unseen.any(axis=1))
    patterns, which = np.unique(is_unseen[affected], axis=0, return_inverse=True)
    size = rows_per_batch(int(np.maximum(n_levels, 1).sum()))
    for at, pattern in enumerate(patterns):
        rows, shape = affected[which.ravel() == at], (n_levels[columns[pattern]] + 1).tolist()
        n_combinations = math.prod(shape)
        if n_combinations > MOST_COMBINATIONS:
            votes[rows], severity[rows] = scores.n_members, _WORST_SEVERITY
            continue
        for start in range(0, len(rows) * n_combinations, size):
            trials = np.arange(start, min(start + size, len(rows) * n_combinations))
            tried = rows[trials // n_combinations]
            changed = [own[tried] for own in readings]
            for column, codes in zip(
                columns[pattern], np.unravel_index(trials % n_combinations, shape), strict=True
            ):
                changed[column] = codes + UNSEEN  # each known level, and the unseen one itself
            found = score(changed)
            np.maximum.at(votes, tried, found.votes)
            np.maximum.at(severity, tried, found.severity)
    return replace(scores, votes=votes, severity=severity)
