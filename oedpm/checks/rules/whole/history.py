"""What a table shows of how its columns change over time, and so of what the next table may bring."""

from functools import cached_property

import numpy as np

from oedpm.checks.column import Column
from oedpm.checks.sample import Sample
from oedpm.columns.names import Hint, hint_of, words_of
from oedpm.columns.quantities import Quantity
from oedpm.columns.roles import Role

_PERIOD_WORDS = {
    "year",
    "yr",
    "quarter",
    "qtr",
    "month",
    "week",
    "day",
    "weekday",
    "period",
    "season",
    "wave",
}
_N_PERIODS = 10
_FEWEST_IN_A_PERIOD = 10  # rows
_STEADY_SHARE = 0.7  # of a clock's steps from row to row are the same


class History:
    """A sample's rows in the order of the table, and in the order of time where a column tells it."""

    def __init__(self, sample: Sample) -> None:
        self.sample, self.cells = sample, sample.cells
        self._table_order = np.argsort(self.cells.rows)

    @cached_property
    def clocks(self) -> list[str]:
        """The columns that may tell the time, dates and years first."""
        columns = [own for own in self.sample.columns if own.is_time or self._steps_steadily(own)]
        return [column.name for column in sorted(columns, key=lambda column: not column.is_time)]

    def moves_on(self, name: str) -> bool:
        """Whether a column counts time or names periods, so that later tables have new values, or one."""
        column = self.cells.columns[name]
        if name in self.clocks or column.quantity is Quantity.CALENDAR or column.role is Role.DATE:
            return True
        is_named = hint_of(name) is Hint.DATE or not _PERIOD_WORDS.isdisjoint(words_of(name)[-1:])
        return is_named and not (column.is_number and column.decimals)

    @cached_property
    def _time_orders(self) -> list[np.ndarray]:
        return [np.lexsort((self.cells.rows, self.cells.values(name))) for name in self.clocks[:2]]

    @cached_property
    def periods(self) -> list[np.ndarray]:
        """The rows in about equal parts, the latest last. Without a clock, they are one part."""
        return _in_parts(self._time_orders[0]) if self.clocks else [self._table_order]

    @cached_property
    def stretches(self) -> list[np.ndarray]:
        """The `periods`, and parts of the table as it stands, which may be in the order of time."""
        return [*self.periods, *_in_parts(self._table_order)]

    def repeats_in_time(self, name: str) -> float:
        """The share of a column's cells that equal the one before them in time; 0 without a clock."""
        return max((self._repeats(name, order) for order in self._time_orders), default=0.0)

    def repeats(self, name: str) -> float:
        """As `repeats_in_time`, or in the table's order if that gives more."""
        return max(self.repeats_in_time(name), self._repeats(name, self._table_order))

    def commonest_share(self, name: str) -> float:
        """The share of the latest period's filled cells that their commonest value has."""
        codes = self.cells.levels(name).codes[self.periods[-1]]
        codes = codes[codes >= 0]
        return float(np.bincount(codes).max() / len(codes)) if len(codes) else 1.0

    def _repeats(self, name: str, order: np.ndarray) -> float:
        codes = self.cells.levels(name).codes[order]
        codes = codes[codes >= 0]
        return float(np.mean(codes[1:] == codes[:-1])) if len(codes) > 1 else 1.0

    def _steps_steadily(self, column: Column) -> bool:
        """Whether a column goes up by one step from row to row, as periods do in a series or panel."""
        if not column.holds_numbers:
            return False
        steps = np.diff(self.cells.values(column.name)[self._table_order])
        usual = np.median(steps[steps > 0]) if (steps > 0).any() else np.nan
        return bool(np.count_nonzero(np.abs(steps - usual) <= usual / 50) > _STEADY_SHARE * len(steps))


def _in_parts(rows: np.ndarray) -> list[np.ndarray]:
    return np.array_split(rows, min(_N_PERIODS, max(1, len(rows) // _FEWEST_IN_A_PERIOD)))
