"""Which rows, and which values of a key, occur more than once in the whole table."""

from collections.abc import Sequence

import numpy as np

from oedpm.checks.cells import Cells, Column
from oedpm.checks.hashing import cell_hashes
from oedpm.columns.names import Hint, hint_of
from oedpm.columns.roles import Role
from oedpm.columns.survey import Survey

MOST_KEYS = 4  # each takes 8 bytes a row
_LEAST_DISTINCT_SHARE = 0.9


class Repeats:
    """Repeats among the values that some columns take together. `add` every row, then `finish`."""

    def __init__(self, columns: Sequence[Column], n_rows: int) -> None:
        self.columns = columns
        self.n_filled = 0  # rows that are not mostly blank in these columns
        self.n_repeats = 0  # rows that repeat an earlier one
        self.n_repeated = 0  # distinct values among those
        self._hashes = np.empty(n_rows, np.uint64)
        self._first_rows = self._first_places = np.empty(0, np.int64)

    def hashes(self, cells: Cells) -> tuple[np.ndarray, np.ndarray]:
        """The rows that are not mostly blank, and their hashes."""
        hashes, n_blank = np.zeros(len(cells), np.uint64), np.zeros(len(cells), np.int32)
        for column in self.columns:
            hashes += cell_hashes(cells.batch.columns[column.at], column.at)
            n_blank += cells.empty(column)
        rows = np.flatnonzero(n_blank <= 0.75 * len(self.columns))
        return rows, hashes[rows]

    def add(self, cells: Cells) -> None:
        _, hashes = self.hashes(cells)
        self._hashes[self.n_filled : self.n_filled + len(hashes)] = hashes
        self.n_filled += len(hashes)

    def finish(self) -> None:
        """Keep only the hashes that repeat."""
        hashes = self._hashes[: self.n_filled]
        hashes.sort()
        is_repeat = hashes[1:] == hashes[:-1]
        self.n_repeats = int(np.count_nonzero(is_repeat))
        is_repeat[1:] &= ~is_repeat[:-1]
        self._hashes = hashes[1:][is_repeat]
        self.n_repeated = len(self._hashes)
        self._first_places = np.full(self.n_repeated, np.iinfo(np.int64).max)
        self._first_rows = self._first_places.copy()

    def earlier_places(self, cells: Cells) -> np.ndarray:
        """For each row, the place of the first one like it, or -1. Every earlier row must have been shown."""
        rows, hashes = self.hashes(cells)
        slots = np.minimum(np.searchsorted(self._hashes, hashes), self.n_repeated - 1)
        is_repeated = self._hashes[slots] == hashes
        rows, slots = rows[is_repeated], slots[is_repeated]
        np.minimum.at(self._first_rows, slots, cells.rows[rows])
        is_first = self._first_rows[slots] == cells.rows[rows]
        self._first_places[slots[is_first]] = cells.batch.places[rows[is_first]]
        places = np.full(len(cells), -1)
        places[rows[~is_first]] = self._first_places[slots[~is_first]]
        return places


def possible_keys(columns: Sequence[Column], survey: Survey) -> list[Column]:
    """The columns that may be meant to name each row once: ids, e-mail addresses and counters."""
    return [column for column in columns if _may_be_key(column, survey)]


def _may_be_key(column: Column, survey: Survey) -> bool:
    profile = survey.profiles[column.at]
    n_filled = profile.n_rows - profile.n_missing
    if profile.distinct_share < _LEAST_DISTINCT_SHARE:
        return False
    if column.role is Role.TEXT:
        return all("@" in text for text in profile.examples)
    if column.role is Role.NUMBER:
        # A measurement that fills half of its range would repeat by chance all the time.
        return (
            profile.is_whole
            and _LEAST_DISTINCT_SHARE * n_filled <= profile.highest - profile.lowest + 1 <= 2 * n_filled
        )
    is_named_key = column.role in (Role.ID, Role.COUNTER) and hint_of(column.name) is not Hint.POSTCODE
    return is_named_key and not profile.counts_up
