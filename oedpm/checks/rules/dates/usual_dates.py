"""Dates that a wide gap cuts off from the rest of their column."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date, datetime, time

import numpy as np

from oedpm.checks.cells import Cells
from oedpm.checks.rules.base import Basis, Outcome, most_exceptions
from oedpm.checks.rules.exceptions import RuleWithExceptions, explaining_categories
from oedpm.checks.sample import Sample
from oedpm.parsing.dates import DAY, moment, seconds_of
from oedpm.stats.fences import fences
from oedpm.wording import shortened

YEAR_GAP = 300 * DAY  # a date that is off by this much may have the wrong year
# Dates end more abruptly than amounts do, so a narrower gap tells, if it is wide enough for a wrong year.
_GAP_IN_RANGES = 0.2


@dataclass(frozen=True, kw_only=True)
class UsualDates(RuleWithExceptions):
    """A column's dates lie within bounds that leave room around those that it was learned from."""

    type = "usual_dates"
    kind = "date"
    column: str
    earliest: date
    latest: date
    seen: tuple[date, date]  # the first and the last date within the bounds

    @property
    def columns(self) -> tuple[str, ...]:
        return self.column, *self.unless

    def __str__(self) -> str:
        return f"{shortened(self.column)} is between {self.earliest} and {self.latest}"

    def apply(self, cells: Cells) -> Outcome:
        values = cells.values(self.column)
        return self.outcome(cells, values == values, _is_outside(values, self.earliest, self.latest))

    def reason(self, cells: Cells, row: int, column: str, basis: Basis) -> str:
        share = basis.share(self.kept, self.kept + self.broken, "date")
        own = f"{share} lie between {self.seen[0]} and {self.seen[1]}{self.scope}"
        return own if basis.is_own else basis.support(self, str(self))


def _is_outside(values: np.ndarray, earliest: date, latest: date) -> np.ndarray:
    first, last = (seconds_of(datetime.combine(day, time())) for day in (earliest, latest))
    return (values < first) | (values >= last + DAY)


def learn(sample: Sample) -> Iterator[UsualDates]:
    """A rule for each column of dates."""
    for name in (column.name for column in sample.columns if column.date_style):
        values = sample.cells.values(name)
        bounds = fences(
            values, int(most_exceptions(np.count_nonzero(values == values))), YEAR_GAP, _GAP_IN_RANGES
        )
        if np.isfinite(bounds).all():
            earliest, latest = (moment(bound).date() for bound in bounds)
            is_outside = _is_outside(values, earliest, latest)
            seen = (
                moment(np.nanmin(values[~is_outside])).date(),
                moment(np.nanmax(values[~is_outside])).date(),
            )
            unless = explaining_categories(sample, is_outside, values == values, (name,))
            yield UsualDates(
                column=name, earliest=earliest, latest=latest, seen=seen, unless=unless, level="warning"
            )
