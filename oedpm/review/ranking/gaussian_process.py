"""Gaussian-process regression of the answers (no is 0, yes is 1) around the prior.

The covariance of two rows is a constant, plus two terms that fall with their distance, one exponentially and
one linearly, plus the cosine of their angle. So an answer bears on rows that are close in everything, and
more weakly on rows that share one value or lie the same way from the middle.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Annotated

import numpy as np

from oedpm.review.ranking.distance import LARGEST_GAP, distance_blocks, fit_relevance
from oedpm.review.ranking.space import MIDDLE_STEP, Points, RowSpace
from oedpm.stored import Inline

MAX_EXAMPLES = 2000  # the fit is cubic in them

# Tuned on the tuning half of the corpus in docs/accuracy.md. The Laplace kernel has the weight 1.
_CONSTANT = 0.05
_COSINE = 0.4
_LINEAR = 0.5
_LAPLACE_REACH = 0.3  # of the usual distance between rows
_NOISE = 0.1
_OPTIMISM = 0.2  # standard deviations added to a row's priority when choosing
_DOUBT = 0.1  # how far a chosen row is expected to fall short, while the rest of its round is chosen

_MOST_REPEATS = 10  # more answers at one point add no certainty, and would make the fit ill-conditioned
_EXAMPLES_AT_ONCE = 128  # keeps the tables of `distance_blocks` small


def _directions(steps: np.ndarray) -> np.ndarray:
    offsets = steps.astype(np.float64) - MIDDLE_STEP
    return offsets / np.maximum(np.linalg.norm(offsets, axis=0), 1)


@dataclass(frozen=True)
class Covariance:
    """The covariance function. Rows come as arrays of steps, as in `Points.steps`."""

    relevance: Annotated[np.ndarray, np.int64, "n_coordinates"]
    spacing: float

    def __call__(self, first: np.ndarray, second: np.ndarray) -> np.ndarray:
        """The covariance matrix, (n_first, n_second)."""
        matrix = _COSINE * _directions(first).T @ _directions(second)
        for rows, examples, part in self._by_distance(first, second):
            matrix[rows, examples] += part
        return matrix

    def weighted_sum(self, first: np.ndarray, second: np.ndarray, weights: np.ndarray) -> np.ndarray:
        """`self(first, second) @ weights`, in little memory."""
        # Not BLAS, whose rounding depends on a row's place: equal rows must get equal priorities.
        along, squares = np.zeros((2, first.shape[1]))
        for slope, steps in zip(_COSINE * _directions(second) @ weights, first, strict=True):
            offsets = steps.astype(np.float64) - MIDDLE_STEP
            along += slope * offsets
            squares += offsets * offsets
        total = along / np.maximum(np.sqrt(squares), 1)
        for rows, examples, part in self._by_distance(first, second):
            part *= weights[examples].astype(np.float32)
            total[rows] += part.sum(axis=1)
        return total

    def _by_distance(
        self, first: np.ndarray, second: np.ndarray
    ) -> Iterator[tuple[slice, slice, np.ndarray]]:
        """The terms of the covariance other than the cosine, a block at a time."""
        for start in range(0, second.shape[1], _EXAMPLES_AT_ONCE):
            examples = slice(start, start + _EXAMPLES_AT_ONCE)
            for rows, distance in distance_blocks(first, second[:, examples], self.relevance):
                part = np.exp(distance * np.float32(-1 / (_LAPLACE_REACH * self.spacing)))
                part -= distance * np.float32(_LINEAR / (LARGEST_GAP * len(first)))
                part += np.float32(_CONSTANT + _LINEAR)
                yield rows, examples, part


@dataclass(frozen=True)
class PosteriorMean:
    """The posterior mean: the prior plus a weighted sum of covariances with the answered rows."""

    examples: Annotated[np.ndarray, np.uint8, "n_coordinates", "n_examples"]  # the answered rows' steps
    weights: Annotated[np.ndarray, np.float64, "n_examples"]
    covariance: Annotated[Covariance, Inline()]

    def priority(self, points: Points) -> np.ndarray:
        """Each row's priority: about 1 if it is like those answered yes, and 0 if like those answered no."""
        if not len(self.weights):
            return points.severity_prior.copy()
        return points.prior + self.covariance.weighted_sum(points.steps, self.examples, self.weights)


class GaussianProcess:
    """The posterior, given some answers.

    Parameters
    ----------
    answered : Points
        In the order of answering. Past `MAX_EXAMPLES` distinct ones, the latest of each answer are used.
    is_outlier : ndarray of bool, shape (n_answered,)
    space : RowSpace
        That of the points.
    """

    def __init__(self, answered: Points, is_outlier: np.ndarray, space: RowSpace) -> None:
        rows = np.ascontiguousarray(answered.steps.T)
        as_bytes = rows.view(f"V{rows.shape[1]}").ravel()
        _, first, group, counts = np.unique(
            as_bytes, return_index=True, return_inverse=True, return_counts=True
        )
        residuals = np.bincount(group, is_outlier - answered.prior, len(first)) / counts
        kept = _balanced_latest(first, is_outlier[first])
        examples = np.ascontiguousarray(answered.steps[:, first[kept]])
        noise = _NOISE / np.minimum(counts[kept], _MOST_REPEATS)
        relevance = fit_relevance(examples[:, is_outlier[first[kept]]], space.usual_gaps)
        covariance = Covariance(relevance, space.spacing)
        self._gram = covariance(examples, examples) + np.diag(noise)
        self.mean = PosteriorMean(examples, np.linalg.solve(self._gram, residuals[kept]), covariance)

    def choose(self, candidates: Points, priority: np.ndarray, n_rows: int) -> list[int]:
        """The positions of the candidates that are most worth asking about, best first.

        A row counts for more when little is known of its kind, and for less when one like it is chosen.
        """
        examples, covariance = self.mean.examples, self.mean.covariance
        cross = covariance(examples, candidates.steps)
        posterior = covariance(candidates.steps, candidates.steps)
        posterior -= cross.T @ np.linalg.solve(self._gram, cross)
        expected = (priority if examples.size else candidates.prior).copy()
        chosen: list[int] = []
        for _ in range(min(n_rows, len(expected))):
            variance = np.maximum(posterior.diagonal(), 0)
            worth = expected + _OPTIMISM * np.sqrt(variance)
            worth[chosen] = -np.inf
            # With nothing else to go by, a review starts where `oedpm run` does.
            best = int(np.argmax(worth if chosen or examples.size else priority))
            chosen.append(best)
            gain = posterior[best] / (variance[best] + _NOISE)
            expected -= gain * _DOUBT * max(expected[best], 0)
            posterior -= np.outer(gain, posterior[best])
        return chosen


def _balanced_latest(order: np.ndarray, is_outlier: np.ndarray) -> np.ndarray:
    """The positions of up to MAX_EXAMPLES examples, taking the latest yes and the latest no in turn."""
    age = np.empty(len(order), np.int64)
    for kind in (is_outlier, ~is_outlier):
        age[kind] = np.argsort(np.argsort(-order[kind]))
    return np.sort(np.argsort(age, kind="stable")[:MAX_EXAMPLES])
