"""What the rules about series share: their time and entity columns, and one scan of the table."""

from abc import abstractmethod
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import ClassVar, NamedTuple, Self

import numpy as np

from oedpm.checks.cells import Cells
from oedpm.checks.findings import MOST_FINDINGS
from oedpm.checks.rules.base import FEW, Basis, Breach, Scan, TableRule, most_exceptions
from oedpm.checks.rules.series.panel import TIME, Event, Panel
from oedpm.checks.rules.series.store import SeriesStore
from oedpm.checks.rules.series.times import Times, read_times, time_as_cell, time_in_words
from oedpm.checks.rules.tables.repeats import row_hashes
from oedpm.columns.roles import Role
from oedpm.io.table import Table
from oedpm.threads import map_in_order
from oedpm.wording import counted, listed, shortened

Names = str | tuple[str, ...]  # one column, or several

_LEAST_ORDERED_SHARE = 0.99  # of a long series' steps must go one way, for it to be checked in stretches
_N_OWN_FIELDS = 4  # a stored row has its series, time, position and place, and then its numbers


def as_names(names: Names) -> tuple[str, ...]:
    """One name or several, as several."""
    return (names,) if isinstance(names, str) else names


class Timeline(NamedTuple):
    """The columns that give a row's time, and those that name its series."""

    time: tuple[str, ...]
    by: tuple[str, ...] = ()

    def __str__(self) -> str:
        return f"time in {listed(self.time)}, " + (
            f"one series for each {listed(self.by)}" if self.by else "one series"
        )

    def entities(self, cells: Cells) -> np.ndarray:
        """For each row, a hash of its series, which a float can hold. NaN for a rare name that was blamed."""
        if not self.by:
            return np.zeros(len(cells))
        hashes = (row_hashes(cells, self.by) >> np.uint64(12)).astype(float)
        doubted = np.flatnonzero(np.any([cells.doubted[name] for name in self.by], axis=0))
        _, which, counts = np.unique(hashes[doubted], return_inverse=True, return_counts=True)
        hashes[doubted[counts[which] <= FEW]] = np.nan
        return hashes


@dataclass(frozen=True, kw_only=True)
class SeriesRule(TableRule):
    """A rule about the rows of each series, in time order."""

    # Rules are heard in this order, so that a finding can account for those that would follow from it.
    turn: ClassVar[int]

    time: Names
    by: Names = ()

    def __post_init__(self) -> None:
        if not 1 <= len(self.timeline.time) <= 3:
            raise ValueError("time must name one column, or a year, its month or quarter, and perhaps a day.")

    @property
    def timeline(self) -> Timeline:
        """Its time and entity columns."""
        return Timeline(as_names(self.time), as_names(self.by))

    @property
    def timed(self) -> tuple[str, ...]:
        """The columns that hold times, whether as dates, numbers or words."""
        return self.timeline.time

    @property
    def watched(self) -> tuple[str, ...]:
        """The columns whose values it needs in the panel."""
        return ()

    @property
    def columns(self) -> tuple[str, ...]:
        return *self.watched, *self.timeline.time, *self.timeline.by

    @property
    def needs(self) -> dict[str, Role]:
        return {name: Role.NUMBER for name in self.watched if name not in self.timed}

    @abstractmethod
    def find(self, panel: Panel, basis: Basis) -> Iterable[Event]:
        """What breaks the rule in some whole series."""

    def vouches(self, panel: Panel, column: str, positions: np.ndarray) -> np.ndarray:
        """Which of these cells fit their series so well that it does not matter if they are unusual."""
        return np.zeros(len(positions), bool)

    @classmethod
    def scans(cls, rules: Sequence[Self], table: Table, basis: Basis) -> Iterator[Scan]:
        for timeline in dict.fromkeys(rule.timeline for rule in rules):
            yield _SeriesScan([rule for rule in rules if rule.timeline == timeline], table, basis)


@dataclass(frozen=True, kw_only=True)
class NumbersRule(SeriesRule):
    """A rule that holds each series of some columns to its own usual behaviour, so it needs no bounds."""

    kind = "series"
    numbers: Names

    @property
    def watched(self) -> tuple[str, ...]:
        return as_names(self.numbers)


def timeline_of(rules: Iterable[object]) -> Timeline:
    """The time and entity columns of the first rule about series. Without one, both are empty."""
    return next((rule.timeline for rule in rules if isinstance(rule, SeriesRule)), Timeline(()))


class _Found(NamedTuple):
    """An event, with positions in the table."""

    rule: SeriesRule
    event: Event
    time: float


class _Examined(NamedTuple):
    found: list[_Found]
    cleared: list[tuple[int, str]]
    is_unordered: bool = False


class _SeriesScan(Scan):
    def __init__(self, rules: Sequence[SeriesRule], table: Table, basis: Basis) -> None:
        self._rules, self._basis = sorted(rules, key=lambda rule: rule.turn), basis
        self._timeline = rules[0].timeline
        self._watched = list(dict.fromkeys(name for rule in rules for name in rule.watched))
        self._store = SeriesStore(_N_OWN_FIELDS + len(self._watched), table.name)
        self._guesses: dict[str, list[int]] = defaultdict(list)
        self._strays = [np.empty((2, 0))]
        self._found: list[_Found] = []
        self._cleared: list[tuple[int, str]] = []
        self._n_rows, self._has_unordered = 0, False

    def add(self, cells: Cells, guesses: Sequence[tuple[int, str]]) -> None:
        with np.errstate(all="ignore"):
            times, self._is_calendar = read_times(cells, self._timeline.time)
        entities, self._columns = self._timeline.entities(cells), cells.columns
        rows = np.array([entities, times, cells.rows, cells.batch.places, *map(cells.trusted, self._watched)])
        is_stray = np.isnan(entities + times)
        self._strays.append(np.array([cells.rows[is_stray], times[is_stray]]))
        if not is_stray.all():
            self._store.add(rows[:, ~is_stray] if is_stray.any() else rows)
        for row, column in guesses:
            self._guesses[column].append(row)
        self._n_rows += len(cells)

    def finish(self) -> np.ndarray:
        self._strays = [np.hstack(self._strays)]
        found: dict[tuple[int, int, str], _Found] = {}  # stretches of a long series overlap
        for examined in map_in_order(self._examine, self._store.parts()):
            for own in examined.found if len(found) < MOST_FINDINGS else ():
                found.setdefault((id(own.rule), own.event.at, own.event.column), own)
            self._cleared += examined.cleared
            self._has_unordered |= examined.is_unordered
        self._found = sorted(_folded(found.values()), key=_hearing_order)
        return np.array([own.event.at for own in self._found], np.int64)

    def _examine(self, part: tuple[np.ndarray, bool]) -> _Examined:
        rows, is_whole = part
        rows = rows.take(np.argsort(rows[0], kind="stable"), axis=1)
        series = np.cumsum(np.diff(rows[0], prepend=rows[0, 0]) != 0)
        steps = np.diff(rows[1])[np.diff(series) == 0]
        if (steps < 0).any():
            if not is_whole and max(np.mean(steps >= 0), np.mean(steps <= 0)) < _LEAST_ORDERED_SHARE:
                return _Examined([], [], is_unordered=True)
            rows = rows.take(np.lexsort((rows[1], series)), axis=1)
        panel = Panel(
            self._columns,
            Times(rows[1], self._is_calendar),
            series,
            rows[2].astype(np.int64),
            rows[3],
            dict(zip(self._watched, rows[_N_OWN_FIELDS:], strict=True)),
            (self._strays[0][0], self._strays[0][1]),
        )
        with np.errstate(all="ignore"):
            found = [
                _located(rule, own, panel) for rule in self._rules for own in rule.find(panel, self._basis)
            ]
            return _Examined(found, list(self._vouched(panel)))

    def _vouched(self, panel: Panel) -> Iterator[tuple[int, str]]:
        for column in self._guesses.keys() & self._watched:
            positions = np.flatnonzero(np.isin(panel.rows, self._guesses[column]))
            for rule in self._rules:
                for row in panel.rows[positions[rule.vouches(panel, column, positions)]].tolist():
                    yield row, column

    def breaches(self, cells: Cells) -> Iterator[Breach]:
        columns = [cells.columns[name] for name in self._timeline.time]
        for rule, event, _ in self._found:
            at = int(np.searchsorted(cells.rows, event.at))
            example, message = cells.written(columns[0].name)[at], event.message
            for time in event.times:
                message = message.replace(TIME, time_in_words(time, self._is_calendar, columns, example), 1)
            if self._timeline.by:
                entity = ", ".join(f"{shortened(name)} {cells.shown(name, at)}" for name in self._timeline.by)
                message = f"for {entity}, {message}"
            is_repaired = len(columns) == 1 and not np.isnan(event.true_time)
            suggestion = (
                time_as_cell(event.true_time, self._is_calendar, columns[0], example) if is_repaired else ""
            )
            yield Breach(
                rule,
                event.at,
                event.column,
                message,
                "note" if event.is_shared else "error" if event.is_certain and self._basis.is_own else None,
                suggestion,
                is_sure=bool(suggestion) and event.is_certain,
                covered_columns=event.covered or (event.column,),
                covered_rows=event.extent,
            )

    def cleared(self) -> Iterable[tuple[int, str]]:
        return self._cleared

    def remarks(self) -> Iterator[str]:
        if (n_timeless := int(np.isnan(self._strays[0][1]).sum())) > most_exceptions(self._n_rows):
            yield (
                f"{counted(n_timeless, 'row')} had no time that could be read in "
                f"{listed(self._timeline.time)}, and took no part in the checks of series."
            )
        if self._has_unordered:
            yield (
                f"A series of more than {self._store.most_rows:,} rows is checked as a series only if they "
                f"are in time order, and here they are not. Sort the table by {listed(self._timeline.time)}."
            )


def _located(rule: SeriesRule, event: Event, panel: Panel) -> _Found:
    in_table = replace(event, at=int(panel.rows[event.at]), extent=panel.rows[event.extent])
    return _Found(rule, in_table, panel.times.values[event.at])


def _hearing_order(found: _Found) -> tuple[bool, int, int, int]:
    """Notes last, and a short event before a long one, which would otherwise account for it."""
    return found.event.is_shared, found.rule.turn, len(found.event.extent), found.event.at


def _folded(found: Iterable[_Found]) -> Iterator[_Found]:
    """One finding for the events that several series have in common."""
    groups: dict[tuple[object, ...], list[_Found]] = defaultdict(list)
    for own in found:
        groups[id(own.rule), own.event.column, own.time, own.event.cause or own.event.at].append(own)
    for group in groups.values():
        first = min(group, key=lambda own: (-own.event.score, own.event.at))
        if first.event.cause:
            others = f"at least {len(group) - 1:,} other series" if len(group) > 1 else "other series"
            first.event.message += f"; the like happens then in {others}"
            first.event.extent = np.unique(np.hstack([own.event.extent for own in group]))
        yield first
