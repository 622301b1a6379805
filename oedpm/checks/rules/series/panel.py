"""Whole series in time order, as the rules about series see them, and what those find there."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from oedpm.checks.column import Column
from oedpm.checks.rules.base import FEW
from oedpm.checks.rules.series.times import Times

REACH = 10  # so many values on either side are a value's neighbours
TIME = "\0"  # stands for a time in a message; no text from a table can hold it once it is `printable`
_RARE_SHARE = 0.001  # so many of the rows may hold events that do not stand out from one another
_MOST_SHARE = 0.03


@dataclass
class Event:
    """Something wrong in one series. Its positions are those of the panel."""

    at: int  # where it is reported
    column: str  # "" for the whole row
    message: str
    times: tuple[float, ...]  # one for each TIME in the message
    extent: np.ndarray  # the positions at which it accounts for other findings
    covered: tuple[str, ...] = ()  # the columns in which it does, if they are more than `column`
    score: float = np.inf  # how far it is from the ordinary, in its rule's own measure
    is_certain: bool = False  # a learned rule then gives an error, and its repair is sure
    true_time: float = np.nan  # what the row's time should be
    # Events with one cause, at one time and in one column, become one finding for all their series.
    cause: str = ""
    is_shared: bool = False  # by so many series or columns that it is more likely real than wrong


class Track:
    """One column's numbers, without its blanks. NaN lies around each series, so no window spans two.

    Attributes
    ----------
    values, steps : ndarray of float
        A step is a value less the one before it.
    positions : ndarray of int
        For each value, its position in the panel.
    starts, ends : ndarray of int
        For each series, the bounds of its values.
    """

    def __init__(self, values: np.ndarray, series: np.ndarray, n_series: int) -> None:
        filled, margin = np.flatnonzero(values == values), 2 * REACH
        own = series[filled]
        slots, size = np.arange(len(filled)) + margin * (own + 1), len(filled) + margin * (n_series + 1)
        self.values, self.positions = np.full(size, np.nan), np.zeros(size, np.int32)
        self.values[slots], self.positions[slots] = values[filled], filled
        self.steps = np.diff(self.values, prepend=np.nan)
        bounds, margins = np.searchsorted(own, np.arange(n_series + 1)), margin * np.arange(1, n_series + 1)
        self.starts, self.ends = bounds[:-1] + margins, bounds[1:] + margins
        self.n_values = len(filled)

    def series(self, slots: np.ndarray) -> np.ndarray:
        """The series of some values."""
        return np.searchsorted(self.starts, slots, "right") - 1

    def count(self, is_counted: np.ndarray) -> np.ndarray:
        """For each series, how many of its values are marked."""
        return np.add.reduceat(is_counted, self.starts, dtype=np.int64)

    def around(self, values: np.ndarray, slots: np.ndarray, first: int, last: int) -> np.ndarray:
        """(n_slots, last - first + 1): the `values` or `steps` at these distances from each slot."""
        return values[slots[:, None] + np.arange(first, last + 1)]


@dataclass
class Panel:
    """Some series of a table, one after another, each in time order and then in the table's order."""

    columns: Mapping[str, Column]
    times: Times
    series: np.ndarray  # numbered from 0
    rows: np.ndarray  # positions in the table
    places: np.ndarray  # lines in the file
    values: Mapping[str, np.ndarray]  # NaN where a cell is blank or was blamed
    # For the rows of the table that are in no series: their positions, and their times if those can be read.
    strays: tuple[np.ndarray, np.ndarray]
    _tracks: dict[str, Track] = field(default_factory=dict)

    def __len__(self) -> int:
        return len(self.rows)

    @property
    def n_series(self) -> int:
        """How many series it holds."""
        return int(self.series[-1]) + 1

    @cached_property
    def follows(self) -> np.ndarray:
        """The rows that are not the first of their series."""
        return np.diff(self.series, prepend=-1) == 0

    @cached_property
    def bounds(self) -> np.ndarray:
        """Where each series starts, and where the last ends."""
        return np.append(np.flatnonzero(~self.follows), len(self))

    @cached_property
    def is_unplaced(self) -> np.ndarray:
        """The rows whose place in time is in doubt. Mark further ones before asking for a `track`."""
        is_again = self.follows & (np.diff(self.times.values, prepend=np.nan) == 0)
        return is_again | np.roll(is_again, -1)

    def track(self, name: str) -> Track:
        """A column's numbers, in the rows whose time is not in doubt."""
        if name not in self._tracks:
            values = np.where(self.is_unplaced, np.nan, self.values[name])
            self._tracks[name] = Track(values, self.series, self.n_series)
        return self._tracks[name]

    def are_many(self, counts: np.ndarray, times: np.ndarray) -> np.ndarray:
        """Whether so many series are a good part of those that began before each time and have not ended."""
        firsts, lasts = (np.sort(self.times.values[ends]) for ends in (self.bounds[:-1], self.bounds[1:] - 1))
        n_running = np.searchsorted(firsts, times) - np.searchsorted(lasts, times)
        return (counts >= 2) & (counts >= np.minimum(n_running, 2 + n_running / 5))

    def are_shared(self, times: np.ndarray) -> np.ndarray:
        """Of the times at which something happens, those at which it happens in a good part of the series."""
        _, which, counts = np.unique(times, return_inverse=True, return_counts=True)
        return self.are_many(counts[which], times)

    def are_rare(self, positions: np.ndarray, share: float, few: int) -> bool:
        """Whether events at these positions are few or a small share. A shared one counts once."""
        times = self.times.values[positions]
        is_shared = self.are_shared(times)
        n_own, n_shared = int((~is_shared).sum()), len(np.unique(times[is_shared]))
        return n_own <= max(few, share * len(self)) and n_shared <= max(
            few, share * len(self) / self.n_series
        )

    def shown(self, name: str, value: float) -> str:
        """A number for a message, as its column writes it. NaN is ""."""
        return self.columns[name].write_exactly(value)


def runs_of(is_marked: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Where each stretch of marked positions starts, and the position after it."""
    edges = np.flatnonzero(np.diff(is_marked, prepend=False, append=False))
    return edges[::2], edges[1::2]


def outstanding(scores: np.ndarray, least: float, n_rows: int) -> np.ndarray:
    """Which scores are worth a finding. What happens often is the table's nature, unless it stands out.

    Those of at least `least` count if they are few. Of more, only those count that lie above a wide gap.
    """
    ordered = np.append(np.sort(scores[scores >= least])[::-1], least)
    if len(ordered) - 1 <= max(FEW - 1, _RARE_SHARE * n_rows):
        return scores >= least
    most = int(max(FEW, _MOST_SHARE * n_rows))
    above_gaps = np.flatnonzero((ordered[:-1] >= 2 * ordered[1:])[:most])
    return scores >= (ordered[above_gaps[-1]] if len(above_gaps) else np.inf)
