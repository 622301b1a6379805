"""Dates that are impossible, in another format, far from the rest, or at odds with the row's other dates."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial

import numpy as np

from oedpm import arrow
from oedpm.checks.cells import Cells, Column
from oedpm.checks.date_order import YEAR_GAP, learn_sequence, learn_spans, year_that_fits
from oedpm.checks.fences import fences
from oedpm.checks.findings import Flags, Rule, Words, graded
from oedpm.checks.sample import Sample, most_exceptions
from oedpm.columns.roles import Role
from oedpm.parsing.dates import DAY, moment, read_dates, rewritten
from oedpm.wording import quoted

_USUAL_SHARE = 2 / 3  # of the cells must be in one format, for any other to be odd
_MOST_WORD_SHARE = 0.1  # more cells that are no dates are the column's way of saying something, as "open" is
_LEAST_GAP = 25 * DAY
_EVENING, _PAST_MIDNIGHT = r" *(?:1[89]|2[0-3]):\d\d.*", r" *(?:2[5-9]|[3-9]\d):\d\d.*"
_PAST_THE_HOUR = r" *\d\d?:[6-9]\d.*"


def learn(sample: Sample) -> Iterator[Rule]:
    columns = [column for column in sample.columns if column.date_style]
    yield from (_Reading(sample, column).unreadable for column in columns)
    for column in sample.columns:
        if column.role is Role.DATE and column.is_text:
            yield _clock_rule(sample, column)
    bounds = {column: fences(sample.cells.values(column), _LEAST_GAP) for column in columns}
    yield from learn_spans(sample, bounds)
    for column in columns:
        yield from learn_sequence(sample, column)
        values, (low, high) = sample.cells.values(column), bounds[column]
        inside = values[(values >= low) & (values <= high)]
        n_dates = int(np.count_nonzero(values == values))
        first, last = inside.min(), inside.max()
        share = sample.share(len(inside), n_dates, "date")
        evidence = f"{share} lie between {moment(first).date()} and {moment(last).date()}"
        strength = float(graded(0.9, n_dates / max(n_dates - len(inside), 1)))
        yield partial(_far, column, bounds[column], (first, last), evidence, strength)


def _clock_rule(sample: Sample, column: Column) -> Rule:
    """For times without a date. Where many pass 24:00 they are durations, and only the minutes are bound."""
    n_late = np.count_nonzero(arrow.matches(sample.cells.text(column), _PAST_MIDNIGHT))
    n_evening = np.count_nonzero(arrow.matches(sample.cells.text(column), _EVENING))
    is_clock = n_late <= min(most_exceptions(len(sample.cells)), n_evening / 10)
    pattern = f"{_PAST_THE_HOUR}|{_PAST_MIDNIGHT}" if is_clock else _PAST_THE_HOUR

    def rule(cells: Cells) -> Iterator[Flags]:
        texts, which = cells.distinct(column)
        rows = np.flatnonzero(arrow.matches(texts, pattern)[which])
        yield Flags(column, rows, 0.9, lambda row: Words(f"{cells.shown(column, row)} is an impossible time"))

    return rule


def _far(
    column: Column,
    bounds: tuple[float, float],
    usual: tuple[float, float],
    evidence: str,
    strength: float,
    cells: Cells,
) -> Iterator[Flags]:
    values = cells.values(column)

    def describe(row: int) -> Words:
        mended = (
            year_that_fits(cells, column, row, *usual)
            if min(abs(values[row] - end) for end in usual) > YEAR_GAP / 2
            else ""
        )
        return Words(f"{cells.shown(column, row)}, but {evidence}", mended)

    yield Flags(column, np.flatnonzero((values < bounds[0]) | (values > bounds[1])), strength, describe)


class _Reading:
    """The cells of one column that cannot be read as the others are."""

    def __init__(self, sample: Sample, column: Column) -> None:
        assert column.date_style is not None
        self.column, self.style = column, column.date_style
        is_date, is_usual = self._formats(sample.cells)
        is_read = ~np.isnan(sample.cells.values(column))
        n_filled = int(np.count_nonzero(~sample.cells.blank(column)))
        n_dates, n_usual = int(is_read.sum()), int((is_usual & is_read).sum())
        self.has_format = n_usual >= _USUAL_SHARE * n_dates
        self.has_words = n_filled - is_date.sum() > _MOST_WORD_SHARE * n_filled
        example = sample.cells.cell(column, int((is_usual & is_read).argmax()))
        self.date_evidence = f"{sample.share(n_dates, n_filled, 'filled cell')} hold dates"
        self.format_evidence = f"{sample.share(n_usual, n_dates, 'date')} are written like {quoted(example)}"
        self.format_odds = n_usual / max(n_dates - n_usual, 1)

    def _formats(self, cells: Cells) -> tuple[np.ndarray, np.ndarray]:
        """The cells that have the shape of a date, and those that have the usual format."""
        _, formats, shape = cells.dates(self.column)
        is_date = np.array([form is not None for form in formats])
        return is_date[shape], np.array([form == self.style.format for form in formats])[shape]

    def unreadable(self, cells: Cells) -> Iterator[Flags]:
        column, style, seconds = self.column, self.style, cells.values(self.column)
        is_date, is_usual = self._formats(cells)
        odd = np.flatnonzero(is_date & (np.isnan(seconds) | (~is_usual & self.has_format)))
        turned = np.full(len(cells), np.nan)  # with day and month the other way round
        if len(odd):
            other_style = replace(style, is_day_first=not style.is_day_first)
            turned[odd] = read_dates(arrow.take(cells.text(column), odd), other_style).seconds
        is_impossible = np.isnan(seconds[odd]) & np.isnan(turned[odd])

        def describe_format(row: int) -> Words:
            cell, readings = cells.cell(column, row), {s for s in (seconds[row], turned[row]) if s == s}
            suggestion = rewritten(cell, readings.pop(), style) if len(readings) == 1 else ""
            if is_usual[row]:
                first = "day" if style.is_day_first else "month"
                return Words(
                    f"{quoted(cell)} is no date if the {first} comes first, as {self.format_evidence}",
                    suggestion,
                )
            return Words(f"{quoted(cell)}, but {self.format_evidence}", suggestion)

        def describe_word(row: int) -> Words:
            return Words(
                f"{cells.shown(column, row)} is not a date as they are written here, but {self.date_evidence}"
            )

        yield Flags(
            column,
            odd[is_impossible],
            0.99,
            lambda row: Words(f"{cells.shown(column, row)} is an impossible date"),
        )
        yield Flags(column, odd[~is_impossible], graded(0.8, self.format_odds), describe_format)
        if not self.has_words and not is_date.all():
            yield Flags(column, np.flatnonzero(~is_date & ~cells.blank(column)), 0.85, describe_word)
