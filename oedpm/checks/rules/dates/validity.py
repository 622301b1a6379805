"""Dates that are impossible, in another format than their column's, or no dates at all."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from oedpm.checks.cells import Cells
from oedpm.checks.rules.base import Basis, Outcome, RowRule
from oedpm.checks.sample import Sample
from oedpm.parsing.dates import DateStyle, read_dates, rewritten
from oedpm.wording import quoted, shortened

_USUAL_SHARE = 2 / 3  # of the cells must be in one format, for any other to be odd
_MOST_WORD_SHARE = 0.1  # more cells that are no dates are the column's way of saying something, as "open" is


@dataclass(frozen=True, kw_only=True)
class HoldsDates(RowRule):
    """Each filled cell of a column is a date that exists."""

    type = "date"
    kind = "date"
    column: str
    allow_words: bool = False  # cells that do not look like dates are left alone

    @property
    def columns(self) -> tuple[str, ...]:
        return (self.column,)

    def __str__(self) -> str:
        return f"{shortened(self.column)} holds dates"

    def apply(self, cells: Cells) -> Outcome:
        is_tested = _has_date_shape(cells, self.column) if self.allow_words else ~cells.blank(self.column)
        is_broken = is_tested & np.isnan(cells.values(self.column))
        if is_broken.any():
            is_broken &= np.isnan(_turned(cells, self.column)) | ~_has_usual_format(cells, self.column)
        return Outcome(is_tested, is_broken)

    def message(self, cells: Cells, row: int, column: str, basis: Basis) -> str:
        if _has_date_shape(cells, column)[row]:
            return f"{cells.shown(column, row)} is an impossible date"
        own = f"{basis.share(self.kept, self.kept + self.broken, 'filled cell')} hold dates"
        reason = own if basis.is_own else basis.support(self, str(self))
        return f"{cells.shown(column, row)} is not a date, but {reason}"


@dataclass(frozen=True, kw_only=True)
class UsualFormat(RowRule):
    """A column's dates are all written one way."""

    type = "date_format"
    kind = "date"
    column: str
    example: str

    @property
    def columns(self) -> tuple[str, ...]:
        return (self.column,)

    def __str__(self) -> str:
        return f"{shortened(self.column)} is written like {quoted(self.example)}"

    def apply(self, cells: Cells) -> Outcome:
        is_read, is_usual = ~np.isnan(cells.values(self.column)), _has_usual_format(cells, self.column)
        is_turned = ~is_read & is_usual
        if is_turned.any():
            is_turned &= ~np.isnan(_turned(cells, self.column))
        return Outcome(is_read | is_turned, (is_read & ~is_usual) | is_turned)

    def solve(self, cells: Cells, column: str) -> list[str]:
        """The date in the column's format, unless its day and month can be read either way."""
        pairs = zip(cells.values(column).tolist(), _turned(cells, column).tolist(), strict=True)
        readings = [{seconds for seconds in pair if seconds == seconds} for pair in pairs]
        return [
            rewritten(cell, own.pop(), _style(cells, column)) if len(own) == 1 else ""
            for cell, own in zip(cells.written(column), readings, strict=True)
        ]

    def message(self, cells: Cells, row: int, column: str, basis: Basis) -> str:
        dates = basis.share(self.kept, self.kept + self.broken, "date")
        own = f"{dates} are written like {quoted(self.example)}"
        reason, cell = (
            own if basis.is_own else basis.support(self, str(self)),
            quoted(cells.written(column)[row]),
        )
        if _has_usual_format(cells, column)[row]:
            first = "day" if _style(cells, column).is_day_first else "month"
            return f"{cell} is no date if the {first} comes first, and {reason}"
        return f"{cell}, but {reason}"


def _style(cells: Cells, column: str) -> DateStyle:
    style = cells.columns[column].date_style
    assert style is not None
    return style


def _has_date_shape(cells: Cells, column: str) -> np.ndarray:
    _, formats, shape = cells.dates(column)
    return np.array([form is not None for form in formats], bool)[shape]


def _has_usual_format(cells: Cells, column: str) -> np.ndarray:
    _, formats, shape = cells.dates(column)
    return np.array([form == _style(cells, column).format for form in formats], bool)[shape]


def _turned(cells: Cells, column: str) -> np.ndarray:
    """The dates with day and month read the other way round."""
    style, (texts, which) = _style(cells, column), cells.distinct(column)
    return read_dates(texts, replace(style, is_day_first=not style.is_day_first)).seconds[which]


def learn(sample: Sample) -> Iterator[RowRule]:
    """For each column of dates, that they exist and, if most share a format, that all do."""
    cells = sample.cells
    for name in (column.name for column in sample.columns if column.date_style):
        is_filled, is_read = ~cells.blank(name), ~np.isnan(cells.values(name))
        n_words = np.count_nonzero(is_filled & ~_has_date_shape(cells, name))
        yield HoldsDates(
            column=name, allow_words=bool(n_words > _MOST_WORD_SHARE * np.count_nonzero(is_filled))
        )
        usual = np.flatnonzero(is_read & _has_usual_format(cells, name))
        if len(usual) and len(usual) >= _USUAL_SHARE * np.count_nonzero(is_read):
            yield UsualFormat(column=name, example=cells.written(name)[usual[0]], level="warning")
