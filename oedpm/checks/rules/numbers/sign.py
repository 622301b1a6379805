"""Negative numbers in a column that has next to none, and the reverse."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from oedpm.checks.cells import Cells
from oedpm.checks.rules.base import Basis, Evidence, Outcome, most_exceptions
from oedpm.checks.rules.exceptions import RuleWithExceptions, explaining_categories
from oedpm.checks.sample import Sample
from oedpm.columns.quantities import Quantity
from oedpm.stats.fences import is_floor
from oedpm.wording import shortened


@dataclass(frozen=True, kw_only=True)
class Sign(RuleWithExceptions):
    """A column's numbers are 0 or more, or else 0 or less."""

    type = "sign"
    kind = "sign"
    evidence = Evidence.GUESS
    column: str
    negative: bool = False

    @property
    def columns(self) -> tuple[str, ...]:
        return self.column, *self.unless

    def __str__(self) -> str:
        return f"{shortened(self.column)} is 0 or {'less' if self.negative else 'more'}"

    def apply(self, cells: Cells) -> Outcome:
        values = cells.values(self.column)
        return self.outcome(cells, values == values, values > 0 if self.negative else values < 0)

    def reason(self, cells: Cells, row: int, column: str, basis: Basis) -> str:
        share = basis.share(self.kept, self.kept + self.broken, "number")
        own = f"{share} are 0 or {'less' if self.negative else 'more'}{self.scope}"
        return own if basis.is_own else basis.support(self, str(self))


def learn(sample: Sample) -> Iterator[Sign]:
    """A rule for each column that zero bounds."""
    for column in sample.numbers:
        if column.quantity is Quantity.LONGITUDE:  # 179 lies beside -179
            continue
        values = sample.cells.trusted(column.name)
        is_known = values == values
        negative = bool(np.count_nonzero(values < 0) > np.count_nonzero(values > 0))
        values = -values if negative else values
        if np.count_nonzero(values < 0) <= most_exceptions(np.count_nonzero(is_known)) and is_floor(values):
            unless = explaining_categories(sample, values < 0, is_known, (column.name,))
            yield Sign(column=column.name, negative=negative, unless=unless, level="warning")
