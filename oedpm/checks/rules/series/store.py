"""Gathers the rows of each series from a table in any order, on disk if they are many."""

from collections.abc import Iterator

import numpy as np

from oedpm import arrow
from oedpm.io.resources import blaming_temporary_folder
from oedpm.io.spool import Spool

MOST_ROWS, MOST_CELLS = 1_000_000, 8_000_000  # of one series, to be put in order
_PART_SHARE = 0.3  # of those limits are held, or handed out, at a time
_N_BUCKETS = 256


class SeriesStore:
    """Holds rows of numbers, as the columns of matrices. A row's first number is a hash of its series."""

    def __init__(self, n_fields: int, table_name: str) -> None:
        self.most_rows = min(MOST_ROWS, MOST_CELLS // n_fields)
        self._table_name = table_name
        self._held: list[np.ndarray] = []
        self._spool = Spool()
        # For each bucket of series, the place in the spool and the number of rows of each of its pieces.
        self._pieces: list[list[tuple[int, int]]] = [[] for _ in range(_N_BUCKETS)]

    def add(self, rows: np.ndarray) -> None:
        """Take a matrix of shape (n_fields, n_rows)."""
        self._held.append(rows)
        if sum(held.shape[1] for held in self._held) > _PART_SHARE * self.most_rows:
            self._spill()

    def _spill(self) -> None:
        rows, self._held = np.hstack(self._held), []
        buckets = (rows[0].astype(np.int64) % _N_BUCKETS).astype(np.uint8)
        order, counts = np.argsort(buckets, kind="stable"), np.bincount(buckets, minlength=_N_BUCKETS)
        with blaming_temporary_folder(self._table_name):
            for pieces, own in zip(self._pieces, np.split(order, np.cumsum(counts)[:-1]), strict=True):
                if len(own):
                    pieces.append((len(self._spool), len(own)))
                    self._spool.append([arrow.from_numpy(rows.take(own, axis=1).ravel())])

    def parts(self) -> Iterator[tuple[np.ndarray, bool]]:
        """Empty the store. Each part comes with whether it holds its series whole.

        A series of more than `most_rows` comes in stretches of the table's order, which overlap by a piece.
        """
        try:
            if not len(self._spool):
                yield from [(np.hstack(self._held), True)] if self._held else ()
                return
            if self._held:
                self._spill()
            waiting: list[tuple[int, int]] = []
            for pieces in self._pieces:
                if _n_rows(pieces) > self.most_rows:
                    yield from ((self._read(pieces[at : at + 2]), False) for at in range(len(pieces) - 1))
                elif _n_rows(waiting := waiting + pieces) > _PART_SHARE * self.most_rows:
                    yield self._read(waiting), True
                    waiting = []
            if waiting:
                yield self._read(waiting), True
        finally:
            self._held = []
            self._spool.close()

    def _read(self, pieces: list[tuple[int, int]]) -> np.ndarray:
        return np.hstack([arrow.to_floats(self._spool[at][0]).reshape(-1, n_rows) for at, n_rows in pieces])


def _n_rows(pieces: list[tuple[int, int]]) -> int:
    return sum(n_rows for _, n_rows in pieces)
