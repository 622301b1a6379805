"""Find the nearest reference rows, and skip the cells of rows that are too far away to matter."""

import math

import numpy as np

from oedpm.kernels.neighbours import find_nearest

_FEWEST_ROWS_TO_DIVIDE = 256


class NeighbourSearch:
    """An index of float32 rows, (n_samples, n_features). Each lies in the cell of its nearest pivot row."""

    def __init__(self, rows: np.ndarray) -> None:
        self._pivots = None
        if len(rows) >= _FEWEST_ROWS_TO_DIVIDE:
            # Sorted, so that a tile that takes in two cells mostly takes in similar ones.
            self._pivots = NeighbourSearch(np.unique(rows[:: math.isqrt(len(rows))], axis=0))
        homes, order = self._homes_and_order(rows)
        starts = np.flatnonzero(np.diff(homes[order], prepend=-1))
        candidates = rows[order]
        boxes = np.stack([end.reduceat(candidates, starts) for end in (np.minimum, np.maximum)], axis=1)
        self._cells = candidates, order.astype(np.float32), np.append(starts, len(rows)), boxes
        self._n_rows = len(rows)

    def nearest(self, Z: np.ndarray, k: int) -> tuple[np.ndarray, np.ndarray]:
        """For each row of Z, the Manhattan distances and positions of its k nearest: (k, n_samples)."""
        distances, positions = np.empty((2, min(k, self._n_rows), len(Z)), np.float32)
        homes, order = self._homes_and_order(Z)
        find_nearest(Z, order, homes, *self._cells, distances, positions)
        return distances.astype(np.float64), positions.astype(np.int64)

    def _homes_and_order(self, Z: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        homes = self._pivots.nearest(Z, 1)[1][0] if self._pivots else np.zeros(len(Z), np.int64)
        return homes, homes.astype(np.uint16).argsort(kind="stable")
