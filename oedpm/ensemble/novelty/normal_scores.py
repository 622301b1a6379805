"""The scaling of the preset "novelty": a value's place among the reference's, as a normal score.

A step into a thin tail, or away from a value that many rows share, then counts for more than a step within
the bulk, whatever the column's shape.
"""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Annotated

import numpy as np

from oedpm.ensemble.novelty.steps import steps_at
from oedpm.scaling import ColumnMoments, Scaling, standard_scaling
from oedpm.stats.robust import normal_quantiles, normal_table, rank_bounds
from oedpm.stored import Sizes, require
from oedpm.validation import as_doubles

# Ranks forget how far apart values are, so each score gains this share of the z-score ...
_LINEAR_WEIGHT = 0.25
# ... and this multiple of asinh(the standard deviations by which it passes the reference's range).
_BEYOND_WEIGHT = 3.0
# Values this close are one value: another export may have rounded them to single precision.
_SAME_RELATIVE, _SAME_IN_DEVIATIONS = 2e-7, 1e-4


@dataclass(frozen=True, kw_only=True)
class NormalScores(Scaling):
    """A step function for each column, with linear terms added. `centre` and `scale` give the z-scores."""

    # Reference values, rising; a short list repeats its last.
    knots: Annotated[np.ndarray, np.float64, "n_features", None]
    # The score below the first knot, at it, above it, and so on.
    steps: Annotated[np.ndarray, np.float32, "n_features", None]

    @classmethod
    def fit(cls, X: np.ndarray, keep_scale: np.ndarray) -> "NormalScores":
        """Learn from the reference rows X. Columns marked in `keep_scale` are centred but not rescaled."""
        n_rows, (shares, _) = len(X), normal_table()  # its shares bound the number of knots
        positions = np.unique(np.floor(shares * n_rows).astype(np.int64).clip(0, n_rows - 1))
        positions = np.union1d(positions, [0, n_rows - 1])
        columns = np.sort(as_doubles(X).T, axis=1)
        distinct = [np.unique(column[positions]) for column in columns]
        n_knots = max(map(len, distinct))
        knots = np.array([np.pad(own, (0, n_knots - len(own)), "edge") for own in distinct])
        ranks = np.full((len(columns), 2 * n_knots + 1), float(n_rows))
        for column, own, line in zip(columns, distinct, ranks, strict=True):
            below, not_above = rank_bounds(column, own)
            line[0 : 2 * len(own) : 2] = (below + np.append(0, not_above[:-1])) / 2
            line[1 : 2 * len(own) : 2] = (below + not_above) / 2
        steps = normal_quantiles((ranks + 0.5) / (n_rows + 1)).astype(np.float32)
        z = standard_scaling(ColumnMoments.of(X), True, keep_scale)
        return cls(z.centre, z.scale, knots=knots, steps=steps)

    @cached_property
    def _step_functions(self) -> list[tuple[np.ndarray, np.ndarray]]:
        """For each column, where each step begins, and the steps."""
        # A knot's own step is just wide enough for rounding.
        margin = np.minimum(np.abs(self.knots) * _SAME_RELATIVE, self.scale[:, None] * _SAME_IN_DEVIATIONS)
        with np.errstate(over="ignore"):
            pairs = np.stack([self.knots - margin, np.nextafter(self.knots + margin, math.inf)], axis=2)
        edges = np.maximum.accumulate(pairs.reshape(len(pairs), -1), axis=1)
        lengths = (edges < edges[:, -1:]).sum(axis=1) + 1  # without the repeats of the last
        return [
            (own[:n], np.append(steps[:n], steps[-1]))
            for own, steps, n in zip(edges, self.steps, lengths, strict=True)
        ]

    @cached_property
    def _range(self) -> np.ndarray:
        """The z-scores of the least and the greatest reference value, (2, n_features)."""
        return super().apply(self.knots[:, [0, -1]].T)

    def apply(self, X: np.ndarray, block: slice = slice(None), out: np.ndarray | None = None) -> np.ndarray:
        """X[block], transformed, in float32."""
        Z = super().apply(X, block, out)
        within = Z.clip(*self._range)
        Z[:] = _LINEAR_WEIGHT * within + _BEYOND_WEIGHT * np.arcsinh(Z - within)
        by_column = np.empty(Z.shape[::-1], np.float32)
        for line, values, (edges, steps) in zip(by_column, X[block].T, self._step_functions, strict=True):
            line[:] = steps_at(values, edges, steps, "right")
        return np.add(Z, by_column.T, out=Z)

    def validate(self, sizes: Sizes) -> None:
        """Refuse stored steps that do not match their knots."""
        super().validate(sizes)
        require(self.knots.size and self.steps.shape[1] == 2 * self.knots.shape[1] + 1, "the knots")
