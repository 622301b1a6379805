"""Dates set against other dates: those of the same row, and those of the rows before and after."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial
from itertools import combinations

import numpy as np

from oedpm.checks.cells import Cells, Column
from oedpm.checks.fences import FEWEST_VALUES, fences
from oedpm.checks.findings import Flags, Rule, Words, graded
from oedpm.checks.sample import Sample, most_exceptions
from oedpm.parsing.dates import DAY, moment, seconds_of, with_year
from oedpm.wording import counted

MOST_COLUMNS = 12
YEAR_GAP = 300 * DAY  # a date that is off by this much probably has the wrong year
_RARE_SHARE = 0.04
_LEAST_GAP = 25 * DAY  # between the usual spans and one that is too long
_SORTED_SHARE = 0.9  # of the steps from row to row must go one way
_UNITS = ((365.25 * DAY, "year"), (DAY, "day"), (3_600, "hour"), (60, "minute"), (1, "second"))


def duration(seconds: float, rounding: np.ufunc = np.rint) -> str:
    """As in "3 days"."""
    size, unit = next((pair for pair in _UNITS if abs(seconds) >= 2 * pair[0]), _UNITS[-1])
    size, unit = _UNITS[1] if abs(seconds) in (0, DAY) else (size, unit)
    return counted(int(rounding(abs(seconds) / size)), unit)


def year_that_fits(cells: Cells, column: Column, row: int, first: float, last: float) -> str:
    """A date's text with the one year that puts it between `first` and `last`, or nothing."""
    when, years = moment(cells.values(column)[row]), range(moment(first).year, moment(last).year + 1)
    if (when.month, when.day) == (2, 29) or len(years) > 3:
        return ""
    fitting = [year for year in years if first <= seconds_of(when.replace(year=year)) <= last]
    return with_year(cells.cell(column, row), fitting[0]) if len(fitting) == 1 else ""


def learn_spans(sample: Sample, bounds: dict[Column, tuple[float, float]]) -> Iterator[Rule]:
    """Rules for the pairs of date columns. `bounds` has the fences of each."""
    cells = sample.cells
    for start, end in combinations(sample.first(list(bounds), MOST_COLUMNS, "dates out of order"), 2):
        spans = cells.values(end) - cells.values(start)
        spans = spans[spans == spans]
        if len(spans) < FEWEST_VALUES:
            continue
        if np.count_nonzero(spans < 0) > np.count_nonzero(spans > 0):
            start, end, spans = end, start, -spans
        n_before = int(np.count_nonzero(spans < 0))
        is_ordered = n_before <= min(
            most_exceptions(len(spans), _RARE_SHARE), np.count_nonzero(spans > 0) / 5
        )
        # A long wait is no mistake if waits are of all lengths, so it must stand out on a log scale too.
        low, high = fences(spans, _LEAST_GAP)
        high = max(high, min(DAY * np.sinh(fences(np.arcsinh(spans / DAY))[1]), high + YEAR_GAP / 2))
        low = 0.0 if is_ordered else low
        usual = spans[(spans >= low) & (spans <= high)]
        medians = {column: float(np.nanmedian(cells.values(column))) for column in (start, end)}
        in_order = sample.share(len(spans) - n_before, len(spans)) if is_ordered else ""
        within = sample.share(np.sum(np.abs(spans) <= np.abs(usual).max()), len(spans))
        odds = len(spans) / max(len(spans) - len(usual), 1)
        span = _Span(
            start, end, (low, high), (usual.min(), usual.max()), bounds, medians, in_order, within, odds
        )
        yield span.broken


@dataclass(frozen=True)
class _Span:
    """The time from one date of a row to another."""

    start: Column
    end: Column
    allowed: tuple[float, float]
    usual: tuple[float, float]
    bounds: dict[Column, tuple[float, float]]
    medians: dict[Column, float]
    in_order: str  # how many rows are; empty if the columns have no order
    within: str  # how many rows have a usual span
    odds: float

    def broken(self, cells: Cells) -> Iterator[Flags]:
        start, end, (low, high) = self.start, self.end, self.allowed
        spans = cells.trusted(end) - cells.trusted(start)
        rows = np.flatnonzero((spans < low) | (spans > high))
        values = {column: cells.values(column)[rows] for column in (start, end)}
        is_far = {c: (own < self.bounds[c][0]) | (own > self.bounds[c][1]) for c, own in values.items()}
        is_reversed = (spans[rows] < 0) & (-spans[rows] <= self.usual[1]) & bool(self.in_order)
        is_swapped = is_reversed & (is_far[start] == is_far[end])
        is_start_further = np.abs(values[start] - self.medians[start]) > np.abs(
            values[end] - self.medians[end]
        )
        is_start = ~is_swapped & np.where(is_far[start] == is_far[end], is_start_further, is_far[start])
        strength = graded(0.95, self.odds)
        yield Flags(end, rows[is_swapped], strength, partial(self._words, cells, end, True), [start])
        yield Flags(start, rows[is_start], strength, partial(self._words, cells, start, False))
        yield Flags(end, rows[~is_start & ~is_swapped], strength, partial(self._words, cells, end, False))

    def _words(self, cells: Cells, column: Column, is_swapped: bool, row: int) -> Words:
        other, sign = (self.start, 1) if column is self.end else (self.end, -1)
        anchor = cells.values(other)[row]
        gap = cells.values(column)[row] - anchor
        side = "after" if gap > 0 else "before"
        message = (
            f"{cells.shown(column, row)} is {duration(gap)} {side} {other.label} ({cells.shown(other, row)})"
        )
        if self.in_order and sign * gap < 0:
            message += f", but it is not {side} it in {self.in_order}"
        else:
            longest = duration(max(map(abs, self.usual)), np.ceil)
            message += f", but they are at most {longest} apart in {self.within}"
        if is_swapped:
            return Words(f"{message}; they may be swapped", cells.cell(other, row))
        first, last = sorted(anchor + sign * span for span in self.usual)
        return Words(message, year_that_fits(cells, column, row, first, last))


def learn_sequence(sample: Sample, column: Column) -> Iterator[Rule]:
    """A rule for a column by which the table is sorted, if it is one."""
    values = sample.cells.values(column)
    steps = np.diff(values[values == values])
    steps = steps[steps != 0]
    for sign in (1, -1):
        if len(steps) >= FEWEST_VALUES and np.mean(sign * steps > 0) >= _SORTED_SHARE:
            yield partial(_out_of_sequence, column, sign, max(YEAR_GAP, 3 * float(np.median(np.abs(steps)))))


def _out_of_sequence(column: Column, sign: int, least_leap: float, cells: Cells) -> Iterator[Flags]:
    values = cells.trusted(column)
    before, own, after = values[:-2], values[1:-1], values[2:]
    leap = np.maximum(np.minimum(before, after) - own, own - np.maximum(before, after))
    between = sign * (after - before)
    rows = 1 + np.flatnonzero((between >= 0) & (leap > np.maximum(least_leap, 2 * between)))

    def describe(row: int) -> Words:
        neighbours = " and ".join(cells.shown(column, other) for other in (row - 1, row + 1))
        return Words(
            f"{cells.shown(column, row)}, but the rows are mostly in order of date, and this lies "
            f"between {neighbours}",
            year_that_fits(cells, column, row, *sorted(values[[row - 1, row + 1]])),
        )

    yield Flags(column, rows, 0.8, describe)
