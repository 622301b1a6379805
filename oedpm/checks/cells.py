"""A block of rows, read as text, numbers, dates or codes on demand, with the cells blamed so far."""

import functools
import re
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, TypeVar

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from oedpm import arrow
from oedpm.columns.roles import Role
from oedpm.io.table import Batch
from oedpm.io.typed_cells import cell_text
from oedpm.parsing.dates import Dates, DateStyle, read_dates
from oedpm.parsing.numbers import Numbers, NumberStyle, read_numbers
from oedpm.wording import quoted, shortened

BLANK, UNSEEN = -1, -2  # the codes of cells that hold none of a vocabulary's values
_IDLE_TIME = re.compile(r" 00:00:00(?:\.0+)?$|\.0+(?![0-9])")  # Arrow spells out every timestamp in full

Reading = TypeVar("Reading")


@dataclass(eq=False)
class Column:
    """A column to check, and how its cells are read."""

    at: int
    name: str
    role: Role
    style: NumberStyle
    blanks: pa.Array  # the spellings of "no value", in lower case
    date_style: DateStyle | None = None  # set once the sample shows that the column holds dates

    @property
    def is_number(self) -> bool:
        return self.role is Role.NUMBER

    @property
    def holds_numbers(self) -> bool:
        """Also true of a row counter, which measures nothing."""
        return self.role in (Role.NUMBER, Role.COUNTER)

    @property
    def is_text(self) -> bool:
        return not self.holds_numbers and self.date_style is None

    @property
    def label(self) -> str:
        """The name as a message gives it."""
        return shortened(self.name)


@dataclass(frozen=True)
class Vocabulary:
    """The distinct values of a column in the sample. Numbers and dates are compared by value."""

    values: pa.Array | np.ndarray  # numbers are sorted
    counts: np.ndarray
    examples: np.ndarray  # for each value, the first row of the sample that holds it


def _once(read: Callable[["Cells", Column], Reading]) -> Callable[["Cells", Column], Reading]:
    @functools.wraps(read)
    def remembered(cells: "Cells", column: Column) -> Reading:
        if (read, column) not in cells.readings:
            cells.readings[read, column] = read(cells, column)
        return cells.readings[read, column]

    return remembered


class Cells:
    """Rows of a table. `rows` holds their positions in it, from 0."""

    def __init__(self, batch: Batch, rows: np.ndarray) -> None:
        self.batch, self.rows = batch, rows
        self.blamed = np.zeros((len(batch.columns), len(rows)), bool)
        self.readings: dict[Any, Any] = {}

    def __len__(self) -> int:
        return len(self.rows)

    @_once
    def text(self, column: Column) -> pa.Array:
        return arrow.as_text(self.batch.columns[column.at])

    @_once
    def distinct(self, column: Column) -> tuple[pa.Array, np.ndarray]:
        """The distinct texts, and each cell's position among them."""
        return arrow.distinct(self.text(column))

    @_once
    def numbers(self, column: Column) -> Numbers:
        return read_numbers(self.batch.columns[column.at], column.style)

    @_once
    def dates(self, column: Column) -> Dates:
        assert column.date_style is not None
        return read_dates(self.text(column), column.date_style)

    @_once
    def blank(self, column: Column) -> np.ndarray:
        if column.is_number:
            values, stray = self.numbers(column)
            return np.isnan(values) & ~stray
        texts, which = self.distinct(column)
        is_blank = pc.is_in(pc.ascii_lower(pc.utf8_trim_whitespace(texts)), column.blanks)
        return arrow.to_numpy(is_blank, bool)[which]

    def empty(self, column: Column) -> np.ndarray:
        """The cells with nothing at all in them. Far quicker than `blank`, which knows "n/a" too."""
        cells = self.batch.columns[column.at]
        return arrow.lengths(self.text(column)) == 0 if cells.type == pa.string() else _nulls(cells)

    def values(self, column: Column) -> np.ndarray:
        """A column of numbers, or of dates as seconds since 1970. NaN where a cell holds none."""
        return self.dates(column).seconds if column.date_style else self.numbers(column).values

    def trusted(self, column: Column) -> np.ndarray:
        """`values`, with NaN also for infinities and for the cells that a rule has blamed."""
        values = self.values(column)
        return np.where(self.blamed[column.at] | np.isinf(values), np.nan, values)

    @_once
    def vocabulary(self, column: Column) -> Vocabulary:
        if column.is_number or column.date_style:
            values = self.values(column)
            rows = np.flatnonzero(~np.isnan(values))
            numbers, first, counts = np.unique(values[rows], return_index=True, return_counts=True)
            return Vocabulary(numbers, counts, rows[first])
        texts, which = self.distinct(column)
        rows = np.flatnonzero(~self.blank(column))
        used, first, counts = np.unique(which[rows], return_index=True, return_counts=True)
        return Vocabulary(arrow.take(texts, used), counts, rows[first])

    def codes(self, column: Column, vocabulary: Vocabulary) -> np.ndarray:
        """Each cell's position in the column's `vocabulary`, or BLANK or UNSEEN."""
        if (Cells.codes, column) not in self.readings:
            known = vocabulary.values
            if not len(known):
                codes = np.full(len(self), UNSEEN)
            elif isinstance(known, np.ndarray):
                values = self.values(column)
                nearest = np.minimum(np.searchsorted(known, values), len(known) - 1)
                codes = np.where(known[nearest] == values, nearest, UNSEEN)
            else:
                texts, which = self.distinct(column)
                codes = positions_in(texts, known, UNSEEN)[which]
            self.readings[Cells.codes, column] = np.where(self.blank(column), BLANK, codes).astype(np.int32)
        return self.readings[Cells.codes, column]

    def cell(self, column: Column, row: int) -> str:
        """One cell as its owner sees it."""
        if self.batch.values is not None:
            return cell_text(self.batch.values[row, column.at])
        cells = self.batch.columns[column.at]
        if cells.type == pa.string():
            return cells[row].as_py() or ""
        text = arrow.as_text(cells[row : row + 1])[0].as_py()
        return _IDLE_TIME.sub("", text) if pa.types.is_timestamp(cells.type) else text

    def shown(self, column: Column, row: int) -> str:
        """One cell for a message: a number or date bare, and anything else in quotes."""
        is_value = (column.is_number or column.date_style) and not np.isnan(self.values(column)[row])
        text = self.cell(column, row)
        return shortened(text.strip()) if is_value else quoted(text)


def positions_in(texts: pa.Array, known: pa.Array, absent: int) -> np.ndarray:
    """The position of each text among `known`, or `absent`."""
    return np.nan_to_num(arrow.to_floats(pc.index_in(texts, known)), nan=absent).astype(np.int64)


def _nulls(cells: pa.Array) -> np.ndarray:
    return arrow.to_numpy(pc.is_null(cells, nan_is_null=True), bool)
