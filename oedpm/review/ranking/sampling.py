"""Sample a table's rows, for `RowSpace.fit`."""

import numpy as np

from oedpm.review.ranking.space import ScoredRows
from oedpm.stats.reservoir import Reservoir

_MOST_ROWS = 100_000
_FEWEST_ROWS = 2000
_MOST_CELLS = 10_000_000


class RowSample:
    """A uniform sample of `ScoredRows` that come in parts. It is the same wherever the parts end."""

    def __init__(self, n_features: int) -> None:
        self._reservoir = Reservoir(int(np.clip(_MOST_CELLS // n_features, _FEWEST_ROWS, _MOST_ROWS)), seed=0)

    def add(self, rows: ScoredRows) -> None:
        """Offer the next part to the sample."""
        self._reservoir.advance(len(rows.severity))
        for name, values in rows._asdict().items():
            self._reservoir.store(name, values)

    def rows(self) -> ScoredRows:
        """The sampled rows, in the table's order."""
        return ScoredRows(*(self._reservoir[name] for name in ScoredRows._fields)).take(
            self._reservoir.order()
        )
