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
from oedpm.checks.rules.series.times import read_times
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
    if not chain and (layout.is_regular or layout.avoids_repeats or sample.choices.time):
        yield _periods(layout, time, by)
    amounts = [column for column in layout.amounts if _n_values(sample, column.name) >= _FEWEST_VALUES]
    if not layout.is_regular and not sample.choices.time:
        amounts = [column for column in amounts if layout.follows_on(column.name)]
    names = tuple(column.name for column in sample.first(amounts, MOST_COLUMNS, "faults in series"))
    if not names:
        return
    totals = [
        rule
        for name, track in _tracks(sample, layout.timeline, names)
        for rule in _total(name, track, time, by)
    ]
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


def _periods(layout: Layout, time: Names, by: Names) -> Periods:
    n_kept = len(layout.rows) - layout.n_repeats
    rule = Periods(time=time, by=by, level="warning", kept=n_kept, broken=layout.n_repeats)
    if not layout.is_regular:
        return rule
    return replace(rule, **asdict(layout.rhythm), has_gaps=_has_gaps(layout))


def _has_gaps(layout: Layout) -> bool:
    """Whether gaps are too many to be accidents. A sample shows only if they are very many."""
    if not layout.sample.is_whole:
        return layout.regularity < _LEAST_SAMPLED_REGULARITY
    (before, after), positions = layout.pairs, layout.rhythm.positions(layout.times)
    is_gap = np.rint(positions[after] - positions[before]) > 1
    n_times = len(np.unique(layout.ticks[after[is_gap]]))
    # A gap that the series share, such as a holiday, counts once.
    n_steps = len(before) if n_times > np.count_nonzero(is_gap) / 2 else len(before) / layout.n_series
    return n_times > max(FEW, MOST_GAP_SHARE * n_steps)


def _tracks(sample: Sample, timeline: Timeline, names: tuple[str, ...]) -> Iterator[tuple[str, Track]]:
    """Each column in time order. A sample lacks the short steps in which trends fall, so the top serves."""
    cells = sample.cells
    if not sample.is_whole:
        head = joined(list(sample.table.head(max(_HEAD_CELLS // len(cells.names), len(cells)))))
        cells = Cells(cells.columns, cells.names, head, np.arange(len(head)))
    times, entities = read_times(cells, timeline.time).values, timeline.entities(cells)
    order = np.lexsort((times, entities))
    order = order[~np.isnan(times + entities)[order]]
    is_again = (np.diff(times[order], prepend=np.nan) == 0) & (np.diff(entities[order], prepend=np.nan) == 0)
    order = order[~is_again & ~np.roll(is_again, -1)]
    distinct, series = np.unique(entities[order], return_inverse=True)
    for name in names:
        yield name, Track(cells.trusted(name)[order], series, len(distinct))
