"""`Review`: ask about a few rows, and rank the rest by the answers."""

import os
from collections.abc import Sequence
from numbers import Integral
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike

from oedpm.review.ranking.gaussian_process import GaussianProcess
from oedpm.review.ranking.learned import LearnedRanking
from oedpm.review.ranking.queue import CandidateQueue
from oedpm.review.ranking.sampling import RowSample
from oedpm.review.ranking.space import Points, RowSpace, ScoredRows

_CANDIDATES = 150  # the rows of highest priority, among which a round is chosen
_MOST_CHOSEN = 100  # further rows of a round follow by priority alone
_MANY_ANSWERS = 50  # more at once change the ranking everywhere, so every row is ranked anew


class Review:
    """Learns from a reader's answers which rows they are looking for. This is our addition to the paper.

    Parameters
    ----------
    model : OEDPM, oedpm.pyod.OEDPM or TableDetector
        Fitted, with any preset. It is not changed.
    X : array or DataFrame
        The rows to go through, in a form that the model scores. They need not be its training rows.

    Examples
    --------
    >>> import numpy as np
    >>> from oedpm import OEDPM, Review
    >>> X = np.random.default_rng(0).standard_normal((1000, 3))
    >>> wanted = X[:, 0] > 2
    >>> review = Review(OEDPM(random_state=0).fit(X), X)
    >>> for _ in range(3):
    ...     rows = review.next(10)
    ...     review.answer(rows, wanted[rows])
    >>> bool(wanted[np.argmax(review.scores())])
    True
    """

    def __init__(self, model: Any, X: Any) -> None:
        if not hasattr(model, "detector_"):
            raise ValueError(
                f"Review needs a fitted OEDPM or TableDetector; got {type(model).__name__}. Fit it first."
            )
        self._table_model = getattr(model, "model_", None)  # only a TableDetector has one
        if self._table_model is None:
            X = model._checked(X)
            severity = model.detector_.score(X, model.n_jobs).severity
            self._start([ScoredRows(X, np.zeros((len(X), 0), bool), severity)])
        else:
            with model._scorer(X) as scorer:
                self._start([scored.rows for scored in scorer])

    @classmethod
    def of_rows(cls, parts: Sequence[ScoredRows]) -> Self:
        """A review of rows that are scored already, given in consecutive parts."""
        review = cls.__new__(cls)
        review._table_model = None
        review._start(parts)
        return review

    def _start(self, parts: Sequence[ScoredRows]) -> None:
        if not sum(len(part.X) for part in parts):
            raise ValueError("X has no rows to review.")
        sample = RowSample(parts[0].X.shape[1])
        for part in parts:
            sample.add(part)
        self._space = RowSpace.fit(sample.rows())
        placed = zip(*map(self._space.points, parts), strict=True)
        self._points = Points(*(np.concatenate(field, axis=-1) for field in placed))
        self._queue = CandidateQueue(self._points)
        self._is_open = np.ones(len(self._points.prior), bool)
        self._answers: dict[int, bool] = {}
        self._learn()

    @property
    def answers(self) -> dict[int, bool]:
        """The answers so far, by position, in the order given."""
        return dict(self._answers)

    def next(self, n_rows: int = 1) -> np.ndarray:
        """The rows to read next. The same come again until they are answered or skipped.

        They are of high priority but not simply the highest: rows of a kind that has no answer yet are
        preferred, and the rows of one call differ from each other. That finds more in the end.

        Parameters
        ----------
        n_rows : int

        Returns
        -------
        ndarray of int
            Positions in X from 0, never of a row already answered. Fewer than `n_rows` if no more are left.
        """
        if isinstance(n_rows, bool) or not isinstance(n_rows, Integral) or n_rows < 0:
            raise ValueError(f"n_rows must be a whole number, 0 or more; got {n_rows!r}.")
        rows, priority = self._queue.leading(self._process.mean, self._is_open, max(n_rows, _CANDIDATES))
        candidates = self._points.take(rows[:_CANDIDATES])
        chosen = self._process.choose(candidates, priority[:_CANDIDATES], min(n_rows, _MOST_CHOSEN))
        return np.concatenate([rows[chosen], np.delete(rows, chosen)])[:n_rows]

    def answer(self, rows: ArrayLike, is_outlier: ArrayLike) -> None:
        """Say whether rows are what you are looking for. A later answer for a row replaces the earlier.

        Parameters
        ----------
        rows : int or array of int
            Positions in X from 0. They need not come from `next`.
        is_outlier : bool or array of bool
            One for each row, or one for all. 1 and 0 serve as True and False.
        """
        positions, values = self._positions(rows), np.asarray(is_outlier)
        if values.ndim > 1 or (values.ndim == 1 and len(values) != len(positions)):
            raise ValueError(
                f"is_outlier must have one value for each of {len(positions)} rows; got {values.shape}."
            )
        for value in values.ravel().tolist():
            if not isinstance(value, int | float | np.number | np.bool_) or value not in (0, 1):
                raise ValueError(f"is_outlier takes True and False, or 1 and 0; got {value!r}.")
        values = np.broadcast_to(values.astype(bool), positions.shape)
        self._answers |= zip(positions.tolist(), values.tolist(), strict=True)
        self._is_open[positions] = False
        self._follow(positions[values])

    def skip(self, rows: ArrayLike) -> None:
        """Keep the rows at these positions out of `next`, and learn nothing from them."""
        self._is_open[self._positions(rows)] = False

    def undo(self, rows: ArrayLike) -> None:
        """Take back the answers to the rows at these positions, or their skipping."""
        positions = self._positions(rows)
        for row in positions.tolist():
            self._answers.pop(row, None)
        self._is_open[positions] = True
        self._follow(positions)

    def scores(self) -> np.ndarray:
        """Every row's priority, (n_samples,): higher is likelier to be what the reader is looking for.

        It is about 1 for rows like those answered yes and about 0 for rows like those answered no, but is no
        probability. Before the first answer, it orders the rows as their severity does.
        """
        return self._process.mean.priority(self._points)

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the TableDetector with what was learned, so that it gives new rows a `priority`.

        `TableDetector.load` and `oedpm score` read the file. It holds a coarse copy of the answered rows.
        """
        if self._table_model is None:
            raise ValueError("Only the review of a TableDetector can be saved. It takes arrays too.")
        ranking = LearnedRanking(self._space, self._process.mean, len(self._answers))
        self._table_model.with_ranking(ranking).save(path)

    def _learn(self) -> None:
        rows, is_outlier = np.fromiter(self._answers, np.int64), np.fromiter(self._answers.values(), bool)
        self._process = GaussianProcess(self._points.take(rows), is_outlier, self._space)

    def _follow(self, promising: np.ndarray) -> None:
        # Counted in examples, so that one answer for many identical rows is one answer.
        n_before = len(self._process.mean.weights)
        self._learn()
        mean = self._process.mean
        _, distinct = np.unique(self._points.prior[promising], return_index=True)
        n_new = max(abs(len(mean.weights) - n_before), len(distinct))
        if n_new > _MANY_ANSWERS:
            self._queue.update_all(mean)
        else:
            self._queue.update(mean, promising[distinct], self._is_open)

    def _positions(self, rows: ArrayLike) -> np.ndarray:
        positions, n_rows = np.atleast_1d(np.asarray(rows)), len(self._is_open)
        if positions.ndim != 1 or (positions.size and positions.dtype.kind not in "iu"):
            raise ValueError(
                f"rows must be positions, as whole numbers; got {positions.dtype}, shape {positions.shape}."
            )
        if len(outside := positions[(positions < 0) | (positions >= n_rows)]):
            raise ValueError(f"rows must be positions from 0 to {n_rows - 1:,}; got {outside[0]}.")
        return positions.astype(np.int64)
