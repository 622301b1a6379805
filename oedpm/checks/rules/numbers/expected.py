"""Numbers far from what the rest of their row predicts."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial

import numpy as np
import pyarrow as pa

from oedpm import arrow
from oedpm.checks.cells import Cells
from oedpm.checks.column import Column
from oedpm.checks.rules.base import FEWEST_ROWS, Basis, Evidence, Outcome, RowRule
from oedpm.checks.rules.exceptions import exempt
from oedpm.checks.rules.numbers.group_medians import GroupMedians, learn_group_medians
from oedpm.checks.rules.numbers.habits import Habits, learn_habits
from oedpm.checks.rules.numbers.ranges import wraps_around
from oedpm.checks.rules.relations.formula import Formula
from oedpm.checks.sample import Sample
from oedpm.columns.roles import Role
from oedpm.expectation.model import Expectation
from oedpm.parsing.dates import DAY

SUSPECT = 3.0  # the surprise from which a cell is looked at; about one sound cell in 400 passes it
_MOST_CATEGORIES = 20
_MOST_LEVELS = 40
_YEAR = 365.25 * DAY
_SHOWN_DIGITS = 6


@dataclass(frozen=True, kw_only=True)
class Predictors:
    """How cells become the model's matrix. Its first columns are `numbers`, and the others only inform."""

    numbers: tuple[str, ...]
    dates: tuple[str, ...]  # the time between two of them informs
    has_seasons: bool  # so do the first one, and its time of year
    medians: tuple[GroupMedians, ...]
    categories: dict[str, tuple[str, ...]]
    hidden: tuple[str, ...] = ()  # numbers that have moved as a whole, and now count as blank

    @cached_property
    def _levels(self) -> dict[str, pa.Array]:
        return {name: arrow.strings(levels) for name, levels in self.categories.items()}

    @property
    def is_derived(self) -> np.ndarray:
        """Which of the matrix's columns are no cell of the row: seasons and medians."""
        n_cells = len(self.numbers) + (len(self.dates) == 2) + self.has_seasons
        n_derived = 2 * self.has_seasons + len(self.medians)
        return np.repeat([False, True, False], [n_cells, n_derived, len(self.categories)])

    def matrix(self, cells: Cells) -> np.ndarray:
        """(n_rows, n_columns), with NaN for the cells that are blank or doubted."""
        columns, dates = ([cells.trusted(name) for name in names] for names in (self.numbers, self.dates))
        for at in np.flatnonzero([name in self.hidden for name in self.numbers]):
            columns[at] = np.full(len(cells), np.nan)
        if len(dates) == 2:
            columns.append(dates[1] - dates[0])
        if self.has_seasons:
            columns += [dates[0], *(wave(2 * np.pi * dates[0] / _YEAR) for wave in (np.cos, np.sin))]
        columns += [medians.of(cells) for medians in self.medians]
        for name, levels in self._levels.items():
            codes = cells.codes(name, levels)
            columns.append(np.where((codes < 0) | cells.doubted[name], np.nan, codes))
        return np.column_stack(columns)


@dataclass(frozen=True, kw_only=True, eq=False)
class Expected(RowRule):
    """Each number is near the value that a model expects from the rest of its row."""

    type = "expected"
    kind = "number"
    evidence = Evidence.GUESS
    predictors: Predictors
    model: Expectation
    habits: tuple[Habits, ...] = ()  # for each of the predictors' numbers

    @property
    def columns(self) -> tuple[str, ...]:
        own = self.predictors
        others = [
            *(medians.source for medians in own.medians),
            *(name for each in self.habits for name in each.unless),
        ]
        return tuple(dict.fromkeys([*own.numbers, *own.dates, *own.categories, *others]))

    def __str__(self) -> str:
        return "numbers are near what their row predicts"

    def apply(self, cells: Cells) -> Outcome:
        values, numbers = self.predictors.matrix(cells), np.arange(len(self.predictors.numbers))
        return Outcome(np.ones(len(cells), bool), self.model.is_surprising(values, numbers, SUSPECT))

    def surprise(self, cells: Cells, names: Sequence[str]) -> np.ndarray:
        """(n_rows, n_known): how surprising those of the named cells are that the model knows."""
        numbers = self.predictors.numbers
        judged = np.array([numbers.index(name) for name in names if name in numbers], int)
        if not len(judged):
            return np.zeros((len(cells), 0))
        return np.nan_to_num(self.model.surprise(self.predictors.matrix(cells), judged))

    def exempt(self, cells: Cells) -> np.ndarray:
        """(n_rows, n_numbers): the cells that a category of their row explains."""
        return np.column_stack([exempt(cells, own.unless) for own in self.habits])

    def reason(self, cells: Cells, row: int, column: str, basis: Basis) -> str:
        low, high = cells.remembered(self, column, self.predicted_range)
        ends = dict.fromkeys(
            _estimate(end, cells.columns[column], high[row] - low[row]) for end in (low[row], high[row])
        )
        return f"the rest of its row predicts {'about ' * (len(ends) == 1)}{' to '.join(ends)}"

    def predicted_range(self, cells: Cells, column: str) -> tuple[np.ndarray, np.ndarray]:
        """For each row, the ends of the range that its trusted cells predict for a column."""
        judged = cells.remembered(self, "", lambda *_: self.model.judge(self.predictors.matrix(cells)))
        at = self.predictors.numbers.index(column)
        return judged.low[:, at], judged.high[:, at]


def _estimate(value: float, column: Column, spread: float) -> str:
    """A predicted number, with only the digits that mean something beside its `spread`."""
    scale = (
        min(spread, max(abs(value), spread / 100)) / 10 if spread > 0 else abs(value) * 10.0**-_SHOWN_DIGITS
    )
    needed = max(0, 1 - int(np.ceil(np.log10(scale)))) if 0 < scale < np.inf else 0
    decimals, own = min(needed, column.decimals), column.number_format
    return replace(own, fewest_decimals=min(own.fewest_decimals, decimals)).write(float(value), decimals)


def learn(sample: Sample) -> Iterator[Expected]:
    """The model, if the table has numbers."""
    cells = sample.cells
    # A formula's result would only echo its terms, mistakes included.
    results = {rule.result for rule in sample.rules if isinstance(rule, Formula)}
    numbers = tuple(
        column.name
        for column in sample.numbers
        if column.name not in results and not wraps_around(column, cells.trusted(column.name))
    )
    if not numbers or len(cells) < FEWEST_ROWS:
        return
    dates = tuple(column.name for column in sample.columns if column.date_style)[:2]
    spans = [np.ptp(np.nanquantile(cells.values(name), [0.1, 0.9])) for name in dates[:1]]
    categories = [
        column.name
        for column in sample.columns
        if column.role is Role.CATEGORY and len(cells.levels(column.name).counts) <= _MOST_LEVELS
    ][:_MOST_CATEGORIES]
    predictors = Predictors(
        numbers=numbers,
        dates=dates,
        has_seasons=any(span > _YEAR / 2 for span in spans),
        medians=tuple(learn_group_medians(sample, numbers)),
        categories={name: sample.values_of(name) for name in categories},
    )
    values, n_levels = predictors.matrix(cells), [len(levels) for levels in predictors.categories.values()]
    model = Expectation.fit(values, np.array([0] * (values.shape[1] - len(n_levels)) + n_levels))
    rule = Expected(predictors=predictors, model=model, level="warning")
    is_odd = rule.surprise(cells, numbers).T >= SUSPECT
    yield replace(rule, habits=tuple(map(partial(learn_habits, sample), numbers, is_odd)))
