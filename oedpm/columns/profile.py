"""What one column holds over the whole file, gathered batch by batch."""

import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np
import pyarrow as pa

from oedpm import arrow
from oedpm.columns.levels import MOST_TRACKED_LEVELS, DistinctValues
from oedpm.columns.roles import MOST_LEVELS
from oedpm.columns.running_moments import NO_MOMENTS, RunningMoments
from oedpm.columns.tally import CellTally
from oedpm.parsing.numbers import Numbers, NumberStyle, StyleEvidence, read_numbers
from oedpm.scaling import ColumnMoments

__all__ = ["MOST_TRACKED_LEVELS", "Profile"]

_EXAMPLES = 30
# Enough cells to tell whether a column's values repeat.
_FIRST_CELLS = 2_000


class Profile:
    """Counts, extremes and distinct values of one column. Its properties hold once the last batch is added.

    Parameters
    ----------
    style : NumberStyle
        In which its cells are read.
    moment_block : int
        How many numbers are summed at a time.
    """

    def __init__(self, style: NumberStyle, moment_block: int) -> None:
        self.style = style
        self.evidence = StyleEvidence()
        self.kind = pa.string()
        self.n_rows = self.n_numbers = self.n_zero_padded = 0
        self.strays = CellTally()
        self.lowest, self.highest = math.inf, -math.inf
        self.n_lowest = self.n_highest = 0  # the cells that hold them
        self.is_whole = True
        self.distinct = DistinctValues()
        self.moments = RunningMoments(moment_block)
        self.always_rises = True
        self._offset: float | None = None
        self._counts_up = True
        self._first_cells: list[pa.Array] = []
        self._n_first_cells = 0

    @property
    def n_missing(self) -> int:
        """The cells that hold neither a number nor other text."""
        return self.n_rows - self.n_numbers - self.strays.count

    @property
    def counts_up(self) -> bool:
        """Whether each number is one more than the one before, apart from empty cells."""
        return self._counts_up and self.is_whole and self.n_numbers >= 3

    @property
    def levels(self) -> dict[str, int] | None:
        """The code of each distinct value, by its key. None if there are too many."""
        return self.distinct.levels.codes if self.distinct.levels else None

    @property
    def spellings(self) -> dict[str, str]:
        """How each of the `levels` was first written."""
        return self.distinct.levels.spellings if self.distinct.levels else {}

    @property
    def level_counts(self) -> Counter[str]:
        """The cells that hold each of the `levels`."""
        return self.distinct.levels.counts if self.distinct.levels else Counter()

    @cached_property
    def first_cells(self) -> pa.Array:
        """The first two thousand filled cells, as text."""
        return pa.concat_arrays([arrow.strings([]), *map(arrow.as_text, self._first_cells)])

    @cached_property
    def examples(self) -> list[str]:
        """The first few filled cells."""
        return self.first_cells[:_EXAMPLES].to_pylist()

    @property
    def first_strays(self) -> pa.Array:
        """Those of `first_cells` that are no numbers."""
        return arrow.take(self.first_cells, read_numbers(self.first_cells, self.style).stray)

    @property
    def has_few_levels(self) -> bool:
        """Whether the column has at most MOST_LEVELS values, which repeat."""
        levels, n_filled = self.filled_levels(), self.n_rows - self.level_counts[""]
        return levels is not None and len(levels) <= min(MOST_LEVELS, max(n_filled / 2, min(2, n_filled - 1)))

    @property
    def distinct_share(self) -> float:
        """The share of `first_cells` that repeat no earlier one."""
        return len(self.first_cells.unique()) / max(len(self.first_cells), 1)

    def add(self, column: pa.Array, numbers: Numbers, places: np.ndarray) -> np.ndarray | None:
        """Take in a batch's cells and their reading. Returns what `DistinctValues.add` does."""
        column = arrow.decoded(column)
        self.kind = column.type
        is_text = not (arrow.is_numeric(self.kind) or pa.types.is_duration(self.kind))
        if is_text:
            column = arrow.as_text(column)
        values, stray = numbers
        self.strays.add(stray, column, places)
        self.n_numbers += int(np.count_nonzero(is_number := values == values))
        self._add_finite(values)
        if self.is_whole and is_text:
            self.n_zero_padded += _count_zero_padded(column)
        if room := _FIRST_CELLS - self._n_first_cells:
            filled = np.flatnonzero(stray | is_number)[:room]
            if len(filled):
                self._first_cells.append(column if len(filled) == len(column) else arrow.take(column, filled))
                self._n_first_cells += len(filled)
        self.n_rows += len(column)
        return self.distinct.add(column, values)

    def _add_finite(self, values: np.ndarray) -> None:
        is_finite = np.isfinite(values)
        finite = values if is_finite.all() else values[is_finite]
        if not len(finite):
            return
        self.moments.add(finite)
        if self.always_rises:
            self.always_rises = bool(finite[0] > self.highest and (finite[1:] > finite[:-1]).all())
        if (low := float(finite.min())) <= self.lowest:
            self.n_lowest = self.n_lowest * (low == self.lowest) + int(np.count_nonzero(finite == low))
            self.lowest = low
        if (high := float(finite.max())) >= self.highest:
            self.n_highest = self.n_highest * (high == self.highest) + int(np.count_nonzero(finite == high))
            self.highest = high
        self.is_whole = self.is_whole and low.is_integer() and bool((finite == np.rint(finite)).all())
        if self._counts_up and self.is_whole:
            offsets = finite - (self.n_rows + np.flatnonzero(is_finite))
            self._offset = offsets[0] if self._offset is None else self._offset
            self._counts_up = bool((offsets == self._offset).all())

    def release_cells(self) -> None:
        """Free the memory behind `first_cells`, which is empty from then on."""
        self._first_cells = []
        self.__dict__.pop("first_cells", None)

    def leave_out(self, values: Sequence[float], n_cells: int, others: np.ndarray) -> None:
        """Take the cells with these values out of the moments and the range. `others` samples the rest."""
        # Subtracting huge values from the sums would leave only rounding, so the sample stands in.
        count = max(self.moments.total().count - n_cells, len(others))
        self.moments.restart(
            replace(ColumnMoments.of(others[:, None]), count=count) if len(others) else NO_MOMENTS
        )
        ends = [end for end in (self.lowest, self.highest) if end not in values]
        kept = np.append(others, ends)
        self.lowest, self.highest = float(kept.min()), float(kept.max())
        self.is_whole = bool((kept == np.rint(kept)).all())

    def filled_levels(self) -> list[str] | None:
        """The distinct values, empty cells apart, commonest first. None if there are too many."""
        if self.levels is None:
            return None
        counts = self.level_counts
        return sorted(filter(None, self.levels), key=lambda key: (-counts[key], key))


def _count_zero_padded(text: pa.Array) -> int:
    """Cells such as "007"."""
    bounds = arrow.offsets(text)
    starts = (bounds[:-1] - bounds[0])[np.diff(bounds) > 1]
    data = np.frombuffer(arrow.joined_bytes(text), np.uint8)
    second = data[starts[data[starts] == ord("0")] + 1]
    return int(np.count_nonzero((second >= ord("0")) & (second <= ord("9"))))
