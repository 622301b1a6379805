"""A streaming join of a table's rows to quoted cells."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from oedpm import arrow
from oedpm.io.table import Batch
from oedpm.review.matching.cell_keys import NO_MATCH, CellKey, verbatim


@dataclass
class MatchedRows:
    """The rows that match one quote."""

    cells: list[str]  # all those of the first row
    rows: list[int] = field(default_factory=list)  # positions in the table, from 0
    are_identical: bool = True


def row_texts(batch: Batch) -> list[list[str]]:
    """Each row's cells as text, in the form in which to quote them."""
    columns = (arrow.as_text(column).to_pylist() for column in batch.columns)
    return [list(cells) for cells in zip(*columns, strict=True)]


def fingerprints(batch: Batch) -> pa.Array:
    """One text for each row, equal for rows that no quote can tell apart."""
    return pc.binary_join_element_wise(*map(verbatim, batch.columns), arrow.string("\x1f"))


class Join:
    """Matches quotes to rows under one `CellKey` for each of some columns, given by position."""

    def __init__(self, keys: Mapping[int, CellKey]) -> None:
        # Quotes are grouped column by column, so that most rows drop out at the first.
        self._steps: list[tuple[int, CellKey, int, np.ndarray]] = []
        self._groups = np.zeros(len(next(iter(keys.values())).quoted), np.int64)
        for at, key in keys.items():
            width = int(key.quoted.max()) + 1
            pairs, self._groups = np.unique(self._groups * width + key.quoted, return_inverse=True)
            self._steps.append((at, key, width, pairs))
        self._found: dict[int, tuple[str, MatchedRows]] = {}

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
            first, found = self._found.setdefault(group, (fingerprint, MatchedRows(cells)))
            found.rows.append(start + row)
            found.are_identical &= fingerprint == first

    def found(self, quote: int) -> MatchedRows | None:
        """The rows read so far that match the quote at this position."""
        entry = self._found.get(int(self._groups[quote]))
        return entry[1] if entry else None
