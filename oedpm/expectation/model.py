"""The value expected of each cell, given the rest of its row. Ours, not the paper's.

It needs no detector, and serves reasons, the filling of blanks and the checks of numbers alike.
docs/reasons.md gives an outline.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import Annotated

import numpy as np
from threadpoolctl import threadpool_limits

from oedpm.expectation.judging import Judgement, fill_group, judge_categories, judge_numbers
from oedpm.expectation.layout import group_columns
from oedpm.expectation.learning import learn_relations
from oedpm.expectation.margins import Margins
from oedpm.expectation.relations import Relations
from oedpm.expectation.scales import LARGEST, surprise_of
from oedpm.expectation.screening import largest_gaps
from oedpm.stored import GIVEN, Inline, Sizes, require

_MOST_ROWS = 4000
_FEWEST_ROWS = 1500
_SAMPLE_CELLS = 60_000
_NOT_JUDGED = -1.0
_CELLS_AT_ONCE = 32_000  # so that the intermediate arrays stay in the cache
_BLOCKS_IN_FILLING = 2  # most of those arrays then hold only the blanks
_BLOCKS_IN_SCREENING = 8  # or only one column


@dataclass(frozen=True)
class Expectation:
    """Predicts each cell from the other cells of its row.

    Values have the shape (n_rows, n_columns): numbers, and categories as codes from 0. NaN is a blank.
    It holds summaries and no row. A row's results do not depend on the other rows that come with it.
    """

    n_levels: Annotated[np.ndarray, GIVEN]  # for each column; 0 for one of numbers
    level_shares: Annotated[np.ndarray, np.float64, None]  # those of all categories, end to end
    margins: Annotated[Margins, Inline()]
    groups: tuple[Relations, ...]

    def validate(self, sizes: Sizes) -> None:
        """Refuse stored parts that do not suit the columns."""
        require(len(self.level_shares) == self.n_levels.sum(), "the values of 'level_shares'")
        for group in self.groups:
            group.layout.validate_against(self.n_levels)

    @classmethod
    def fit(cls, values: np.ndarray, n_levels: np.ndarray) -> "Expectation":
        """Learn from rows that may have blanks, and some wrong cells.

        Parameters
        ----------
        values : ndarray of shape (n_rows, n_columns)
            An infinity counts as a blank.
        n_levels : ndarray of int, shape (n_columns,)
            The number of each column's categories, or 0.
        """
        n_levels = np.asarray(n_levels, np.int64)
        if np.isinf(values).any():
            values = np.where(np.isinf(values), np.nan, values)
        n_sampled = min(_MOST_ROWS, max(_FEWEST_ROWS, _SAMPLE_CELLS // values.shape[1]))
        # Shuffled, so that the first rows of the sample are a sample too.
        sample = values[np.random.default_rng(0).permutation(len(values))[:n_sampled]]
        margins = Margins.fit(values, sample.clip(-LARGEST, LARGEST, out=sample))
        shares = [_shares(values[:, at], n_levels[at]) for at in np.flatnonzero(n_levels)]
        # On a busy machine LAPACK's threads spin for one another, and a second becomes a minute.
        with threadpool_limits(1):
            layouts = group_columns(sample, n_levels > 0, margins.scales)
            groups = tuple(learn_relations(sample, layout, margins) for layout in layouts)
        return cls(n_levels, np.concatenate([np.empty(0), *shares]), margins, groups)

    def judge(self, values: np.ndarray, hidden: np.ndarray | None = None) -> Judgement:
        """Set each cell against what the other cells of its row predict.

        Parameters
        ----------
        values : ndarray of shape (n_rows, n_columns)
        hidden : ndarray of bool, of the same shape, or None
            Cells that are judged, but say nothing about the others.
        """
        low, expected, high, gap, surprise = np.empty((5, *values.shape))
        judgement = Judgement(low, expected, high, gap, surprise, np.ones(values.shape, bool))
        known = values if hidden is None else np.where(hidden, np.nan, values)
        for block in self._blocks(len(values)):
            part = Judgement(*(whole[block] for whole in judgement))
            part.gap[:], part.surprise[:] = np.nan, _NOT_JUDGED
            for group in self.groups:
                cells, found = judge_numbers(
                    group, self.margins.scales, values[block], known[block], np.arange(group.layout.n_numbers)
                )
                for whole, own in zip(part, found, strict=True):
                    whole.ravel()[cells] = own
                judge_categories(group, self.margins.scales, values[block], known[block], part)
            self._judge_the_rest_alone(values[block], part)
        return judgement

    def surprise(self, values: np.ndarray, columns: np.ndarray) -> np.ndarray:
        """`judge(values).surprise[:, columns]` for columns of numbers, at less cost."""
        surprise = np.empty((len(values), len(columns)))
        for block in self._blocks(len(values)):
            part = np.full(values[block].shape, _NOT_JUDGED)
            for group in self.groups:
                if len(numbers := np.flatnonzero(np.isin(group.layout.columns, columns))):
                    cells, found = judge_numbers(
                        group, self.margins.scales, values[block], values[block], numbers
                    )
                    part.ravel()[cells] = found.surprise
            part = part[:, columns]
            if len(rows := np.flatnonzero((part == _NOT_JUDGED).any(axis=1))):
                alone = self.margins.surprise(values[block][np.ix_(rows, columns)], columns)
                part[rows] = np.where(part[rows] == _NOT_JUDGED, alone, part[rows])
            surprise[block] = part
        return surprise

    def is_surprising(self, values: np.ndarray, columns: np.ndarray, limit: float) -> np.ndarray:
        """`(surprise(values, columns) >= limit).any(axis=1)`, at far less cost where few rows are."""
        is_unsure = np.zeros(len(values), bool)
        for block in self._blocks(len(values), _BLOCKS_IN_SCREENING):
            alone = columns
            for group in self.groups:
                largest, covered = largest_gaps(group, self.margins.scales, values[block], columns)
                is_unsure[block] |= ~(largest < limit * (1 - 1e-9))
                alone = np.setdiff1d(alone, covered)
            if len(alone):
                is_unsure[block] |= (self.margins.surprise(values[block][:, alone], alone) >= limit).any(
                    axis=1
                )
        is_unsure[is_unsure] = (self.surprise(values[is_unsure], columns) >= limit).any(axis=1)
        return is_unsure

    def fill(self, values: np.ndarray, offsets: np.ndarray | None = None) -> np.ndarray:
        """A copy of `values`, (n_rows, n_columns), with the expected value in each blank.

        `offsets`, of the same shape, moves each number that many standard deviations of similar rows.
        """
        filled = np.array(values, order="C")
        for block in self._blocks(len(values), _BLOCKS_IN_FILLING):
            rows = block.start + np.flatnonzero(np.isnan(values[block]).any(axis=1))
            part = filled.take(rows, axis=0)
            own = None if offsets is None else offsets[rows]
            for group in self.groups:
                fill_group(group, self.margins.scales, part, own)
            alone = self.typical
            if own is not None:
                margins, columns = self.margins, np.arange(len(alone))
                moved = margins.scales.value_at(margins.quantiles, own, margins.scale, columns)
                alone = np.where(self.n_levels == 0, moved, alone)
            filled[rows] = np.where(np.isnan(part), alone, part)
        return filled

    def level_share(self, values: np.ndarray) -> np.ndarray:
        """The share of training rows with each cell's category: 0 for an unknown one, and 1 for all else."""
        shares = np.ones(values.shape)
        for column, own in self._shares_by_column.items():
            codes = values[:, column]
            is_known = (codes >= 0) & (codes < len(own))
            shares[:, column] = np.where(
                is_known, own[np.where(is_known, codes, 0).astype(int)], codes != codes
            )
        return shares

    @cached_property
    def typical(self) -> np.ndarray:
        """Each column's median, or its commonest category."""
        typical = self.margins.ranges(np.zeros(len(self.n_levels))).expected
        for column, shares in self._shares_by_column.items():
            typical[column] = shares.argmax()
        return typical

    @cached_property
    def _shares_by_column(self) -> dict[int, np.ndarray]:
        ends = self.n_levels.cumsum()
        columns = np.flatnonzero(self.n_levels).tolist()
        return {at: self.level_shares[ends[at] - self.n_levels[at] : ends[at]] for at in columns}

    def _blocks(self, n_rows: int, factor: int = 1) -> list[slice]:
        size = factor * max(_CELLS_AT_ONCE // len(self.n_levels), 256 if self.groups else 1)
        return [slice(start, start + size) for start in range(0, n_rows, size)]

    def _judge_the_rest_alone(self, values: np.ndarray, out: Judgement) -> None:
        is_left = out.surprise == _NOT_JUDGED
        rows = np.flatnonzero(is_left.any(axis=1))
        if not len(rows):
            return
        low, _, high, gap = self.margins.ranges(values[rows])
        is_number = self.n_levels == 0
        low, high = (np.where(is_number, end, self.typical) for end in (low, high))
        gap = np.where(is_number, gap, np.nan)
        found = low, self.typical, high, gap, surprise_of(gap, self.margins.tail_gaps)
        for whole, part in zip(out, found, strict=False):
            whole[rows] = np.where(is_left[rows], part, whole[rows])


def _shares(codes: np.ndarray, n_levels: int) -> np.ndarray:
    counts = np.bincount(codes[(codes >= 0) & (codes < n_levels)].astype(np.int64), minlength=n_levels)
    return counts / max(counts.sum(), 1)
