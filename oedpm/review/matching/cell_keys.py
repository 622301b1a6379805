"""Compare a table's cells with quoted cells: as text, or as numbers."""

from collections.abc import Callable
from dataclasses import replace
from typing import Protocol

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from oedpm import arrow
from oedpm.parsing.numbers import NumberStyle, read_numbers

NO_MATCH = -1

# What a spreadsheet does to a cell that looks like a number, such as 007, 1.50 or 1,5, is done to both sides.
_AS_A_NUMBER = (
    (r"^([-+]?\d*),(\d+)$", r"\1.\2"),
    (r"^\+?(-?)0*(\d+(?:\.\d+)?)$", r"\1\2"),
    (r"^(-?\d+)(?:\.0*|(\.\d*[1-9])0*)$", r"\1\2"),
    (r"^(?:#n/a|n/a|na|nan|null)$", ""),
)


def verbatim(column: pa.Array) -> pa.Array:
    """The cells as text, without outer spaces and the ' that keeps a spreadsheet from running a formula."""
    text = arrow.as_text(column)
    if b"'" in arrow.joined_bytes(text):
        text = pc.replace_substring_regex(text, r"^'+(\s|[-=+@])", r"\1")
    return pc.utf8_trim_whitespace(text)


def folded(column: pa.Array) -> pa.Array:
    """The cells as text, with case, spacing and the spelling of numbers normalised."""
    values, which = arrow.distinct(verbatim(column))
    values = pc.replace_substring_regex(pc.utf8_lower(values), r"\s+", " ")
    for pattern, replacement in _AS_A_NUMBER:
        values = pc.replace_substring_regex(values, pattern, replacement)
    return arrow.take(values, which)


class CellKey(Protocol):
    """Gives each distinct quoted cell of one column a code, and finds those codes in the data."""

    quoted: np.ndarray  # each quote's code

    def find(self, column: pa.Array) -> np.ndarray:
        """The code of each cell of the data, or NO_MATCH."""


class TextKey:
    """Cells match if `spelling` makes them the same text."""

    def __init__(self, cells: pa.Array, spelling: Callable[[pa.Array], pa.Array]) -> None:
        self._spelling = spelling
        self._values, self.quoted = arrow.distinct(spelling(cells))

    def find(self, column: pa.Array) -> np.ndarray:
        """See `CellKey`."""
        found = arrow.to_floats(pc.index_in(self._spelling(column), self._values))
        return np.nan_to_num(found, nan=NO_MATCH).astype(np.int64)


class NumberKey:
    """Cells match if their numbers agree to a relative `tolerance`, or if neither holds a finite one.

    The data is written in `style`, and the quotes with the mark `decimal`. Whole numbers must be equal.
    """

    def __init__(self, cells: pa.Array, style: NumberStyle, decimal: str, tolerance: float) -> None:
        self._style, self._tolerance = style, tolerance
        self._values, self.quoted = np.unique(
            _numbers(cells, replace(style, decimal=decimal)), return_inverse=True
        )

    def find(self, column: pa.Array) -> np.ndarray:
        """See `CellKey`."""
        numbers = _numbers(column, self._style)
        nearest = np.searchsorted(self._values[:-1] / 2 + self._values[1:] / 2, numbers)
        quoted = self._values[nearest]
        is_close = np.abs(numbers / 2 - quoted / 2) <= self._tolerance / 2 * np.abs(numbers)
        are_whole = (numbers == np.rint(numbers)) & (quoted == np.rint(quoted)) & (np.abs(numbers) < 1e11)
        return np.where(np.where(are_whole, numbers == quoted, is_close), nearest, NO_MATCH)


def _numbers(column: pa.Array, style: NumberStyle) -> np.ndarray:
    values = read_numbers(verbatim(column) if column.type == pa.string() else column, style).values
    return np.where(np.isfinite(values), values, np.finfo(np.float64).max)
