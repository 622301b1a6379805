"""The shape of a table: the columns that it has, and its number of rows."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np

from oedpm.checks.cells import Cells
from oedpm.checks.rules.base import Basis, Breach, Rule, Scan, TableRule
from oedpm.io.table import Table
from oedpm.wording import counted, shortened


@dataclass(frozen=True, kw_only=True)
class Exists(Rule):
    """The table has a column. Every column of a rules file has this rule, by default as an error."""

    type = "exists"
    kind = "column"
    column: str

    @property
    def columns(self) -> tuple[str, ...]:
        return (self.column,)

    def __str__(self) -> str:
        return f"{shortened(self.column)} exists"


@dataclass(frozen=True, kw_only=True)
class RowCount(TableRule):
    """The table has neither too few rows nor too many."""

    type = "rows"
    kind = "rows"
    low: int = 0
    high: int | None = None

    def __post_init__(self) -> None:
        if self.high is None and self.low <= 0:
            raise ValueError("this rule has no bound. Give low, high or both.")
        if self.high is not None and self.low > self.high:
            raise ValueError("low is above high, so no table can keep this rule. Change one of them.")

    @property
    def columns(self) -> tuple[str, ...]:
        return ()

    def __str__(self) -> str:
        if self.high is None:
            return f"the table has at least {counted(self.low, 'row')}"
        return f"the table has {f'{self.low:,} to' if self.low else 'at most'} {counted(self.high, 'row')}"

    @classmethod
    def scans(cls, rules: Sequence[Self], table: Table, basis: Basis) -> Iterator[Scan]:
        yield _RowCountScan(rules)


class _RowCountScan(Scan):
    def __init__(self, rules: Sequence[RowCount]) -> None:
        self._rules, self._n_rows = rules, 0

    def add(self, cells: Cells, guesses: Sequence[tuple[int, str]]) -> None:
        self._n_rows += len(cells)

    def finish(self) -> np.ndarray:
        return np.empty(0, np.int64)

    def breaches(self, cells: Cells) -> Iterator[Breach]:
        n_rows = self._n_rows
        broken = [
            own for own in self._rules if n_rows < own.low or (own.high is not None and n_rows > own.high)
        ]
        if broken:
            rule = min(broken, key=lambda own: own.level != "error")
            yield Breach(rule, None, "", f"{counted(n_rows, 'row')}, but the rule is that {rule}")
