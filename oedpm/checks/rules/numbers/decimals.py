"""Fractions among whole numbers, and more decimals than a column has: the trace of a calculation."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from oedpm.checks.cells import Cells
from oedpm.checks.rules.base import Basis, Evidence, Outcome, RowRule, most_exceptions
from oedpm.checks.sample import Sample
from oedpm.stats.decimals import MOST_TYPED_DECIMALS, decimals_of, fits_decimals
from oedpm.wording import counted, shortened

_RARE_SHARE = 0.015
_FEWEST_VALUES = 20


@dataclass(frozen=True, kw_only=True)
class Decimals(RowRule):
    """A column's numbers have at most so many decimals."""

    type = "decimals"
    kind = "decimals"
    evidence = Evidence.GUESS
    column: str
    most: int

    @property
    def columns(self) -> tuple[str, ...]:
        return (self.column,)

    def __str__(self) -> str:
        return f"{shortened(self.column)} {f'has at most {self._decimals}' if self.most else 'is whole'}"

    @property
    def _decimals(self) -> str:
        return counted(self.most, "decimal")

    def apply(self, cells: Cells) -> Outcome:
        values = cells.values(self.column)
        return Outcome(values == values, ~fits_decimals(values, self.most))

    def reason(self, cells: Cells, row: int, column: str, basis: Basis) -> str:
        share = basis.share(self.kept, self.kept + self.broken, "number")
        own = f"{share} {f'have at most {self._decimals}' if self.most else 'are whole'}"
        return own if basis.is_own else basis.support(self, str(self))


def learn(sample: Sample) -> Iterator[Decimals]:
    """A rule for each column in which most numbers use the last decimal, and next to none has more."""
    for column in sample.numbers:
        values = sample.cells.trusted(column.name)
        decimals = decimals_of(values[np.abs(values) > 0])
        # Where few values use the last decimal, longer ones peter out, as with a fixed count of digits.
        is_fixed = 2 * np.count_nonzero(decimals == column.decimals) >= len(decimals) >= _FEWEST_VALUES
        is_rare = np.count_nonzero(decimals > column.decimals) <= most_exceptions(len(decimals), _RARE_SHARE)
        if is_fixed and is_rare and column.decimals <= MOST_TYPED_DECIMALS:
            yield Decimals(column=column.name, most=column.decimals, level="warning")
