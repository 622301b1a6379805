"""How far a row is from the reference, for its neighbourhood: a local outlier factor, in logs."""

from dataclasses import dataclass
from functools import cached_property, reduce
from typing import Annotated

import numpy as np

from oedpm.ensemble.novelty.search import NeighbourSearch
from oedpm.stored import Sizes, require

_NEAREST = 3  # rows, over which a distance is averaged
_NEIGHBOURHOOD = 10  # rows, whose own distances it is compared with
# Distances are taken in logs, after adding this share of their mean: duplicate rows have a distance of 0.
_OFFSET_SHARE = 0.25
_SMALLEST_MEAN = 0.05
_BULK = 0.99  # the share of rows that set that mean, so that a gross error in the reference cannot


def _mean(lines: np.ndarray) -> np.ndarray:
    # Line by line, so that the rounding is the same for one row as for many.
    return reduce(np.add, lines) / len(lines)


@dataclass(frozen=True)
class Neighbours:
    """Scaled reference rows, each with the log of its mean distance to the nearest others."""

    rows: Annotated[np.ndarray, np.float32, "n_kept", "n_features"]
    log_distances: Annotated[np.ndarray, np.float64, "n_kept"]
    offset: float

    @classmethod
    def fit(cls, rows: np.ndarray) -> "Neighbours":
        """Learn from scaled rows, (n_samples, n_features), in float32."""
        distances, _ = NeighbourSearch(rows).nearest(rows, _NEAREST + 1)
        means = _mean(distances[1:] if len(rows) > 1 else distances)  # the first is to the row itself
        offset = _OFFSET_SHARE * max(
            float(means.clip(None, np.quantile(means, _BULK)).mean()), _SMALLEST_MEAN
        )
        return cls(rows, np.log(means + offset), offset)

    @cached_property
    def _search(self) -> NeighbourSearch:
        return NeighbourSearch(self.rows)

    def outlier_factor(self, Z: np.ndarray) -> np.ndarray:
        """For each scaled row, its log distance to the reference less that of its neighbours."""
        distances, positions = self._search.nearest(Z, _NEIGHBOURHOOD)
        return np.log(_mean(distances[:_NEAREST]) + self.offset) - _mean(self.log_distances[positions])

    def validate(self, sizes: Sizes) -> None:
        """Refuse a stored reference that has no rows."""
        require(len(self.rows) and self.offset > 0, "the neighbours")
