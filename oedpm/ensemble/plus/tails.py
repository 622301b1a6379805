"""How far out a value lies in its column, in the standard deviations of a Gaussian that is as rare."""

from dataclasses import dataclass
from typing import Annotated

import numpy as np

from oedpm.stored import Sizes, require

# Of the values on one side of its median, a Gaussian has these shares within one and two deviations.
_WITHIN = (0.683, 0.954)
# The second deviation is taken as at least and at most this many times as long as the first.
_GROWTH = (1.001, 2.0)


@dataclass(frozen=True)
class Tails:
    """A shifted log-normal tail on each side of each column's median."""

    median: Annotated[np.ndarray, np.float32, "n_judged"]
    first: Annotated[np.ndarray, np.float32, 2, "n_judged"]  # the first deviation, below and above
    growth: Annotated[np.ndarray, np.float32, 2, "n_judged"]  # each further one over the last

    @classmethod
    def fit(cls, columns: np.ndarray, shortest: float) -> "Tails":
        """Learn from `columns`, (n_columns, n_samples). Ties with the median belong to neither side."""
        ordered, lines, last = np.sort(columns, axis=1), np.arange(len(columns)), columns.shape[1] - 1
        median = ordered[:, last // 2]
        counts = np.array([(ordered < median[:, None]).sum(axis=1), (ordered > median[:, None]).sum(axis=1)])

        def reach(share: float) -> np.ndarray:
            outside = (counts - 1 - np.floor(share * (counts - 1))).clip(0).astype(np.int64)
            gaps = np.abs([ordered[lines, outside[0]] - median, ordered[lines, last - outside[1]] - median])
            # A side that holds no values borrows the other's tail.
            return np.where(counts > 0, gaps, gaps[::-1])

        one, two = map(reach, _WITHIN)
        one = np.maximum(np.maximum(one, two / 2 * (two < 2 * one)), shortest).astype(np.float32)
        return cls(median, one, (two / one - 1).clip(*_GROWTH).astype(np.float32))

    def deviations(self, columns: np.ndarray) -> np.ndarray:
        """How many deviations each value of `columns`, (n_columns, n_samples), lies from its median."""
        gaps = columns - self.median[:, None]
        below, above = (
            np.log1p(np.maximum(side, 0) * ((growth - 1) / first)[:, None]) / np.log(growth)[:, None]
            for side, first, growth in zip((-gaps, gaps), self.first, self.growth, strict=True)
        )
        return below + above

    def beyond(self, columns: np.ndarray, deviations: float) -> np.ndarray:
        """Which samples have a value more than `deviations` out. Far cheaper than measuring them all."""
        reach = self.first * (self.growth**deviations - 1) / (self.growth - 1)
        low, high = self.median - reach[0], self.median + reach[1]
        return ((columns < low[:, None]) | (columns > high[:, None])).any(axis=0)

    def validate(self, sizes: Sizes) -> None:
        """Refuse stored tails that do not grow."""
        require(
            (self.first > 0).all() and (self.growth > 1).all() and (self.growth <= _GROWTH[1]).all(),
            "the tails",
        )
