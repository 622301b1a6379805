"""Damaged lines of delimited text: a cell too many or too few, or a stray quote."""

import re
from collections import Counter
from collections.abc import Iterator
from itertools import accumulate

import numpy as np

from oedpm.io.read.delimited.records import Record, split_loosely
from oedpm.io.table import Batch, Table
from oedpm.wording import counted

_DIGITS = re.compile(r"\d+")
_WORDS = re.compile(r"[^\W\d]+(?: [^\W\d]+)*")
_SHAPE_CHARACTERS = 60
_LINES_JUDGED = 20
# Some programs leave out the empty cells at a row's end. With this many short rows at the top, and this
# share of them, that is how the file is written.
_HABIT_ROWS, _HABIT_SHARE = 10, 0.2


def _shape(cell: str) -> str:
    """A cell's pattern of digits, words and marks: "9.9" for "-12.5", and "a-9" for "SO-1001"."""
    return _DIGITS.sub("9", _WORDS.sub("a", cell[:_SHAPE_CHARACTERS].strip(' "-')))


class DamageLog:
    """Fits damaged lines to the table's columns, going by the rows at its top, and records their faults."""

    def __init__(self, headers: list[str], has_header: bool, top: list[Record], delimiter: str) -> None:
        self._width, self._delimiter = len(headers), delimiter
        self._standard = "the header" if has_header else "the table"
        # A delimiter at the end of the header names no column, so the rows need no cell for it.
        self._n_named = max((at + 1 for at, name in enumerate(headers) if name.strip()), default=0)
        n_short = sum(1 < len(cells) < self._n_named for _, cells in top)
        self._omits_empty_ends = n_short >= max(_HABIT_ROWS, _HABIT_SHARE * len(top))
        sound = [cells for _, cells in top if len(cells) >= self._n_named and not self._has_surplus(cells)]
        self._shapes = [
            Counter(_shape(cells[at]) for cells in sound if at < len(cells)) for at in range(self._width)
        ]
        self._with_digits = [
            at
            for at, shapes in enumerate(self._shapes)
            if sum(count for shape, count in shapes.items() if "9" in shape) > shapes.total() / 2
        ]
        self._faults: dict[int, str] = {}

    def are_rows(self, lines: list[str]) -> bool:
        """Whether the further lines of a quoted cell look like rows of the table rather than like prose."""
        judged = [line for line in lines[:_LINES_JUDGED] if line.strip()]
        return sum(self._is_row(split_loosely(line, self._delimiter)) for line in judged) > len(judged) / 2

    def _is_row(self, cells: list[str]) -> bool:
        if not self._n_named <= len(cells) <= self._width:
            return False
        if not self._with_digits:
            return self._width > 2  # one comma in a line of prose is no evidence
        usual = [_shape(cells[at]) in self._shapes[at] for at in self._with_digits if at < len(cells)]
        return sum(usual) > len(usual) / 2

    def _has_surplus(self, cells: list[str]) -> bool:
        return any(cell.strip() for cell in cells[self._width :])

    def mended(self, record: Record, has_stray_quote: bool) -> list[str] | None:
        """A damaged line's cells, one for each column. None if the line is not damaged."""
        place, cells = record
        is_short = len(cells) < self._n_named and not self._omits_empty_ends
        if has_stray_quote:
            self._faults[place] = "has a stray quote, which opens a cell that the line does not close"
        elif is_short or self._has_surplus(cells):
            self._faults[place] = f"has {counted(len(cells), 'cell')}, but {self._standard} has {self._width}"
        else:
            return None
        return self._aligned(cells)

    def _aligned(self, cells: list[str]) -> list[str]:
        """Join the surplus cells, or insert the missing ones, where that leaves the others most as usual."""
        surplus, shapes = len(cells) - self._width, list(map(_shape, cells))
        n_kept = min(self._width - 1, len(cells))  # cells outside the gap or the joined cell
        from_left = [0, *accumulate(self._shapes[at][shapes[at]] for at in range(n_kept))]
        from_right = [0, *accumulate(self._shapes[~at][shapes[~at]] for at in range(n_kept))]

        def fit(at: int) -> tuple[int, bool, int]:
            is_prose = surplus > 0 and cells[at + 1].startswith(" ")  # as in "Paris, Texas"
            return from_left[at] + from_right[n_kept - at], is_prose, at

        at = max(range(n_kept + 1), key=fit)
        if surplus < 0:
            return cells[:at] + [""] * -surplus + cells[at:]
        joined = self._delimiter.join(filter(None, cells[at : at + surplus + 1]))
        return [*cells[:at], joined, *cells[at + surplus + 1 :]]

    def listing(self, table: Table) -> Iterator[Batch]:
        """The table's batches, whose damaged rows go into `table.damage`. Skipped remarks are no damage."""
        for batch in table.batches():
            if len(self._faults) > len(table.damage):
                is_damaged = np.fromiter(map(self._faults.__contains__, batch.places.tolist()), bool)
                table.damage.update({at: self._faults[at] for at in batch.places[is_damaged].tolist()})
            yield batch
