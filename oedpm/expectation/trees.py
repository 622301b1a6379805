"""Small trees that sort rows into groups of like errors, and keep each group's quantiles.

They mend what a straight line misses: curves, spreads that vary, and values that many rows share.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from oedpm.expectation.scales import RANGE_SHARES, RANGE_STDS
from oedpm.kernels.conditional import FIRST_CHILD, FOLLOWS, HIGH, LOW, NODE_FIELDS, ON_PREDICTION
from oedpm.stats.robust import sorted_quantiles

_FEWEST_IN_LEAF = 30
_MOST_LEAVES = 50
_MOST_DEPTH = 7
_FAR_FROM_LEAF = 4.0  # standard deviations
_CUTS = np.array([0.02, 0.05, 0.1, 0.25, 0.5, 0.75, 0.9, 0.95, 0.98])
_CLASS_EDGES = np.array([0.07, 0.25, 0.5, 0.75, 0.93])
# Chi-square with 5 degrees of freedom passes this once in 200,000 tries; a node has some hundreds.
_LEAST_CHI_SQUARE = 32.0
# Equal predictions differ by rounding errors that depend on the cell itself, so no cut may part them.
_ROUNDING = 1e-6
_RANGE_SHARES = np.array(RANGE_SHARES)


class Splits(NamedTuple):
    """The questions that a tree may ask of the training rows."""

    columns: np.ndarray
    thresholds: np.ndarray
    is_level: np.ndarray  # asks for equality, not order
    answers: np.ndarray  # (n_rows, n_splits), as 0 or 1


def candidate_splits(values: np.ndarray, is_category: np.ndarray) -> Splits:
    """For `values` of shape (n_rows, n_columns), without blanks."""
    thresholds = [
        np.unique(column if by_level else sorted_quantiles(np.sort(column), _CUTS))
        for column, by_level in zip(values.T, is_category, strict=True)
    ]
    columns = np.repeat(np.arange(len(thresholds)), [len(own) for own in thresholds])
    asked, threshold, is_level = values[:, columns], np.concatenate(thresholds), is_category[columns]
    answers = np.where(is_level, asked == threshold, asked <= threshold)
    return Splits(columns, threshold, is_level, np.ascontiguousarray(answers, np.float32))


def gaussian_leaf() -> list[float]:
    """A node that takes the Gaussian at its word."""
    return _leaf(-RANGE_STDS, 0.0, RANGE_STDS)


def _leaf(low: float, middle: float, high: float) -> list[float]:
    """A node whose quantiles are of the error, in standard deviations."""
    node = [0.0] * NODE_FIELDS
    node[FOLLOWS:] = 1.0, low, middle, high
    return node


@dataclass(frozen=True)
class TreeGrower:
    """Grows one column's tree. All arrays have an entry for each training row."""

    z: np.ndarray
    mean: np.ndarray  # of the Gaussian, given the rest of the row
    std: np.ndarray
    splits: Splits
    allowed: np.ndarray  # which of the splits
    widening: float  # for how much better the training rows fit than new ones will

    def grow(self, rows: np.ndarray, nodes: list[list[float]]) -> int:
        """Append the tree of these rows to `nodes`, and return the place of its root."""
        error = (self.z - self.mean) / self.std * self.widening
        fewest = max(_FEWEST_IN_LEAF, len(rows) // _MOST_LEAVES)
        root = len(nodes)
        nodes.append([])
        waiting = [(root, rows[np.argsort(self.mean[rows], kind="stable")], 0)]
        while waiting:
            at, rows, depth = waiting.pop()
            errors, values = np.sort(error[rows]), np.sort(self.z[rows])
            by_error, by_value = (
                sorted_quantiles(errors, _RANGE_SHARES),
                sorted_quantiles(values, _RANGE_SHARES),
            )
            follows = (by_error[2] - by_error[0]) * self.std[rows].mean() < by_value[2] - by_value[0]
            nodes[at] = node = _leaf(*(by_error if follows else by_value))
            node[FOLLOWS] = float(follows)
            best = None
            if depth < _MOST_DEPTH and len(rows) >= 2 * fewest:
                ordered, own = (errors, error[rows]) if follows else (values, self.z[rows])
                best = self._best_split(
                    rows, np.searchsorted(sorted_quantiles(ordered, _CLASS_EDGES), own), fewest
                )
            if best:
                node[:FIRST_CHILD], goes_first = best
                node[FIRST_CHILD] = len(nodes)
                waiting += [
                    (len(nodes), rows[goes_first], depth + 1),
                    (len(nodes) + 1, rows[~goes_first], depth + 1),
                ]
                nodes += [[], []]
            elif not follows:
                _fence(node, float(self.std[rows].mean()), nodes)
        return root

    def _best_split(
        self, rows: np.ndarray, classes: np.ndarray, fewest: int
    ) -> tuple[list[float], np.ndarray] | None:
        """The question that best tells the classes apart. `rows` are in the order of their predictions."""
        members = (classes == np.arange(len(_CLASS_EDGES) + 1)[:, None]).astype(np.float32)
        mean = self.mean[rows]
        cuts = sorted_quantiles(mean, _CUTS) + _ROUNDING
        running = members.cumsum(axis=1)
        answers = self.splits.answers[rows]
        first = np.hstack(
            [running[:, mean.searchsorted(cuts, "right") - 1], members @ answers * self.allowed]
        )
        n_first, totals = first.sum(axis=0), running[:, -1:]
        share = n_first / len(rows)
        chi_square = ((first - totals * share) ** 2 / np.maximum(totals, 1)).sum(axis=0)
        is_large = (n_first >= fewest) & (n_first <= len(rows) - fewest)
        chi_square *= is_large / np.maximum(share * (1 - share), 1e-9)
        best = int(chi_square.argmax())
        if chi_square[best] < _LEAST_CHI_SQUARE:
            return None
        if best < len(cuts):
            return [ON_PREDICTION, cuts[best], 0.0], mean <= cuts[best]
        best -= len(cuts)
        return [float(field[best]) for field in self.splits[:3]], answers[:, best] > 0


def _fence(node: list[float], std: float, nodes: list[list[float]]) -> None:
    """A leaf of fixed values is no answer for a row whose prediction is far from them: the Gaussian is."""
    kept, inner = node.copy(), node.copy()
    node[:FOLLOWS] = ON_PREDICTION, node[LOW] - _FAR_FROM_LEAF * std, 0.0, len(nodes)
    inner[:FOLLOWS] = ON_PREDICTION, node[HIGH] + _FAR_FROM_LEAF * std, 0.0, len(nodes) + 2
    nodes += [gaussian_leaf(), inner, kept, gaussian_leaf()]
