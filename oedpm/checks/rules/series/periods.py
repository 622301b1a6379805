"""Periods that are missing or repeated, and dates that are out of their place."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from oedpm.checks.rules.base import FEW, Basis, Rule
from oedpm.checks.rules.series.panel import TIME, Event, Panel
from oedpm.checks.rules.series.rhythm import HOUR, Rhythm
from oedpm.checks.rules.series.scan import SeriesRule, timeline_of
from oedpm.parsing.dates import DAY, moment

MOST_GAP_SHARE = 0.01  # of the steps; with more gaps, the series are not meant to be complete
_SUMMED_GAP_SHARE = 0.04
MOST_REPEAT_SHARE = 0.05
_MOST_MISPLACED = 12  # rows in a run; so many days of a month can be read as months
_LEAST_ORDERED_SHARE = 0.8  # of the steps from row to row, for a row's place in the file to tell its time
_LONG_GAP = 5  # periods, which no holiday explains
_HOLIDAYS = {(12, 24), (12, 25), (12, 26), (12, 31), (1, 1), (1, 2)}


@dataclass(frozen=True, kw_only=True)
class Periods(SeriesRule):
    """Each series has at most one row for a time. Given a rhythm, it skips no period once it has begun."""

    type = "periods"
    kind = "period"
    turn = 0
    every: str = ""  # these three are those of `Rhythm`
    except_days: tuple[str, ...] = ()
    hours: tuple[str, ...] = ()
    has_gaps: bool = False  # periods are often missing, so only a gap that stands out is reported

    def __post_init__(self) -> None:
        super().__post_init__()
        _ = self.rhythm

    @cached_property
    def rhythm(self) -> Rhythm | None:
        """None if the rows come at any time."""
        return Rhythm(self.every, self.except_days, self.hours) if self.every else None

    def __str__(self) -> str:
        is_complete = self.rhythm and not self.has_gaps
        return f"a series has {'one' if is_complete else 'at most one'} row {self.rhythm or 'at a time'}"

    def find(self, panel: Panel, basis: Basis) -> Iterator[Event]:
        is_placed = np.ones(len(panel), bool)
        filled: set[tuple[int, float]] = set()  # the series and time that each misplaced row should have
        positions = self.rhythm.positions(panel.times) if self.rhythm else panel.times.values
        for event in self._misplaced(panel, positions, self.rhythm) if self.rhythm else ():
            is_placed[event.at], panel.is_unplaced[event.at] = False, True
            filled.add((int(panel.series[event.at]), event.true_time))
            yield event
        placed = np.flatnonzero(is_placed)
        before, after = placed[:-1], placed[1:]
        is_step = panel.series[before] == panel.series[after]
        is_repeat = is_step & (panel.times.values[before] == panel.times.values[after])
        yield from self._repeats(panel, before[is_repeat], after[is_repeat], basis)
        if self.rhythm:
            n_missing = np.rint(np.diff(positions[placed])) - 1
            at = np.flatnonzero(is_step & (n_missing > 0))
            gaps = _Gaps(panel, self.rhythm, before[at], after[at], n_missing[at])
            yield from self._gaps(gaps, filled, basis)

    def _repeats(
        self, panel: Panel, firsts: np.ndarray, repeats: np.ndarray, basis: Basis
    ) -> Iterator[Event]:
        if self.rhythm and panel.times.is_calendar:
            is_real = ~self.rhythm.is_clock_change(panel.times.values[repeats])
            firsts, repeats = firsts[is_real], repeats[is_real]
        # Only the whole table shows whether a sample was right to take it for a series.
        if basis.source == "sampled" and len(repeats) > MOST_REPEAT_SHARE * len(panel):
            return
        time, by = self.timeline
        times = panel.times.values[repeats]
        for first, at, is_shared in zip(firsts, repeats.tolist(), panel.are_shared(times), strict=True):
            message = f"{TIME} is also on {basis.place} {panel.places[first]:.0f}"
            event = Event(at, time[-1], message, (panel.times.values[at],), np.array([at]), (*time, *by))
            event.cause = "repeat" if is_shared and panel.n_series > 1 else ""
            yield event

    def _misplaced(self, panel: Panel, positions: np.ndarray, rhythm: Rhythm) -> Iterator[Event]:
        """The rows that stand in the file just where the periods that their series lacks would stand."""
        if not (panel.follows & (np.rint(np.diff(positions, prepend=0)) != 1)).any():
            return
        order = np.argsort(panel.series << 40 | panel.rows, kind="stable")
        steps = np.where(panel.follows, np.rint(np.diff(positions[order], prepend=0)), np.nan)
        way = 1 if np.count_nonzero(steps == 1) >= np.count_nonzero(steps == -1) else -1
        if np.count_nonzero(steps == way) < _LEAST_ORDERED_SHARE * np.count_nonzero(panel.follows):
            return
        for start, end in _detours(steps * way):
            anchors, series = panel.times.values[order[[start - 1, end]]], panel.series[order[start]]
            own = positions[slice(*panel.bounds[series : series + 2])]
            wanted = positions[order[start - 1]] + way * np.arange(1, end - start + 1)
            is_lacking = np.searchsorted(own, wanted - 0.5) == np.searchsorted(own, wanted + 0.5)
            given = positions[order[start:end]]
            is_taken = np.searchsorted(own, given + 0.5) - np.searchsorted(own, given - 0.5) > 1
            is_outside = (given - positions[order[start - 1]]) * (given - positions[order[end]]) > 0
            # A time that is free, and in order where it stands, may well be right.
            for nth in np.flatnonzero(is_lacking & (is_taken | is_outside)).tolist():
                at = int(order[start + nth])
                true_time = rhythm.later(anchors[0], way * (nth + 1), panel.times.is_calendar)
                if event := self._misplacement(panel, at, true_time, anchors, rhythm):
                    yield event

    def _misplacement(
        self, panel: Panel, at: int, true_time: float, anchors: np.ndarray, rhythm: Rhythm
    ) -> Event | None:
        time, (columns, by) = panel.times.values[at], self.timeline
        message = f"{TIME} stands between the rows for {TIME} and {TIME}, and {TIME} is missing"
        if panel.times.is_calendar:
            if rhythm.is_clock_change(np.array(true_time)):
                return None
            given, true = moment(time), moment(true_time)
            if (given.year, given.month, given.day) == (true.year, true.day, true.month):
                message += "; day and month are swapped" * (true.day != true.month)
            is_wrong = given.year != true.year, given.month != true.month, True
            column = columns[min(is_wrong.index(True), len(columns) - 1)]
        else:
            column = columns[0]
        # Of two rows with one time, a key would blame the later, which may be the sound one.
        near = np.arange(max(at - 1, 0), min(at + 2, len(panel)))
        twins = near[(panel.times.values[near] == time) & (panel.series[near] == panel.series[at])]
        event = Event(at, column, message, (time, *anchors, true_time), twins, (*columns, *by))
        # Where periods are often missing, the row may belong to another one of them.
        if not self.has_gaps:
            event.true_time, event.is_certain = true_time, True
        return event

    def _gaps(self, gaps: "_Gaps", filled: set[tuple[int, float]], basis: Basis) -> list[Event]:
        panel, rhythm = gaps.panel, gaps.rhythm
        has_gaps = self.has_gaps or (basis.source == "sampled" and gaps.are_common)
        is_shared = panel.are_shared(panel.times.values[gaps.after])
        is_reported = gaps.stand_out() if has_gaps else ~gaps.are_excused()
        events = [
            self._gap(gaps, nth, is_shared[nth])
            for nth in np.flatnonzero(is_reported).tolist()
            if not gaps.is_filled(nth, filled)
        ]
        # Too many to list, but too few to be meant, and no holidays: one finding tells of them all.
        is_fairly_rare = FEW < len(gaps.after) <= _SUMMED_GAP_SHARE * len(panel)
        has_every_date = panel.times.is_calendar and not rhythm.except_days
        if has_gaps and is_fairly_rare and has_every_date and not basis.source and not events:
            first = int(np.argmin(panel.rows[gaps.after]))
            events = [self._gap(gaps, first, False)]
            events[0].message += f"; this is the first of {len(gaps.after):,} gaps"
        return events

    def _gap(self, gaps: "_Gaps", nth: int, is_shared: bool) -> Event:
        ends, n_missing = np.array([gaps.before[nth], gaps.after[nth]]), int(gaps.n_missing[nth])
        verb = "is" if n_missing == 1 else "are"
        message = f"{gaps.rhythm.counted(n_missing)} {verb} missing between {TIME} and {TIME}"
        times, cause = tuple(gaps.panel.times.values[ends]), f"{n_missing} missing" if is_shared else ""
        return Event(int(ends[1]), self.timeline.time[-1], message, times, ends[1:], cause=cause)


def described_series(rules: Sequence[Rule]) -> str:
    """The time and entity columns and the rhythm that the rules take, or "" if none is about series."""
    if not (timeline := timeline_of(rules)).time:
        return ""
    rhythm = next((rule.rhythm for rule in rules if isinstance(rule, Periods)), None)
    return f"{timeline}; a row {rhythm}" if rhythm else str(timeline)


def _detours(steps: np.ndarray) -> Iterator[tuple[int, int]]:
    """The short runs of rows after which a series goes on as if each of its steps had been 1."""
    breaks, end = np.flatnonzero((steps != 1) & (steps == steps)), 0
    is_near = np.diff(breaks, append=len(steps) + _MOST_MISPLACED) <= _MOST_MISPLACED
    for start in breaks[is_near].tolist():
        returns = np.flatnonzero(np.cumsum(steps[start : start + _MOST_MISPLACED + 1] - 1) == 0)
        if start > end and len(returns):
            end = start + int(returns[0])
            yield start, end


@dataclass(frozen=True)
class _Gaps:
    """The steps that leave out periods. The arrays have an entry for each."""

    panel: Panel
    rhythm: Rhythm
    before: np.ndarray
    after: np.ndarray
    n_missing: np.ndarray

    @property
    def are_common(self) -> bool:
        """Whether they are too many to be accidents. One that many series have counts once."""
        return not self.panel.are_rare(self.after[~self.are_excused()], MOST_GAP_SHARE, FEW)

    def are_excused(self) -> np.ndarray:
        """The hour that a change of clocks skips, and the days around Christmas of a series with days off."""
        times, rhythm = self.panel.times.values[self.before], self.rhythm
        if not self.panel.times.is_calendar:
            return np.zeros(len(times), bool)
        is_excused = rhythm.is_clock_change(times) & (self.n_missing * rhythm.seconds == HOUR)
        for nth in np.flatnonzero(self.n_missing * rhythm.seconds <= FEW * DAY) if rhythm.except_days else ():
            days = (moment(rhythm.later(times[nth], n, True)) for n in (1, int(self.n_missing[nth])))
            is_excused[nth] |= all((day.month, day.day) in _HOLIDAYS for day in days)
        return is_excused

    def stand_out(self) -> np.ndarray:
        """Of common gaps, those far longer than the rest, and those that hardly any other series has."""
        times, panel = self.panel.times.values, self.panel
        if not len(self.after):
            return np.zeros(0, bool)
        is_shared = panel.are_shared(times[self.after])
        is_own = ~is_shared & (np.count_nonzero(~is_shared) <= max(FEW, MOST_GAP_SHARE * len(panel) / 10))
        usual = np.sort(self.n_missing)[int(0.9 * (len(self.after) - 1))]
        return (is_own & is_shared.any()) | (self.n_missing >= _LONG_GAP * usual) & (len(self.after) > 10)

    def is_filled(self, nth: int, filled: set[tuple[int, float]]) -> bool:
        """Whether the missing row may be one whose time or entity is wrong, and is reported for that."""
        (values, is_calendar), before = self.panel.times, self.before[nth]
        if (
            filled
            and (int(self.panel.series[before]), self.rhythm.later(values[before], 1, is_calendar)) in filled
        ):
            return True
        rows, times = self.panel.strays
        ends = [self.before[nth], self.after[nth]]
        (low, high), (first, last) = np.sort(self.panel.rows[ends]), self.panel.times.values[ends]
        is_in_order = np.count_nonzero(np.isnan(times[slice(*np.searchsorted(rows, [low, high]))]))
        return bool(is_in_order or ((times > first) & (times < last)).any())
