"""Find the rows of a table that have the cells which answers quote."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from oedpm import arrow
from oedpm.io.table import Batch
from oedpm.review.cell_keys import NO_MATCH, CellKey, verbatim


@dataclass
class Found:
    """The rows that have the cells which an answer quotes."""

    cells: list[str]  # of the first
    rows: list[int] = field(default_factory=list)
    are_identical: bool = True


def row_texts(batch: Batch) -> list[list[str]]:
    """Each row's cells, as an answer quotes them."""
    columns = (arrow.as_text(column).to_pylist() for column in batch.columns)
    return [list(cells) for cells in zip(*columns, strict=True)]


def fingerprints(batch: Batch) -> pa.Array:
    """One text for each row, equal for rows that no answer can tell apart."""
    return pc.binary_join_element_wise(*map(verbatim, batch.columns), arrow.string("\x1f"))


class Join:
    """Matches answers to rows under one `CellKey` for each of some columns, given by position."""

    def __init__(self, keys: Mapping[int, CellKey]) -> None:
        # Answers are grouped column by column, so that most rows drop out at the first.
        self._steps: list[tuple[int, CellKey, int, np.ndarray]] = []
        self._groups = np.zeros(len(next(iter(keys.values())).quoted), np.int64)
        for at, key in keys.items():
            width = int(key.quoted.max()) + 1
            pairs, self._groups = np.unique(self._groups * width + key.quoted, return_inverse=True)
            self._steps.append((at, key, width, pairs))
        self._found: dict[int, tuple[str, Found]] = {}

    def read(self, batch: Batch, start: int) -> None:
        """Look through a batch whose first row has the position `start`."""
        rows, groups = np.arange(len(batch)), np.zeros(len(batch), np.int64)
        for at, key, width, pairs in self._steps:
            column = batch.columns[at] if len(rows) == len(batch) else arrow.take(batch.columns[at], rows)
            codes = key.find(column)
            wanted = groups * width + codes
            groups = np.minimum(np.searchsorted(pairs, wanted), len(pairs) - 1)
            kept = (codes != NO_MATCH) & (pairs[groups] == wanted)
            rows, groups = rows[kept], groups[kept]
            if not len(rows):
                return
        matched = batch[rows]
        for row, group, fingerprint, cells in zip(
            rows.tolist(), groups.tolist(), fingerprints(matched).to_pylist(), row_texts(matched), strict=True
        ):
            first, found = self._found.setdefault(group, (fingerprint, Found(cells)))
            found.rows.append(start + row)
            found.are_identical &= fingerprint == first

    def found(self, answer: int) -> Found | None:
        """What the batches so far held for the answer at this position."""
        entry = self._found.get(int(self._groups[answer]))
        return entry[1] if entry else None
