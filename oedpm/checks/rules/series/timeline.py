"""Finds the columns that give a table's time, and those that tell its series apart."""

import math
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from oedpm.checks.column import Column
from oedpm.checks.rules.series.periods import MOST_REPEAT_SHARE
from oedpm.checks.rules.series.rhythm import Rhythm, learn_rhythm
from oedpm.checks.rules.series.scan import Timeline
from oedpm.checks.rules.series.times import Times, is_quarter_name, read_times
from oedpm.checks.sample import Sample
from oedpm.columns.names import words_of
from oedpm.columns.quantities import Quantity
from oedpm.columns.roles import Role
from oedpm.stats.robust import mid_ranks

_FEWEST_PERIODS = 5  # in a series, on average
_FEWEST_STEPS = 10
_MOST_TIMES, _MOST_ENTITY_COLUMNS, _MOST_BY = 5, 12, 4
_BEAM = 3  # so many sets of entity columns of one size are tried with a further column
_LEAST_READ_SHARE = 0.9
_LEAST_REGULARITY = 0.7
_LEAST_CORRELATION = 0.8  # between a number and the next, for rows at odd times to be a series
_FEWEST_AVOIDED = 15  # repeats that chance would have made

# These are matched against a name's words, with spaces between them.
_YEAR = re.compile(r"year|jahr|\b(?:yr|yyyy|fy|año|année)\b")
_MONTH = re.compile(r"month|monat|\b(?:mon|mo|mnth|mm|mes|mois)\b")
_DAY = re.compile(r"^(?:day|dd|tag)(?: ?of ?month|value)?$")
_PERIOD = re.compile(r"date|period|quarter|\b(?:t|time|timestamp|day|week|month|hour|wave|step|tick|epoch)\b")


@dataclass(frozen=True)
class Layout:
    """The sampled rows that have a time, as series under one choice of columns."""

    sample: Sample
    timeline: Timeline
    times: Times
    rows: np.ndarray  # positions in the sample
    ticks: np.ndarray  # the rank of each time
    series: np.ndarray  # numbered from 0

    def split_by(self, name: str) -> "Layout":
        """With one more entity column."""
        codes = self.sample.cells.levels(name).codes[self.rows] + 1
        series = np.unique(self.series * (codes.max() + 1) + codes, return_inverse=True)[1]
        timeline = Timeline(self.timeline.time, tuple(sorted((*self.timeline.by, name))))
        return Layout(self.sample, timeline, self.times, self.rows, self.ticks, series)

    @cached_property
    def _keys(self) -> np.ndarray:
        return self.series * len(self.rows) + self.ticks

    @cached_property
    def n_repeats(self) -> int:
        """The rows that have the series and the time of another."""
        return int(np.count_nonzero(np.diff(np.sort(self._keys)) == 0))

    @cached_property
    def pairs(self) -> tuple[np.ndarray, np.ndarray]:
        """Each row that has a later one in its series, and the next such row, as positions in `rows`."""
        order = np.argsort(self._keys, kind="stable")
        is_step = (np.diff(self.series[order]) == 0) & (np.diff(self.ticks[order]) > 0)
        return order[:-1][is_step], order[1:][is_step]

    @property
    def sampled_share(self) -> float:
        """The share of the table's rows that are in the sample."""
        return len(self.sample.cells) / self.sample.n_table_rows

    @property
    def n_series(self) -> int:
        """How many series the sample has."""
        return int(self.series.max()) + 1

    @property
    def has_long_series(self) -> bool:
        """Whether its series have enough rows."""
        return len(self.rows) / self.sampled_share >= _FEWEST_PERIODS * self.n_series

    @property
    def has_few_repeats(self) -> bool:
        """Whether a series and a time nearly always name one row."""
        return self.n_repeats <= max(2, MOST_REPEAT_SHARE * len(self.rows) * self.sampled_share)

    @property
    def avoids_repeats(self) -> bool:
        """Whether there are far fewer repeats than if the rows fell on their times by chance."""
        sizes, counts = np.bincount(self.series), np.bincount(self.ticks)
        by_chance = (sizes @ (sizes - 1) / 2) * (counts @ (counts - 1) / 2) / math.comb(len(self.rows), 2)
        return bool(by_chance >= _FEWEST_AVOIDED and self.n_repeats <= by_chance / 10)

    @cached_property
    def rhythm(self) -> Rhythm:
        """The likeliest rhythm. It takes at least one of `pairs`."""
        before, after = self.pairs
        return learn_rhythm(self.times, self.times.values[after] - self.times.values[before])

    @cached_property
    def regularity(self) -> float:
        """The share of the table's steps that are one period long, as far as the sample tells."""
        before, after = self.pairs
        if len(before) < (_FEWEST_STEPS if not self.sample.choices.time else 2):
            return 0.0
        positions = self.rhythm.positions(self.times)
        steps = positions[after] - positions[before]
        n_regular = int(np.count_nonzero(np.abs(steps - 1) < 0.2))
        # Events at random times fall into one period about half as often as into the next.
        if self.n_repeats + np.count_nonzero(steps < 0.4) > max(2, n_regular / 6):
            return 0.0
        n_steps = len(self.rows) - self.n_repeats - self.n_series * self.sampled_share
        return min(n_regular / (n_steps * self.sampled_share), 1.0)

    @property
    def is_regular(self) -> bool:
        """Whether the rows come in a rhythm."""
        return self.regularity >= _LEAST_REGULARITY

    def follows_on(self, name: str) -> bool:
        """Whether a column's numbers are much like the ones before them in their series."""
        values = self.sample.cells.trusted(name)[self.rows]
        before, after = (values[own] for own in self.pairs)
        is_known = ~np.isnan(before + after)
        if np.count_nonzero(is_known & (before != after)) < 2 * _FEWEST_STEPS:
            return False
        return bool(
            np.corrcoef(mid_ranks(before[is_known]), mid_ranks(after[is_known]))[0, 1] >= _LEAST_CORRELATION
        )

    @cached_property
    def amounts(self) -> list[Column]:
        """The columns of amounts that are neither its time nor its entity."""
        own = (*self.timeline.time, *self.timeline.by)
        return [column for column in self.sample.numbers if column.is_amount and column.name not in own]

    @property
    def is_series(self) -> bool:
        """Whether the rows are series, and not a log of unrelated events."""
        if not self.has_few_repeats or not self.has_long_series:
            return False
        if self.is_regular:
            return True
        is_time = self.times.is_calendar or self.sample.cells.columns[self.timeline.time[0]].is_time
        is_keyed = self.avoids_repeats or not (self.timeline.by or self.n_repeats > 1)
        return is_time and is_keyed and any(self.follows_on(column.name) for column in self.amounts)


def find_layout(sample: Sample, time: tuple[str, ...], by: tuple[str, ...] | None) -> Layout | None:
    """The table as series, with these time and entity columns or, for () and None, those that fit best."""
    plain = filter(None, (_one_series(sample, own) for own in ([time] if time else _time_columns(sample))))
    found = []
    for _, layout in zip(range(_MOST_TIMES), plain, strict=False):
        for name in by or ():
            layout = layout.split_by(name)
        tried = [layout] if by is not None else _splits(layout)
        # Series that the user has named need not look like series.
        found += [own for own in tried if own.is_series or (sample.choices.time and own.has_few_repeats)]
    return min(found, key=_misfit, default=None)


def _misfit(layout: Layout) -> tuple[object, ...]:
    """Regular series come first, then those with few and plain entity columns, and then long ones."""
    columns = [layout.sample.cells.columns[name] for name in layout.timeline.by]
    return (
        not layout.is_regular,
        len(columns),
        layout.n_repeats,
        -round(layout.regularity, 1),
        layout.n_series,
        not layout.times.is_calendar,
        len(layout.timeline.time),
        sum(column.holds_numbers for column in columns),
        layout.timeline,
    )


def _one_series(sample: Sample, time: tuple[str, ...]) -> Layout | None:
    times = read_times(sample.cells, time)
    rows = np.flatnonzero(~np.isnan(times.values))
    distinct, ticks = np.unique(times.values[rows], return_inverse=True)
    fewest = 1 if sample.choices.time else _FEWEST_PERIODS
    if len(rows) < _LEAST_READ_SHARE * len(sample.cells) or len(distinct) < fewest:
        return None
    times = Times(times.values[rows], times.is_calendar)
    return Layout(sample, Timeline(time), times, rows, ticks, np.zeros(len(rows), np.int64))


def _splits(whole: Layout) -> list[Layout]:
    """The layouts with the fewest entity columns in which times hardly repeat."""
    names = [name for name in entity_columns(whole.sample) if name not in whole.timeline.time]
    layouts = [whole]
    for _ in range(_MOST_BY):
        if any(layout.is_series for layout in layouts):
            break
        finer = {
            split.timeline: split
            for layout in sorted(layouts, key=lambda own: (own.n_repeats, own.n_series))[:_BEAM]
            for name in names
            if name not in layout.timeline.by and layout.n_repeats
            if (split := layout.split_by(name)).has_long_series and split.n_repeats < 0.8 * layout.n_repeats
        }
        if not finer:
            break
        layouts = list(finer.values())
    return layouts


def entity_columns(sample: Sample) -> list[str]:
    """The columns that may name a series: names and codes, those of many values first, and then numbers."""
    sizes = {
        column: len(sample.cells.levels(column.name).counts)
        for column in sample.columns
        if not column.is_time and not (column.is_number and column.decimals)
    }
    fitting = [column for column, size in sizes.items() if 1 < size <= sample.n_table_rows / 2]
    fitting.sort(key=lambda column: (column.is_number, -sizes[column] * (not column.is_number)))
    return [column.name for column in fitting[:_MOST_ENTITY_COLUMNS]]


def _time_columns(sample: Sample) -> Iterator[tuple[str, ...]]:
    """The columns that may give the time, the likeliest first."""
    columns = sample.columns
    yield from ((column.name,) for column in columns if column.role is Role.DATE)
    years = [c.name for c in columns if c.quantity is Quantity.YEAR or c.name in _named(_YEAR, columns)]
    parts = [c.name for c in columns if c.name in _named(_MONTH, columns) or is_quarter_name(c.name)]
    for year in years[:2]:
        for part in (name for name in parts[:2] if name != year):
            yield year, part
            yield from ((year, part, day) for day in _named(_DAY, columns)[:1])
    yield from (
        (name,)
        for name in dict.fromkeys([*years, *_named(_PERIOD, columns), *parts])
        if sample.cells.columns[name].role is not Role.DATE
    )


def _named(pattern: re.Pattern[str], columns: Sequence[Column]) -> list[str]:
    return [column.name for column in columns if pattern.search(" ".join(words_of(column.name)))]
