"""The shape of a table: the columns that it has, and its number of rows."""

from dataclasses import dataclass

from oedpm.checks.rules.whole.base import ColumnRule, Fault, Overview, WholeRule, spoiling
from oedpm.wording import counted, nearest, quoted, shortened


@dataclass(frozen=True, kw_only=True)
class Exists(ColumnRule):
    """The table has a column. Every column of a rules file has this rule, by default as an error."""

    type = "exists"

    def __str__(self) -> str:
        return f"{shortened(self.column)} exists"

    def fault(self, overview: Overview) -> Fault | None:
        cells = overview.cells
        if self.column in cells.names:
            return None
        guess = nearest(self.column, [name for name in cells.names if name not in cells.columns])
        hint = f"; it may now be called {quoted(guess)}" if guess else ""
        return spoiling(self, self.column, f"the column is missing{hint}", overview)


@dataclass(frozen=True, kw_only=True)
class RowCount(WholeRule):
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
        return f"the table has {self._bounds}"

    @property
    def _bounds(self) -> str:
        if self.high is None:
            return f"at least {counted(self.low, 'row')}"
        return f"{f'{self.low:,} to' if self.low else 'at most'} {counted(self.high, 'row')}"

    def fault(self, overview: Overview) -> Fault | None:
        n_rows = overview.n_rows
        if n_rows >= self.low and (self.high is None or n_rows <= self.high):
            return None
        alike = [rule for rule in overview.rules if isinstance(rule, RowCount)]
        return Fault(
            self,
            "",
            f"the table has {counted(n_rows, 'row')}, but should have {self._bounds}",
            self.level,
            alike,
        )
