"""Copies a query's rows to a spool, so that every pass sees the same rows in the same order."""

from collections.abc import Callable, Iterator
from contextlib import suppress

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from oedpm import arrow
from oedpm.io.arrow_types import plain_column
from oedpm.io.read.databases.connection import Result
from oedpm.io.spool import Spool
from oedpm.io.table import Batch, rows_per_batch
from oedpm.io.typed_cells import unmistakable_text

_DECIMAL_DIGITS = 38  # what decimal128 holds


class Copy:
    """The rows of a result, with each column in one type that holds all its cells."""

    def __init__(self, result: Result, spool: Spool, progress: Callable[[int], object]) -> None:
        self._spool = spool
        self.n_rows = 0
        finders = [_TypeFinder(at in result.decimals) for at in range(len(result.headers))]
        size = rows_per_batch(len(finders))
        for fetched in result.batches:
            for start in range(0, len(fetched[0]), size):
                columns = [column.slice(start, size) for column in fetched]
                spool.append([finder.add(column) for finder, column in zip(finders, columns, strict=True)])
                self.n_rows += len(columns[0])
                progress(len(columns[0]))
        self.types = [finder.settled() for finder in finders]

    def batches(self) -> Iterator[Batch]:
        """From the top."""
        start = 1
        for at in range(len(self._spool)):
            columns = list(map(_converted, self._spool[at], self.types))
            yield Batch(columns, np.arange(start, start + len(columns[0])))
            start += len(columns[0])


class _TypeFinder:
    """Watches a column's batches, whose types may differ in SQLite, and whose decimals come as text."""

    def __init__(self, is_decimal: bool) -> None:
        self._types: set[pa.DataType] = set()
        self._fits_floats = True
        self._is_decimal = is_decimal
        self._n_whole_digits, self._n_decimals = 1, 0

    def add(self, column: pa.Array) -> pa.Array:
        """Take note of a batch's cells, and return them in a plain type."""
        if pa.types.is_null(column.type):
            return column
        column = plain_column(column)
        self._types.add(column.type)
        if column.type == pa.int64() and self._fits_floats:
            self._fits_floats = False
            with suppress(pa.ArrowInvalid):
                column.cast(pa.float64())
                self._fits_floats = True
        if self._is_decimal and len(text := column.drop_null()):
            self._is_decimal = bool(arrow.matches(text, r"-?[0-9]+(\.[0-9]+)?").all())  # not NaN or Infinity
            lengths, point = arrow.lengths(text), arrow.to_numpy(pc.find_substring(text, "."), np.int32)
            self._n_whole_digits = max(self._n_whole_digits, int(np.where(point < 0, lengths, point).max()))
            self._n_decimals = max(self._n_decimals, int(np.where(point < 0, 0, lengths - point - 1).max()))
        return column

    def settled(self) -> pa.DataType:
        """The type for all the batches."""
        if self._is_decimal and (n_digits := self._n_whole_digits + self._n_decimals) <= _DECIMAL_DIGITS:
            return pa.decimal128(n_digits, self._n_decimals)
        if self._types == {pa.int64(), pa.float64()} and self._fits_floats:
            return pa.float64()
        return next(iter(self._types)) if len(self._types) == 1 else pa.string()


def _converted(column: pa.Array, kind: pa.DataType) -> pa.Array:
    if column.type == pa.float64() and kind == pa.string():
        return arrow.empty_as_null(arrow.strings(map(unmistakable_text, column.to_pylist())))
    return column if column.type == kind else column.cast(kind)
