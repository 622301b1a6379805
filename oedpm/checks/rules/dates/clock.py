"""Impossible times of day, in a column of times without dates."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from oedpm import arrow
from oedpm.checks.cells import Cells
from oedpm.checks.rules.base import Basis, Outcome, RowRule, most_exceptions
from oedpm.checks.sample import Sample
from oedpm.columns.roles import Role
from oedpm.wording import shortened

_EVENING, _PAST_MIDNIGHT = r" *(?:1[89]|2[0-3]):\d\d.*", r" *(?:2[5-9]|[3-9]\d):\d\d.*"
_PAST_THE_HOUR = r" *\d\d?:[6-9]\d.*"


@dataclass(frozen=True, kw_only=True)
class HoldsTimes(RowRule):
    """A column's times have fewer than 60 minutes and, unless they are durations, at most 24 hours."""

    type = "time"
    kind = "date"
    column: str
    are_durations: bool = False

    @property
    def columns(self) -> tuple[str, ...]:
        return (self.column,)

    def __str__(self) -> str:
        return f"{shortened(self.column)} holds {'durations' if self.are_durations else 'times of day'}"

    def apply(self, cells: Cells) -> Outcome:
        texts, which = cells.distinct(self.column)
        impossible = _PAST_THE_HOUR if self.are_durations else f"{_PAST_THE_HOUR}|{_PAST_MIDNIGHT}"
        return Outcome(~cells.blank(self.column), arrow.matches(texts, impossible)[which])

    def message(self, cells: Cells, row: int, column: str, basis: Basis) -> str:
        return f"{cells.shown(column, row)} is an impossible time"


def learn(sample: Sample) -> Iterator[HoldsTimes]:
    """A rule for each column of times. Where many pass 24:00, they are durations."""
    for column in sample.columns:
        if column.role is Role.DATE and column.is_text:
            texts = sample.cells.text(column.name)
            n_late, n_evening = (
                np.count_nonzero(arrow.matches(texts, own)) for own in (_PAST_MIDNIGHT, _EVENING)
            )
            yield HoldsTimes(
                column=column.name,
                are_durations=bool(n_late > min(most_exceptions(len(texts)), n_evening / 10)),
            )
