"""Learns the rules about a table's series, once its time and entity columns are known."""

from collections.abc import Iterator
from dataclasses import asdict, replace

import numpy as np

from oedpm.checks.cells import Cells
from oedpm.checks.rules.base import FEW
from oedpm.checks.rules.series.chains import find_chain
from oedpm.checks.rules.series.copies import Fresh
from oedpm.checks.rules.series.jumps import Steady
from oedpm.checks.rules.series.panel import Track
from oedpm.checks.rules.series.periods import MOST_GAP_SHARE, Periods
from oedpm.checks.rules.series.scan import Names, SeriesRule, Timeline
from oedpm.checks.rules.series.stuck import Moving
from oedpm.checks.rules.series.swaps import OwnColumns
from oedpm.checks.rules.series.timeline import Layout, find_layout
from oedpm.checks.rules.series.times import Times, read_times
from oedpm.checks.rules.series.totals import NeverFalls, are_restarts
from oedpm.checks.sample import Sample, joined
from oedpm.columns.names import words_of

MOST_COLUMNS, MOST_SWAP_COLUMNS = 40, 12
_FEWEST_VALUES = 8  # distinct ones; fewer are grades or flags
_FEWEST_TELLING_VALUES = 50  # for equal cells in two rows to be a coincidence
_FEWEST_RISES = 20  # for each fall
_FALL_SHARE, _NAMED_FALL_SHARE = 0.002, 0.03
_TOTAL_WORDS = {"cum", "cumulative", "cumul", "running", "total", "ytd", "odometer", "meter"}
_LEAST_SAMPLED_REGULARITY = 0.8
_HEAD_CELLS = 500_000


class _Top:
    """The rows of a small table, or the first of a large one, by series and time. Repeats are left out.

    A sample would lack the single steps in which periods go missing and trends fall.
    """

    def __init__(self, sample: Sample, timeline: Timeline) -> None:
        cells = sample.cells
        if not sample.is_whole:
            head = joined(list(sample.table.head(max(_HEAD_CELLS // len(cells.names), len(cells)))))
            cells = Cells(cells.columns, cells.names, head, np.arange(len(head)))
        (times, is_calendar), entities = read_times(cells, timeline.time), timeline.entities(cells)
        order = np.lexsort((times, entities))
        order = order[~np.isnan(times + entities)[order]]
        is_again = ~np.diff([times[order], entities[order]], prepend=np.nan).any(axis=0)
        self._cells, self._order = cells, order[~is_again]
        self._is_twin = np.roll(is_again, -1)[~is_again]
        self.times = Times(times[self._order], is_calendar)
        self.series = np.unique(entities[self._order], return_inverse=True)[1]

    def track(self, name: str) -> Track:
        """A column's numbers."""
        values = np.where(self._is_twin, np.nan, self._cells.trusted(name)[self._order])
        return Track(values, self.series, int(self.series.max(initial=0)) + 1)


def learn(sample: Sample) -> Iterator[SeriesRule]:
    """Nothing, unless the table runs through time."""
    chosen = sample.choices.timeline(sample.table)
    layout = find_layout(sample, *chosen)
    if chain := find_chain(sample, *chosen, layout.timeline.by if layout else ()):
        yield chain
        layout = find_layout(sample, *chain.timeline)
    elif not layout and chosen != ((), None):
        sample.remark(
            "Checked no series, because the times cannot be read or often repeat within a series. Name the "
            f"time with {sample.table.parameter('time')}, and all the columns that tell the series apart "
            f"with {sample.table.parameter('by')}."
        )
    if not layout:
        return
    time, by = (own[0] if len(own) == 1 else own for own in layout.timeline)
    top = _Top(sample, layout.timeline)
    if not chain and (layout.is_regular or layout.avoids_repeats or sample.choices.time):
        yield _periods(layout, top, time, by)
    amounts = [column for column in layout.amounts if _n_values(sample, column.name) >= _FEWEST_VALUES]
    if not layout.is_regular and not sample.choices.time:
        amounts = [column for column in amounts if layout.follows_on(column.name)]
    names = tuple(column.name for column in sample.first(amounts, MOST_COLUMNS, "faults in series"))
    if not names:
        return
    totals = [rule for name in names for rule in _total(name, top.track(name), time, by)]
    restarting = {rule.column for rule in totals if rule.restarts}
    fewest = min(_FEWEST_TELLING_VALUES, len(sample.cells) / 3)
    for kind, numbers, n_needed in (
        (Steady, tuple(name for name in names if name not in restarting), 1),
        (Moving, names, 1),
        (Fresh, tuple(name for name in names if _n_values(sample, name) >= fewest), 2),
        (OwnColumns, names[:MOST_SWAP_COLUMNS], 2),
    ):
        if len(numbers) >= n_needed:
            yield kind(time=time, by=by, numbers=numbers, level="warning")
    yield from totals


def _total(name: str, track: Track, time: Names, by: Names) -> Iterator[NeverFalls]:
    falls, n_rises = np.flatnonzero(track.steps < 0), int(np.count_nonzero(track.steps > 0))
    n_restarts = int(np.count_nonzero(are_restarts(track, falls)))
    n_falls = len(falls) - n_restarts
    share = _NAMED_FALL_SHARE if _TOTAL_WORDS.intersection(words_of(name)) else _FALL_SHARE
    if n_rises >= _FEWEST_RISES * max(n_falls, 1) + FEW * n_restarts and n_falls <= max(2, share * n_rises):
        yield NeverFalls(
            time=time,
            by=by,
            column=name,
            restarts=n_restarts > 0,
            kept=n_rises,
            broken=n_falls,
            level="warning",
        )


def _n_values(sample: Sample, name: str) -> int:
    return len(sample.cells.levels(name).counts)


def _periods(layout: Layout, top: _Top, time: Names, by: Names) -> Periods:
    n_kept = len(layout.rows) - layout.n_repeats
    rule = Periods(time=time, by=by, level="warning", kept=n_kept, broken=layout.n_repeats)
    if not layout.is_regular:
        return rule
    return replace(rule, **asdict(layout.rhythm), has_gaps=_has_gaps(layout, top))


def _has_gaps(layout: Layout, top: _Top) -> bool:
    """Whether gaps are too many to be accidents."""
    is_step = np.diff(top.series) == 0
    is_gap = is_step & (np.rint(np.diff(layout.rhythm.positions(top.times))) > 1)
    n_steps, n_gaps = int(is_step.sum()), int(is_gap.sum())
    if n_gaps >= n_steps / 2:  # the rows are in no order, so the top is only another sample
        return layout.regularity < _LEAST_SAMPLED_REGULARITY
    # A gap that the series share, such as a holiday, counts once.
    n_times = len(np.unique(top.times.values[1:][is_gap]))
    n_cases = n_steps if n_times > n_gaps / 2 else len(np.unique(top.times.values))
    is_spread = n_times > max(FEW, MOST_GAP_SHARE * n_cases)
    return is_spread and n_gaps > MOST_GAP_SHARE * n_steps
