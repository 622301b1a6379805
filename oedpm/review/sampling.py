"""The sample from which a review learns what a table's values are like."""

import numpy as np

from oedpm.decision.learned.space import Rows
from oedpm.stats.reservoir import Reservoir

_MOST_ROWS = 100_000
_FEWEST_ROWS = 2000
_MOST_CELLS = 10_000_000


class RowSample:
    """A uniform sample of `Rows` that come in parts. It is the same wherever the parts end."""

    def __init__(self, n_features: int) -> None:
        self._reservoir = Reservoir(int(np.clip(_MOST_CELLS // n_features, _FEWEST_ROWS, _MOST_ROWS)), seed=0)

    def add(self, rows: Rows) -> None:
        """Choose from the next part."""
        self._reservoir.advance(len(rows.severity))
        for name, values in rows._asdict().items():
            self._reservoir.store(name, values)

    def rows(self) -> Rows:
        """Those chosen, in the table's order."""
        return Rows(*(self._reservoir[name] for name in Rows._fields)).take(self._reservoir.order())
