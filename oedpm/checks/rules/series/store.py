"""Gathers the rows of each series from a table in any order, on disk if they are many."""

from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np

from oedpm import arrow
from oedpm.io.resources import blaming_temporary_folder
from oedpm.io.spool import Spool

MOST_ROWS, MOST_CELLS = 1_000_000, 8_000_000  # of one series, to be put in order
_PART_SHARE = 0.25  # of those limits are held, or handed out, at a time
_BUCKET_BITS = 6


@dataclass
class _Bucket:
    """Spooled rows whose hashes agree in some bits."""

    pieces: list[int] = field(default_factory=list)  # their places in the spool
    n_rows: int = 0
    hashes: set[float] = field(default_factory=set)  # some of them; more than one if it has several series


class SeriesStore:
    """Holds rows of numbers, as the columns of matrices. A row's first number is a hash of its series."""

    def __init__(self, n_fields: int, table_name: str, n_used_bits: int = 0) -> None:
        self.most_rows = min(MOST_ROWS, MOST_CELLS // n_fields)
        self._n_fields, self._table_name, self._n_used_bits = n_fields, table_name, n_used_bits
        self._part_rows = _PART_SHARE * self.most_rows
        self._held: list[np.ndarray] = []
        self._spool = Spool()
        self._buckets = [_Bucket() for _ in range(2**_BUCKET_BITS)]

    def add(self, rows: np.ndarray) -> None:
        """Take a matrix of shape (n_fields, n_rows)."""
        self._held.append(rows)
        if sum(held.shape[1] for held in self._held) > self._part_rows:
            self._spill()

    def _spill(self) -> None:
        rows, self._held = np.hstack(self._held), []
        which = (rows[0].astype(np.int64) >> self._n_used_bits).astype(np.uint8) % len(self._buckets)
        ends = np.cumsum(np.bincount(which, minlength=len(self._buckets)))
        for bucket, own in zip(self._buckets, np.split(np.argsort(which, kind="stable"), ends), strict=False):
            if len(own):
                piece = rows.take(own, axis=1)
                bucket.pieces.append(len(self._spool))
                bucket.n_rows += len(own)
                bucket.hashes.update((piece[0].min(), piece[0].max()))
                with blaming_temporary_folder(self._table_name):
                    self._spool.append([arrow.from_numpy(piece.ravel())])

    def parts(self) -> Iterator[tuple[np.ndarray, bool]]:
        """Empty the store. Each part comes with whether it holds its series whole.

        A series of more than `most_rows` comes in stretches of the table's order, which overlap by half.
        """
        try:
            if len(self._spool):
                if self._held:
                    self._spill()
                yield from self._spooled_parts()
            elif self._held:
                yield np.hstack(self._held), True
        finally:
            self._held = []
            self._spool.close()

    def _spooled_parts(self) -> Iterator[tuple[np.ndarray, bool]]:
        waiting = _Bucket()
        for bucket in self._buckets:
            if len(bucket.hashes) > 1 and bucket.n_rows > 2 * self._part_rows:
                finer = SeriesStore(self._n_fields, self._table_name, self._n_used_bits + _BUCKET_BITS)
                for piece in bucket.pieces:
                    finer.add(self._read([piece]))
                yield from finer.parts()
            elif bucket.n_rows > self.most_rows:
                for at in range(max(len(bucket.pieces) - 1, 1)):
                    yield self._read(bucket.pieces[at : at + 2]), False
            else:
                waiting = _Bucket(waiting.pieces + bucket.pieces, waiting.n_rows + bucket.n_rows)
            if waiting.n_rows > self._part_rows / 2 or (waiting.n_rows and bucket is self._buckets[-1]):
                yield self._read(waiting.pieces), True
                waiting = _Bucket()

    def _read(self, pieces: list[int]) -> np.ndarray:
        return np.hstack([arrow.to_floats(self._spool[at][0]).reshape(self._n_fields, -1) for at in pieces])
