"""A block of rows whose columns are found by name, and read as text, numbers or dates on demand."""

import functools
import re
from collections.abc import Callable, Mapping, Sequence
from typing import Any, NamedTuple, TypeVar

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from oedpm import arrow
from oedpm.checks.column import Column
from oedpm.io.table import Batch
from oedpm.io.typed_cells import cell_text
from oedpm.parsing.dates import Dates, read_dates
from oedpm.parsing.numbers import Numbers, read_numbers
from oedpm.wording import quoted, shortened

BLANK, UNKNOWN = -1, -2  # the codes of cells that hold none of some given values
_PROBED_CELLS, _NEARLY_ALL_PROBED = 1_000, 950
_IDLE_TIME = re.compile(r" 00:00:00(?:\.0+)?$|\.0+(?![0-9])")  # Arrow spells out every timestamp in full

Reading = TypeVar("Reading")


class Levels(NamedTuple):
    """The distinct values of a column's filled cells, in sorted order. Numbers and dates go by value."""

    codes: np.ndarray  # each cell's value, as a position in the other two, or BLANK
    counts: np.ndarray
    examples: np.ndarray  # for each value, the first row that holds it


def _once(read: Callable[["Cells", str], Reading]) -> Callable[["Cells", str], Reading]:
    @functools.wraps(read)
    def remembered(cells: "Cells", name: str) -> Reading:
        if (read, name) not in cells.readings:
            cells.readings[read, name] = read(cells, name)
        return cells.readings[read, name]

    return remembered


class Cells:
    """Some rows of a table.

    Attributes
    ----------
    columns : mapping of str to Column
        The checked columns that the table has.
    names : sequence of str
        All of the table's columns, in the order of `batch`.
    rows : ndarray of int
        Each row's position in the table, from 0.
    doubted : dict of str to ndarray of bool
        The cells that have been blamed so far, by column. `trusted` leaves them out.
    """

    def __init__(
        self, columns: Mapping[str, Column], names: Sequence[str], batch: Batch, rows: np.ndarray
    ) -> None:
        self.columns, self.names, self.batch, self.rows = columns, names, batch, rows
        self.doubted = {name: np.zeros(len(rows), bool) for name in columns}
        self.readings: dict[Any, Any] = {}
        self._remembered: dict[tuple[int, str], tuple[object, Any]] = {}
        self._positions = {name: at for at, name in enumerate(names)}

    def __len__(self) -> int:
        return len(self.rows)

    def take(self, rows: np.ndarray) -> "Cells":
        """The rows at these positions of the block."""
        part = Cells(self.columns, self.names, self.batch[rows], self.rows[rows])
        part.doubted = {name: own[rows] for name, own in self.doubted.items()}
        for key, reading in self.readings.items():
            if isinstance(reading, Numbers):
                part.readings[key] = Numbers(reading.values[rows], reading.stray[rows])
            elif isinstance(reading, Dates):
                part.readings[key] = Dates(reading.seconds[rows], reading.formats, reading.shape[rows])
        return part

    def edited(self, edits: Mapping[str, Sequence[str]]) -> "Cells":
        """A copy with new texts in some columns. "" leaves a cell as it is, and an edited cell is trusted."""
        arrays, doubted = list(self.batch.columns), dict(self.doubted)
        for name, texts in edits.items():
            new = arrow.strings(texts)
            is_new = arrow.lengths(new) > 0
            arrays[self._positions[name]] = pc.if_else(arrow.from_numpy(is_new), new, self.text(name))
            doubted[name] = doubted[name] & ~is_new
        copy = Cells(self.columns, self.names, Batch(arrays, self.batch.places), self.rows)
        copy.doubted = doubted
        copy.readings = {key: reading for key, reading in self.readings.items() if key[1] not in edits}
        return copy

    def remembered(self, owner: object, name: str, work: Callable[["Cells", str], Reading]) -> Reading:
        """`work(self, name)`, done once for each owner and column."""
        if (id(owner), name) not in self._remembered:
            self._remembered[id(owner), name] = (
                owner,
                work(self, name),
            )  # the owner is held, so its id stays its own
        return self._remembered[id(owner), name][1]

    def array(self, name: str) -> pa.Array:
        """A column as the reader gave it."""
        return self.batch.columns[self._positions[name]]

    @_once
    def text(self, name: str) -> pa.Array:
        """A column as strings without nulls."""
        return arrow.as_text(self.array(name))

    @_once
    def written(self, name: str) -> list[str]:
        """Each cell as its owner sees it. It is slow for a whole block."""
        if self.batch.values is not None:
            return [cell_text(value) for value in self.batch.values[:, self._positions[name]]]
        texts = self.text(name).to_pylist()
        return (
            [_IDLE_TIME.sub("", text) for text in texts]
            if pa.types.is_timestamp(self.array(name).type)
            else texts
        )

    def shown(self, name: str, row: int) -> str:
        """One cell for a message: a number or date bare, and anything else in quotes."""
        text = self.written(name)[row]
        is_value = not self.columns[name].is_text and not np.isnan(self.values(name)[row])
        return shortened(text.strip()) if is_value else quoted(text)

    @_once
    def distinct(self, name: str) -> tuple[pa.Array, np.ndarray]:
        """The distinct texts, and each cell's position among them."""
        return arrow.distinct(self.text(name))

    @_once
    def to_test(self, name: str) -> tuple[pa.Array, np.ndarray]:
        """As `distinct`, but where nearly all the first texts differ, as ids do, each cell is listed."""
        text = self.text(name)
        if len(text) > _PROBED_CELLS and len(text[:_PROBED_CELLS].unique()) > _NEARLY_ALL_PROBED:
            return text, np.arange(len(text))
        return self.distinct(name)

    @_once
    def numbers(self, name: str) -> Numbers:
        """A column as numbers, with the cells that hold something else."""
        return read_numbers(self.array(name), self.columns[name].number_style)

    @_once
    def dates(self, name: str) -> Dates:
        """A column of dates as seconds, with the format of each cell."""
        style = self.columns[name].date_style
        assert style is not None
        texts, which = self.to_test(name)
        seconds, formats, shape = read_dates(texts, style)
        return Dates(seconds[which], formats, shape[which])

    @_once
    def blank(self, name: str) -> np.ndarray:
        """The cells that are empty, or say so."""
        if self.columns[name].is_number:
            values, stray = self.numbers(name)
            return np.isnan(values) & ~stray
        texts, which = self.to_test(name)
        is_blank = pc.is_in(pc.ascii_lower(pc.utf8_trim_whitespace(texts)), self.columns[name].blanks)
        return arrow.to_numpy(is_blank, bool).take(which)

    def values(self, name: str) -> np.ndarray:
        """A column of numbers, or of dates as seconds since 1970. NaN where a cell holds none."""
        return self.dates(name).seconds if self.columns[name].date_style else self.numbers(name).values

    def trusted(self, name: str) -> np.ndarray:
        """`values`, with NaN also for infinities and for doubted cells."""
        values = self.values(name)
        return np.where(self.doubted[name] | np.isinf(values), np.nan, values)

    @_once
    def levels(self, name: str) -> Levels:
        """The distinct values of a column. They do not depend on the order of the rows."""
        if self.columns[name].is_text:
            texts, which = self.distinct(name)
            keys = arrow.to_numpy(pc.rank(texts), np.uint64)[which]
            rows = np.flatnonzero(~self.blank(name))
        else:
            keys = self.values(name)
            rows = np.flatnonzero(~np.isnan(keys))
        _, first, inverse, counts = np.unique(keys[rows], True, True, True)
        codes = np.full(len(self), BLANK)
        codes[rows] = inverse
        return Levels(codes, counts, rows[first])

    def codes(self, name: str, known: pa.Array) -> np.ndarray:
        """Each cell's position among `known` texts, or BLANK or UNKNOWN. Numbers and dates go by value."""
        return self.remembered(known, name, lambda *_: self._codes(name, known))

    def _codes(self, name: str, known: pa.Array) -> np.ndarray:
        column = self.columns[name]
        if column.is_text:
            texts, which = self.to_test(name)
            codes = positions_in(texts, known)[which]
        else:
            style = column.date_style
            values = (
                read_dates(known, style).seconds if style else read_numbers(known, column.number_style).values
            )
            own = self.values(name) + 0.0  # makes -0.0 into 0.0
            codes = np.where(own == own, positions_in(*map(arrow.from_numpy, (own, values + 0.0))), UNKNOWN)
        return np.where(self.blank(name), BLANK, codes)


def positions_in(values: pa.Array, known: pa.Array) -> np.ndarray:
    """The position of each value among `known`, or UNKNOWN."""
    found = pc.index_in(values, known)
    return np.where(arrow.to_numpy(found.is_valid(), bool), arrow.to_numpy(found, np.int32), UNKNOWN)
