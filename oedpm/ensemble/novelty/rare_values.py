"""How seldom the reference holds a row's exact values.

A price of 17.43 lies well within a column of 9.99, 19.99 and 29.99, and no distance finds it strange.
"""

import numpy as np

from oedpm.ensemble.novelty.steps import steps_at

_SAME = 1e-5  # scaled values this close are one value
_PRIOR_COUNT = 0.5
# Added to the spread of a column's log counts, which is 0 if its values are all distinct or equally common.
_ADDED_SPREAD = 0.3


class RareValues:
    """Counts of the values in each column of the scaled reference rows, (n_samples, n_features)."""

    def __init__(self, rows: np.ndarray) -> None:
        self._columns = []
        for column in np.sort(rows.T.astype(np.float64), axis=1):
            starts = np.flatnonzero(np.diff(column, prepend=-np.inf) > _SAME)
            counts = np.diff(starts, append=len(column))
            # A reference row is judged by the count of the others, as a new row would be.
            usual = np.repeat(-np.log(counts - 1 + _PRIOR_COUNT), counts)
            edges = np.column_stack([column[starts] - _SAME / 2, column[starts + counts - 1] + _SAME / 2])
            between_and_at = np.zeros(2 * len(counts) + 1)
            between_and_at[1::2] = counts
            rarities = (-np.log(between_and_at + _PRIOR_COUNT) - usual.mean()) / (usual.std() + _ADDED_SPREAD)
            self._columns.append((edges.ravel(), rarities.astype(np.float32)))

    def rarity(self, Z: np.ndarray) -> np.ndarray:
        """For each scaled row, the largest over its columns of -log(the value's count), standardised."""
        largest = np.full(len(Z), -np.inf, np.float32)
        for values, (edges, rarities) in zip(Z.T, self._columns, strict=True):
            np.maximum(largest, steps_at(values, edges, rarities, "left"), out=largest)
        return largest
