"""The rows of highest priority, found in a time that hardly grows with the table."""

import numpy as np

from oedpm.review.ranking.gaussian_process import PosteriorMean
from oedpm.review.ranking.space import Points

# Work is counted in coordinates compared. This much takes some tens of milliseconds.
_WORK_PER_STEP = 60_000_000
_WORK_PER_PAIR = 10  # the exponential and the sum, beside the comparing
_EXAMPLES_PER_ROW = 30  # what a row costs by itself, as so many more examples
_LEADING_ROWS = 1500  # or half of the rows that a step affords, if that is more
_NEIGHBOURS = 1000
_BLOCK_ROWS = 16_384


def highest(values: np.ndarray, count: int) -> np.ndarray:
    """The positions of the highest values, highest first. Of equals, the earlier comes first."""
    if count >= len(values):
        return np.argsort(-values, kind="stable")
    bar = np.partition(values, -count)[-count]
    above = np.flatnonzero(values > bar)
    rows = np.concatenate([above, np.flatnonzero(values == bar)[: count - len(above)]])
    return rows[np.argsort(-values[rows], kind="stable")]


class CandidateQueue:
    """Keeps each row's latest priority. In a large table, an answer updates only those likely to matter.

    These are the leading rows, the neighbours of rows newly answered yes, and in turn a part of all the rest.
    """

    def __init__(self, points: Points) -> None:
        self._points = points
        self._priority = points.severity_prior.copy()
        self._current: np.ndarray | None = None  # the rows whose priority is up to date; None is all
        self._turn = 0

    def update(self, mean: PosteriorMean, found: np.ndarray, is_open: np.ndarray) -> None:
        """Update after an answer. `found` are the rows newly answered yes; `is_open` marks those left."""
        n_coordinates, n_rows = self._points.steps.shape
        work_per_row = (len(mean.weights) + _EXAMPLES_PER_ROW) * (n_coordinates + _WORK_PER_PAIR)
        affordable = _WORK_PER_STEP // work_per_row
        if n_rows <= max(affordable, _LEADING_ROWS + _NEIGHBOURS):
            self.update_all(mean)
            return
        self._turn += 1
        half = max(min(affordable, _BLOCK_ROWS) // 2, 1)
        n_parts = -(-n_rows // half)
        chosen = np.zeros(n_rows, bool)
        chosen[self._turn % n_parts :: n_parts] = True
        chosen[highest(np.where(is_open, self._priority, -np.inf), max(half, _LEADING_ROWS))] = True
        if len(found):
            chosen[highest(np.where(is_open, -self._distances_to(found), -np.inf), _NEIGHBOURS)] = True
        self._current = np.flatnonzero(chosen)
        self._priority[self._current] = mean.priority(self._points.take(self._current))

    def update_all(self, mean: PosteriorMean) -> None:
        """Recompute the priority of every row."""
        self._priority, self._current = mean.priority(self._points), None

    def leading(self, mean: PosteriorMean, is_open: np.ndarray, count: int) -> tuple[np.ndarray, np.ndarray]:
        """Up to `count` open rows, highest first, and their priorities."""
        if self._current is not None and np.count_nonzero(is_open[self._current]) < count:
            self.update_all(mean)
        rows = np.flatnonzero(is_open) if self._current is None else self._current[is_open[self._current]]
        rows = rows[highest(self._priority[rows], count)]
        return rows, self._priority[rows]

    def _distances_to(self, rows: np.ndarray) -> np.ndarray:
        """Every row's distance to the nearest of these. It is plain L1, which is the quickest."""
        steps = self._points.steps
        kind, nearest = np.min_scalar_type(255 * len(steps)), np.full(steps.shape[1], np.inf, np.float32)
        for start in range(0, steps.shape[1], _BLOCK_ROWS):
            block, part = steps[:, start : start + _BLOCK_ROWS], nearest[start : start + _BLOCK_ROWS]
            for own in steps[:, rows].T[:, :, None]:
                gaps = np.maximum(block, own) - np.minimum(block, own)
                np.minimum(part, gaps.sum(axis=0, dtype=kind), out=part)
        return nearest
