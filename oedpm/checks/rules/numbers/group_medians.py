"""The median of a number for each product, country or other thing with too many values to be a category."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pyarrow as pa

from oedpm import arrow
from oedpm.checks.cells import Cells
from oedpm.checks.rules.base import FEW
from oedpm.checks.sample import Sample
from oedpm.columns.roles import MOST_LEVELS

_MOST_SOURCES, _MOST_NUMBERS = 5, 40
_MOST_ERROR_RATIO = 0.6  # of the errors of the group's median to those of the column's


@dataclass(frozen=True, eq=False)
class GroupMedians:
    """The medians of `number` by `source`. A row's own number is left out, or it would predict itself."""

    source: str
    number: str
    things: tuple[str, ...]  # the values of `source`
    # For each thing, the median without one row of its upper half, and without one of its lower half.
    without_upper: np.ndarray
    without_lower: np.ndarray

    @cached_property
    def _things(self) -> pa.Array:
        return arrow.strings(self.things)

    def of(self, cells: Cells) -> np.ndarray:
        """For each row, the median of its thing's other rows, or NaN."""
        codes = cells.codes(self.source, self._things)
        lower, upper = self.without_upper[np.maximum(codes, 0)], self.without_lower[np.maximum(codes, 0)]
        medians = np.where(cells.values(self.number) > (lower + upper) / 2, lower, upper)
        return np.where(cells.doubted[self.source] | (codes < 0), np.nan, medians)


def learn_group_medians(sample: Sample, numbers: Sequence[str]) -> list[GroupMedians]:
    """For each number that some column of names predicts well, the medians by the best such column."""
    cells, found = sample.cells, []
    sources = [
        column.name
        for column in sample.columns
        if column.is_text and len(counts := cells.levels(column.name).counts) > MOST_LEVELS
        if counts[counts > FEW].sum() > len(cells) / 2
    ][:_MOST_SOURCES]
    things = {source: sample.values_of(source) for source in sources}
    for number in numbers[:_MOST_NUMBERS] if sources else ():
        values = cells.trusted(number)
        if not (is_known := values == values).any():
            continue
        options = [_medians(source, number, things[source], cells) for source in sources]
        usual = np.median(values[is_known])
        errors = [
            np.median(np.abs(values - np.nan_to_num(own.of(cells), nan=usual))[is_known]) for own in options
        ]
        if min(errors) < _MOST_ERROR_RATIO * np.median(np.abs(values - usual)[is_known]):
            found.append(options[int(np.argmin(errors))])
    return found


def _medians(source: str, number: str, things: tuple[str, ...], cells: Cells) -> GroupMedians:
    codes, values = cells.levels(source).codes, cells.trusted(number)
    rows = np.flatnonzero((codes >= 0) & (values == values))
    ordered = np.append(values[rows[np.lexsort((values[rows], codes[rows]))]], np.nan)
    sizes = np.bincount(codes[rows], minlength=len(things))
    starts = np.cumsum(sizes) - sizes

    def median(first: np.ndarray) -> np.ndarray:
        """Of all but one of each group's values, from `first` on."""
        middle = (np.where(sizes > FEW, first + at, -1) for at in ((sizes - 2) // 2, (sizes - 1) // 2))
        return np.mean([ordered[at] for at in middle], axis=0)

    return GroupMedians(source, number, things, median(starts), median(starts + 1))
