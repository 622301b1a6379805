"""A count of cells of one kind, with the first few to show the user."""

from dataclasses import dataclass, field

import numpy as np
import pyarrow as pa

from oedpm import arrow
from oedpm.wording import quoted

_MOST_EXAMPLES = 3


@dataclass
class CellTally:
    """Counts cells over the batches of a column."""

    count: int = 0
    examples: list[tuple[int, str]] = field(default_factory=list)  # place and text

    def add(self, mask: np.ndarray, column: pa.Array, places: np.ndarray) -> None:
        """Count the cells of `column` under `mask`. `places` has each row's place in the file."""
        count = int(np.count_nonzero(mask))
        self.count += count
        if count and len(self.examples) < _MOST_EXAMPLES:
            rows = np.flatnonzero(mask)[: _MOST_EXAMPLES - len(self.examples)]
            texts = arrow.as_text(arrow.take(column, rows)).to_pylist()
            self.examples += zip(places[rows].tolist(), texts, strict=True)

    def others(self, place: str) -> str:
        """What follows a sentence about the first example."""
        if self.count == 1:
            return ""
        more = ", ".join(f"{place} {at} {quoted(text)}" for at, text in self.examples[1:])
        return f" ({self.count:,} such cells; also {more})"
