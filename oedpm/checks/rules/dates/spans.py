"""Two dates of one row: their order, and the time between them."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import combinations

import numpy as np

from oedpm.checks.cells import Cells
from oedpm.checks.rules.base import FEWEST_ROWS, Basis, Evidence, Outcome, RowRule, most_exceptions
from oedpm.checks.rules.dates.usual_dates import YEAR_GAP
from oedpm.checks.rules.relations.order import Order
from oedpm.checks.sample import Sample
from oedpm.parsing.dates import DAY, moment, seconds_of, with_year
from oedpm.stats.fences import fences
from oedpm.wording import counted, shortened

MOST_COLUMNS = 12
_RARE_SHARE = 0.04
_LEAST_GAP = 25 * DAY  # between the usual spans and one that is too long
_UNITS = ((365.25 * DAY, "year"), (DAY, "day"), (3_600, "hour"), (60, "minute"), (1, "second"))


def duration(seconds: float) -> str:
    """As in "3 days"."""
    size, unit = next((pair for pair in _UNITS if abs(seconds) >= 2 * pair[0]), _UNITS[-1])
    size, unit = _UNITS[1] if abs(seconds) in (0, DAY) else (size, unit)
    return counted(round(abs(seconds) / size), unit)


def _beside(cells: Cells, row: int, column: str, other: str) -> str:
    """As in "is 3 days before shipped (2025-05-28)"."""
    gap = cells.values(column)[row] - cells.values(other)[row]
    side = "after" if gap > 0 else "before"
    return f"is {duration(gap)} {side} {shortened(other)} ({cells.shown(other, row)})"


@dataclass(frozen=True, kw_only=True)
class DateOrder(Order):
    """One date of a row does not come after another."""

    type = "date_order"
    kind = "date"

    def __str__(self) -> str:
        return f"{shortened(self.high)} is not before {shortened(self.low)}"

    def message(self, cells: Cells, row: int, column: str, basis: Basis) -> str:
        own = _beside(cells, row, column, self.high if column == self.low else self.low)
        return f"{cells.shown(column, row)} {own}, but {basis.support(self, str(self), 'complete row')}"


@dataclass(frozen=True, kw_only=True)
class Span(RowRule):
    """Two dates of a row are at most so many days apart."""

    type = "span"
    kind = "date"
    evidence = Evidence.RELATION
    start: str
    end: str
    most_days: int

    @property
    def columns(self) -> tuple[str, ...]:
        return self.start, self.end

    @property
    def result(self) -> str:
        return self.end

    def __str__(self) -> str:
        return f"{shortened(self.end)} is within {counted(self.most_days, 'day')} of {shortened(self.start)}"

    def apply(self, cells: Cells) -> Outcome:
        spans = cells.values(self.end) - cells.values(self.start)
        return Outcome(spans == spans, np.abs(spans) > self.most_days * DAY)

    def solve(self, cells: Cells, column: str) -> list[str]:
        """The date with the other one's year or one beside it, if just one of those is near enough."""
        anchors = cells.values(self.start if column == self.end else self.end).tolist()
        return list(map(self._with_near_year, cells.written(column), cells.values(column).tolist(), anchors))

    def _with_near_year(self, cell: str, seconds: float, anchor: float) -> str:
        if not abs(seconds - anchor) > YEAR_GAP or ((when := moment(seconds)).month, when.day) == (2, 29):
            return ""
        years = range(max(moment(anchor).year - 1, 1), min(moment(anchor).year + 2, 10_000))
        near = [
            year
            for year in years
            if abs(seconds_of(when.replace(year=year)) - anchor) <= self.most_days * DAY
        ]
        return with_year(cell, near[0]) if len(near) == 1 else ""

    def message(self, cells: Cells, row: int, column: str, basis: Basis) -> str:
        own = _beside(cells, row, column, self.end if column == self.start else self.start)
        return f"{cells.shown(column, row)} {own}, but {basis.support(self, str(self), 'complete row')}"

    def reason(self, cells: Cells, row: int, column: str, basis: Basis) -> str:
        return f"it {_beside(cells, row, column, self.end if column == self.start else self.start)}"


def learn(sample: Sample) -> Iterator[RowRule]:
    """For each pair of date columns, their order if they have one, and how far apart they usually are."""
    columns = sample.first([c for c in sample.columns if c.date_style], MOST_COLUMNS, "dates out of order")
    for start, end in combinations([column.name for column in columns], 2):
        spans = sample.cells.trusted(end) - sample.cells.trusted(start)
        spans = spans[spans == spans]
        if len(spans) < FEWEST_ROWS:
            continue
        if np.count_nonzero(spans < 0) > np.count_nonzero(spans > 0):
            start, end, spans = end, start, -spans
        if np.count_nonzero(spans < 0) <= min(
            most_exceptions(len(spans), _RARE_SHARE), np.count_nonzero(spans > 0) / 5
        ):
            yield DateOrder(low=start, high=end)
        # A long wait is no mistake if waits are of all lengths, so it must stand out on a log scale too.
        spans, n_outer = np.abs(spans), int(most_exceptions(len(spans)))
        longest = fences(spans, n_outer, _LEAST_GAP)[1]
        longest = max(
            longest, min(DAY * np.sinh(fences(np.arcsinh(spans / DAY), n_outer)[1]), longest + YEAR_GAP / 2)
        )
        # A bound that the two columns would keep in any pairing is no rule about them together.
        dates = np.concatenate([sample.cells.trusted(name) for name in (start, end)])
        if longest < max(np.ptp(np.nanquantile(dates, [0.025, 0.975])), YEAR_GAP):
            yield Span(start=start, end=end, most_days=int(np.ceil(longest / DAY)), level="warning")
