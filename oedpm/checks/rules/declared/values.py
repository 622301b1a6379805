"""The values that a column may hold: a range, or a list."""

from dataclasses import dataclass
from datetime import date
from functools import cached_property

import numpy as np
import pyarrow as pa

from oedpm import arrow
from oedpm.checks.cells import BLANK, UNKNOWN, Cells
from oedpm.checks.rules.base import Outcome
from oedpm.checks.rules.exceptions import RuleWithExceptions
from oedpm.checks.rules.text.case import folded
from oedpm.parsing.dates import DAY
from oedpm.wording import listed, quoted, shortened

_EPOCH = date(1970, 1, 1)


@dataclass(frozen=True, kw_only=True)
class Range(RuleWithExceptions):
    """A column's numbers or dates lie from `low` to `high`, both included."""

    type = "range"
    kind = "value"
    column: str
    low: float | date | None = None
    high: float | date | None = None

    def __post_init__(self) -> None:
        if self.low is None and self.high is None:
            raise ValueError("this rule has no bound. Give low, high or both.")
        if self.low is not None and self.high is not None:
            if isinstance(self.low, date) != isinstance(self.high, date):
                raise ValueError("one bound is a date and the other a number. Make them alike.")
            if _as_number(self.low) > _as_number(self.high):
                raise ValueError("low is above high, so no cell can keep this rule. Change one of them.")

    @property
    def columns(self) -> tuple[str, ...]:
        return self.column, *self.unless

    @property
    def is_of_dates(self) -> bool:
        """Whether the bounds are dates."""
        return isinstance(self.low, date) or isinstance(self.high, date)

    def __str__(self) -> str:
        low, high = (f"{own:.15g}" if isinstance(own, float) else own for own in (self.low, self.high))
        if low is not None and high is not None:
            return f"{shortened(self.column)} is between {low} and {high}"
        at_least, at_most = ("not before", "not after") if self.is_of_dates else ("at least", "at most")
        return f"{shortened(self.column)} is {f'{at_least} {low}' if high is None else f'{at_most} {high}'}"

    def apply(self, cells: Cells) -> Outcome:
        values = cells.values(self.column)
        if self.is_of_dates:
            values = np.floor(values / DAY)  # any time of the last day is within the range
        low = -np.inf if self.low is None else _as_number(self.low)
        high = np.inf if self.high is None else _as_number(self.high)
        return self.outcome(cells, values == values, (values < low) | (values > high))


def _as_number(bound: float | date) -> float:
    return (bound - _EPOCH).days if isinstance(bound, date) else bound


@dataclass(frozen=True, kw_only=True)
class Allowed(RuleWithExceptions):
    """Each filled cell of a column holds one of some values."""

    type = "allowed"
    kind = "value"
    column: str
    values: tuple[str | float, ...]

    def __post_init__(self) -> None:
        if not self.values:
            raise ValueError("no value is allowed, so no cell can keep this rule. List some.")

    @property
    def columns(self) -> tuple[str, ...]:
        return self.column, *self.unless

    def __str__(self) -> str:
        shown = [quoted(own) if isinstance(own, str) else f"{own:.15g}" for own in self.values]
        return f"{shortened(self.column)} is {'one of ' * (len(shown) > 1)}{listed(shown, 5)}"

    @cached_property
    def _known(self) -> pa.Array:
        return arrow.strings(own if isinstance(own, str) else f"{own:.15g}" for own in self.values)

    def apply(self, cells: Cells) -> Outcome:
        codes = cells.codes(self.column, self._known)
        return self.outcome(cells, codes != BLANK, codes == UNKNOWN)

    def solve(self, cells: Cells, column: str) -> list[str]:
        """The one allowed value that differs only in case or spacing."""
        alike: dict[str, str] = {}
        for value in self._known.to_pylist():
            alike[folded(value)] = "" if folded(value) in alike else value
        return [alike.get(folded(text), "") for text in cells.written(column)]
