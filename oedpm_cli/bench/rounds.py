"""A simulated review: a method shows a few rows, is told which were outliers, and shows more."""

from typing import Any, Protocol

import numpy as np

from oedpm_cli.protocols import N_ROUNDS, ROWS_PER_ROUND


class Reviewer(Protocol):
    """Chooses the rows to show, as `oedpm.Review` does."""

    def next(self, count: int, /) -> np.ndarray:
        """The positions of up to `count` rows that have no answer yet."""

    def answer(self, rows: np.ndarray, is_outlier: np.ndarray, /) -> object:
        """Take in what those rows turned out to be."""


def _highest_unanswered(scores: np.ndarray, answered: np.ndarray, count: int) -> np.ndarray:
    order = np.argsort(-scores, kind="stable")
    return order[~answered[order]][:count]


def without_feedback(scores: np.ndarray) -> np.ndarray:
    """The rows that a fixed ranking shows in all the rounds. A higher score is more anomalous."""
    return np.argsort(-scores, kind="stable")[: N_ROUNDS * ROWS_PER_ROUND]


class ForestReviewer:
    """Reviews X with a fitted forest of coniferest, such as PineForest, refitting it to all the answers."""

    def __init__(self, forest: Any, X: np.ndarray) -> None:
        self._forest, self._X = forest, X
        # coniferest's labels: -1 is an anomaly, 1 is regular and 0 is unknown.
        self._labels = np.zeros(len(X), dtype=int)

    def next(self, count: int, /) -> np.ndarray:
        known = self._labels != 0
        if known.any():
            self._forest.fit_known(self._X, self._X[known], self._labels[known])
        return _highest_unanswered(-self._forest.score_samples(self._X), known, count)

    def answer(self, rows: np.ndarray, is_outlier: np.ndarray, /) -> None:
        self._labels[rows] = np.where(is_outlier, -1, 1)


def run_rounds(reviewer: Reviewer, is_outlier: np.ndarray) -> np.ndarray:
    """The positions of the rows shown, in order. The reviewer learns the labels of those rows only."""
    shown = np.empty(0, dtype=np.intp)
    for _ in range(N_ROUNDS):
        count = min(ROWS_PER_ROUND, len(is_outlier) - len(shown))
        if not count:
            break
        rows = np.asarray(reviewer.next(count), dtype=np.intp)
        if len(rows) != count or len(np.setdiff1d(rows, shown)) != count:
            raise ValueError(f"asked for {count} new rows, it gave {rows.tolist()}")
        reviewer.answer(rows, is_outlier[rows])
        shown = np.concatenate([shown, rows])
    return shown


def found_share(is_outlier: np.ndarray, shown: np.ndarray) -> float:
    """The outliers among the rows shown, over the most that so many rows could hold."""
    return int(np.count_nonzero(is_outlier[shown])) / min(len(shown), int(np.count_nonzero(is_outlier)))


def found_by_round(is_outlier: np.ndarray, shown: np.ndarray) -> list[int]:
    """How many outliers have been found by the end of each round."""
    ends = range(ROWS_PER_ROUND, N_ROUNDS * ROWS_PER_ROUND + 1, ROWS_PER_ROUND)
    return [int(np.count_nonzero(is_outlier[shown[:end]])) for end in ends]
