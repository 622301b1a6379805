"""What a number usually is for the row's product, country or other thing, of which there are too many to be
categories of the model."""

from dataclasses import dataclass

import numpy as np

from oedpm.checks.cells import Cells, Column, Vocabulary
from oedpm.checks.groups import FEWEST_WITNESSES
from oedpm.checks.sample import Sample
from oedpm.columns.roles import MOST_LEVELS

_MOST_SOURCES, _MOST_NUMBERS = 5, 20
_MOST_ERROR_RATIO = 0.6  # of the errors of the group's median to those of the column's


@dataclass(frozen=True)
class GroupMedians:
    """The arrays have an entry for each value of `source`, and NaN for the codes BLANK and UNSEEN."""

    source: Column
    vocabulary: Vocabulary
    number: Column
    # The median of the group's other rows, for a row in its upper half and for one in its lower half.
    without_upper: np.ndarray
    without_lower: np.ndarray

    def of(self, cells: Cells) -> np.ndarray:
        """For each row. Its own number does not vouch for itself."""
        codes = cells.codes(self.source, self.vocabulary)
        lower, upper = self.without_upper[codes], self.without_lower[codes]
        medians = np.where(cells.values(self.number) > (lower + upper) / 2, lower, upper)
        return np.where(cells.blamed[self.source.at], np.nan, medians)


def learn_group_medians(sample: Sample) -> list[GroupMedians]:
    """For each number that some column of names predicts well, those by the best such column."""
    cells, found = sample.cells, []
    sources = [
        column
        for column in sample.columns
        if column.is_text and len(counts := cells.vocabulary(column).counts) > MOST_LEVELS
        if counts[counts > FEWEST_WITNESSES].sum() > len(cells) / 2
    ][:_MOST_SOURCES]
    for number in sample.numbers[:_MOST_NUMBERS] if sources else ():
        values = cells.trusted(number)
        if not (is_known := values == values).any():
            continue
        options = [_medians(source, number, cells) for source in sources]
        usual = np.median(values[is_known])
        errors = [
            np.median(np.abs(values - np.nan_to_num(own.of(cells), nan=usual))[is_known]) for own in options
        ]
        if min(errors) < _MOST_ERROR_RATIO * np.median(np.abs(values - usual)[is_known]):
            found.append(options[int(np.argmin(errors))])
    return found


def _medians(source: Column, number: Column, cells: Cells) -> GroupMedians:
    vocabulary, values = cells.vocabulary(source), cells.trusted(number)
    codes = cells.codes(source, vocabulary)
    rows = np.flatnonzero((codes >= 0) & (values == values))
    ordered = np.append(values[rows[np.lexsort((values[rows], codes[rows]))]], np.nan)
    sizes = np.bincount(codes[rows], minlength=len(vocabulary.counts) + 2)
    starts = np.cumsum(sizes) - sizes

    def median(first: np.ndarray) -> np.ndarray:
        """Of all but one of each group's values, from `first` on."""
        middle = (
            np.where(sizes > FEWEST_WITNESSES, first + at, -1) for at in ((sizes - 2) // 2, (sizes - 1) // 2)
        )
        return np.mean([ordered[at] for at in middle], axis=0)

    return GroupMedians(source, vocabulary, number, median(starts), median(starts + 1))
