"""What is expected of a table's numbers, given the other numbers, the dates and the categories of a row."""

import numpy as np

from oedpm.checks.cells import Cells
from oedpm.checks.group_medians import learn_group_medians
from oedpm.checks.habits import Habits
from oedpm.checks.sample import Sample
from oedpm.columns.roles import Role
from oedpm.expectation.model import Expectation
from oedpm.parsing.dates import DAY

FEWEST_ROWS = 12
ORDINARY = 2.4  # the surprise of about one cell in 50
_MOST_CATEGORIES = 20
_MOST_LEVELS = 40  # with misspellings
_YEAR = 365.25 * DAY


class NumberModel:
    """An `Expectation` on a matrix made from the cells.

    The first `n_judged` columns are `numbers` and, if there are two dates, the time between them: any of them
    may be the wrong one in a row. The others only inform: the season, group medians and categories.
    """

    def __init__(self, sample: Sample) -> None:
        self.sample, self.numbers, cells = sample, sample.numbers, sample.cells
        self._dates = [column for column in sample.columns if column.date_style][:2]
        self.n_judged = len(self.numbers) + (len(self._dates) == 2)
        spans = [np.ptp(np.nanquantile(cells.values(column), [0.1, 0.9])) for column in self._dates[:1]]
        self._has_seasons = any(span > _YEAR / 2 for span in spans)
        self._medians = learn_group_medians(sample)
        self._categories = [
            column
            for column in sample.columns
            if column.role is Role.CATEGORY and len(cells.vocabulary(column).counts) <= _MOST_LEVELS
        ][:_MOST_CATEGORIES]
        values = self.matrix(cells)
        n_levels = [len(cells.vocabulary(column).counts) for column in self._categories]
        self.expectation = Expectation.fit(
            values, np.array([0] * (values.shape[1] - len(n_levels)) + n_levels)
        )
        self.habits = Habits.fit(values[:, : self.n_judged])

    def matrix(self, cells: Cells) -> np.ndarray:
        """(n_rows, n_columns), with NaN for the cells that are blank or blamed."""
        columns = [cells.trusted(column) for column in self.numbers]
        dates = [cells.trusted(column) for column in self._dates]
        if len(dates) == 2:
            columns.append(dates[1] - dates[0])
        if self._has_seasons:
            columns += [dates[0], *(wave(2 * np.pi * dates[0] / _YEAR) for wave in (np.cos, np.sin))]
        columns += [medians.of(cells) for medians in self._medians]
        for column in self._categories:
            codes = cells.codes(column, self.sample.cells.vocabulary(column))
            columns.append(np.where((codes < 0) | cells.blamed[column.at], np.nan, codes))
        return np.column_stack(columns)

    def is_outside(self, values: np.ndarray) -> np.ndarray:
        """(n_rows, n_judged): the numbers that are cut off from the rest of their column."""
        is_outside = self.habits.is_outside(values[:, : self.n_judged])
        is_outside[:, len(self.numbers) :] = False
        return is_outside

    def excess(self, values: np.ndarray) -> np.ndarray:
        """How much of each row is unexpected, in squared surprise."""
        surprise = self.expectation.surprise(values, np.arange(self.n_judged))
        return np.maximum(surprise**2 - ORDINARY**2, 0).sum(axis=1)
