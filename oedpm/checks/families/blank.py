"""Blanks in a column that is otherwise filled, or where rows of the same thing have a value."""

from collections.abc import Iterator
from functools import partial

import numpy as np

from oedpm.checks.cells import Cells, Column
from oedpm.checks.findings import Flags, Rule, Words, graded
from oedpm.checks.groups import FEWEST_WITNESSES, MOST_COLUMNS, Grouping, groupings
from oedpm.checks.sample import Sample, most_exceptions
from oedpm.columns.roles import Role
from oedpm.wording import listed, quoted

_RARE_SHARE = 0.02
_FEWEST_ALWAYS_BLANK = 3  # rows of a category, to show that the column does not apply to it
_MOST_CHANCE_RATIO = 0.1  # of a dependency's errors to those of guessing the column's usual value
# Where that guess is nearly always wrong, a value that half of a thing's rows agree on shows that it has one.
_VARIED, _MOST_ERROR_RATE = 0.8, 0.5
_MOST_BLANK_SHARE = 0.75  # of the rows of one thing
_CLEAR_MAJORITY = 0.75  # of the rows with a value, for it to be suggested


def learn(sample: Sample) -> Iterator[Rule]:
    yield _Blanks(sample).unexpected


class _Blanks:
    def __init__(self, sample: Sample) -> None:
        self.sample, cells = sample, sample.cells
        self.n_blank = {column: int(cells.blank(column).sum()) for column in sample.columns}
        most = most_exceptions(len(cells), _RARE_SHARE)
        self.filled = [column for column, count in self.n_blank.items() if count <= most]
        has_blanks = any(self.n_blank.values()) or not sample.is_whole
        self.groupings = sorted(filter(_shows_a_value, groupings(sample) if has_blanks else ()), key=_doubt)
        watched = {*self.filled, *(grouping.target for grouping in self.groupings)}
        self.exempt = {column: _not_applicable(sample, column) for column in watched if self.n_blank[column]}

    def _open(self, cells: Cells, column: Column) -> np.ndarray:
        """The blanks that are neither blamed yet nor natural for a category of their row."""
        is_open = cells.blank(column) & ~cells.blamed[column.at]
        for other, codes in self.exempt.get(column, ()):
            is_open &= ~np.isin(cells.codes(other, self.sample.cells.vocabulary(other)), codes)
        return is_open

    def unexpected(self, cells: Cells) -> Iterator[Flags]:
        for grouping in self.groupings:
            if (is_open := self._open(cells, grouping.target)).any():
                yield _known_from_group(grouping, cells, is_open)
        rare = {column: is_open for column in self.filled if (is_open := self._open(cells, column)).any()}
        # Several blanks in one row are one lapse.
        is_reported, n_rows = np.zeros(len(cells), bool), len(self.sample.cells)
        for column, is_open in rare.items():
            n_filled = n_rows - self.n_blank[column]
            describe = partial(
                _lapse, cells, column, rare, f"{self.sample.share(n_filled, n_rows)} have a value"
            )
            strength = graded(0.6, n_filled / max(self.n_blank[column], 1))
            yield Flags(column, np.flatnonzero(is_open & ~is_reported), strength, describe)
            is_reported |= is_open


def _shows_a_value(grouping: Grouping) -> bool:
    if grouping.error_rate <= _MOST_CHANCE_RATIO * grouping.chance_error_rate:
        return True
    is_varied = grouping.chance_error_rate > _VARIED and not grouping.target.is_number
    return is_varied and grouping.error_rate <= _MOST_ERROR_RATE


def _not_applicable(sample: Sample, column: Column) -> list[tuple[Column, np.ndarray]]:
    """The categories in whose rows `column` is always blank, as the end of what is still open."""
    cells, found = sample.cells, []
    for other in [c for c in sample.columns if c.role is Role.CATEGORY and c is not column][:MOST_COLUMNS]:
        vocabulary = cells.vocabulary(other)
        codes = cells.codes(other, vocabulary)[cells.blank(column)]
        n_blank = np.bincount(codes[codes >= 0], minlength=len(vocabulary.counts))
        always = np.flatnonzero((n_blank == vocabulary.counts) & (n_blank >= _FEWEST_ALWAYS_BLANK))
        if len(always):
            found.append((other, always))
    return found


def _doubt(grouping: Grouping) -> float:
    """Lower for the source that more rows agree with."""
    return -grouping.n_compared * (1 - grouping.error_rate)


def _lapse(cells: Cells, column: Column, rare: dict[Column, np.ndarray], evidence: str, row: int) -> Words:
    others = [other.name for other, is_blank in rare.items() if is_blank[row] and other is not column]
    also = f"; also blank in this row: {listed(others, 6)}" if others else ""
    return Words(f"{_named(cells, column, row)}, but {evidence}{also}")


def _known_from_group(grouping: Grouping, cells: Cells, is_open: np.ndarray) -> Flags:
    column, (groups, _) = grouping.target, grouping.codes(cells)
    is_known = (grouping.n_usual >= FEWEST_WITNESSES) & (
        grouping.n_blank <= grouping.n_rows * _MOST_BLANK_SHARE
    )
    rows = np.flatnonzero(is_open & is_known[groups])

    def describe(row: int) -> Words:
        group = groups[row]
        is_clear = grouping.n_usual[group] >= _CLEAR_MAJORITY * grouping.n_trusted[group]
        message = f"{_named(cells, column, row)}, but {grouping.evidence(cells, row, group)}"
        return Words(message, grouping.usual_text(group) if is_clear else "")

    n_usual, n_rows = grouping.n_usual[groups[rows]], grouping.n_rows[groups[rows]]
    return Flags(column, rows, graded(0.8, n_usual / np.maximum(n_rows - n_usual, 1)), describe)


def _named(cells: Cells, column: Column, row: int) -> str:
    text = cells.cell(column, row).strip()
    return f"{quoted(text)} stands for no value" if text else "blank"
