"""Numbers that stand for "missing": codes such as -999, infinities, and zeros far below all real values."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from oedpm.checks.cells import Cells
from oedpm.checks.rules.base import FEW, MOST_BROKEN_SHARE, Basis, Outcome, most_exceptions
from oedpm.checks.rules.exceptions import RuleWithExceptions, explaining_categories
from oedpm.checks.sample import Sample
from oedpm.parsing.missing import find_missing_codes
from oedpm.stats.robust import robust_scale
from oedpm.wording import shortened

_ZERO_IN_SPREADS = 4.0  # from the median, for zeros to be no part of the column's tail
_ZERO_GAP_SHARE = 0.3  # of the way from zero to the median holds next to no value
_LEAST_PLAIN_CODE = 100  # 99 and -1 may well be meant
_FEWEST_DISTINCT = 10  # a short scale may well skip from 0 to its next step


@dataclass(frozen=True, kw_only=True)
class NoCodes(RuleWithExceptions):
    """A column's numbers are finite, and none is one of some codes for "missing"."""

    type = "no_codes"
    kind = "number"
    is_doubtful = True
    is_folded = True
    column: str
    codes: tuple[float, ...] = ()

    @property
    def columns(self) -> tuple[str, ...]:
        return self.column, *self.unless

    def __str__(self) -> str:
        codes = " or ".join(f"{code:.12g}" for code in self.codes)
        return f"{shortened(self.column)} is not {codes or 'infinite'}"

    def apply(self, cells: Cells) -> Outcome:
        values = cells.values(self.column)
        return self.outcome(
            cells, values == values, np.isin(values, self.codes) if self.codes else np.isinf(values)
        )

    def message(self, cells: Cells, row: int, column: str, basis: Basis) -> str:
        why = 'stands apart from the column\'s real values; it may be a code for "missing"'
        return f"{cells.shown(column, row)} {why if self.codes else 'is not finite'}"


def learn(sample: Sample) -> Iterator[NoCodes]:
    """For each column of quantities, rules against infinities and against the codes that it holds."""
    cells = sample.cells
    for column in sample.columns:
        if not column.is_number:
            continue
        is_rare = np.count_nonzero(np.isinf(cells.values(column.name))) <= most_exceptions(len(cells))
        yield NoCodes(column=column.name, level="error" if is_rare else "note")  # many mean "never"
        values = cells.trusted(column.name)
        codes = find_missing_codes(values)
        if codes:
            is_rare = np.count_nonzero(np.isin(values, codes)) <= most_exceptions(len(values))
            is_plain = all(code < -1 or code > _LEAST_PLAIN_CODE for code in codes)
            yield NoCodes(
                column=column.name, codes=codes, level="error" if is_rare and is_plain else "warning"
            )
        values = np.where(np.isin(values, codes), np.nan, values)
        if _has_placeholder_zeros(values):
            unless = explaining_categories(sample, values == 0, values == values, (column.name,))
            yield NoCodes(column=column.name, codes=(0.0,), unless=unless, level="warning")


def _has_placeholder_zeros(values: np.ndarray) -> bool:
    """Whether more than a few zeros lie far below a column's other values. One alone is judged by its row."""
    values = values[values == values]
    others = values[values != 0]
    if (
        not FEW < len(values) - len(others) <= MOST_BROKEN_SHARE * len(values)
        or len(np.unique(others)) < _FEWEST_DISTINCT
    ):
        return False
    centre, spread = robust_scale(others)
    return bool(centre > _ZERO_IN_SPREADS * spread and np.quantile(others, 0.01) > _ZERO_GAP_SHARE * centre)
