"""The mean and spread of one column, as its batches arrive."""

import numpy as np

from oedpm.scaling import ColumnMoments

NO_MOMENTS = ColumnMoments(np.zeros(1), np.zeros(1), 0)


class RunningMoments:
    """A running mean and spread, summed in fixed blocks so that batches do not change the rounding."""

    def __init__(self, block: int) -> None:
        self._block = block
        self._waiting = np.empty(0)
        self._done = NO_MOMENTS

    def add(self, values: np.ndarray) -> None:
        """Take in finite numbers."""
        values = np.concatenate([self._waiting, values])
        end = len(values) - len(values) % self._block
        for start in range(0, end, self._block):
            self._done = self._done.merge(ColumnMoments.of(values[start : start + self._block, None]))
        self._waiting = values[end:].copy()

    def restart(self, moments: ColumnMoments) -> None:
        """Put these in place of all that was added."""
        self._done, self._waiting = moments, np.empty(0)

    def total(self) -> ColumnMoments:
        """The moments of all that was added."""
        return (
            self._done.merge(ColumnMoments.of(self._waiting[:, None])) if len(self._waiting) else self._done
        )
