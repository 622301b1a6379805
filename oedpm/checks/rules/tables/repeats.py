"""The scan for rows that agree in some columns, in a table too large to hold."""

import math
import weakref
from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

import numpy as np
import pyarrow as pa

from oedpm import arrow
from oedpm.checks.cells import Cells
from oedpm.checks.findings import MOST_FINDINGS
from oedpm.checks.hashing import cell_hashes
from oedpm.checks.rules.base import Breach, Scan
from oedpm.io.spool import Spool

_LEFT_OUT = 0  # the hash of a row that is not compared
_SORTED_AT_ONCE, _MOST_PASSES = 2_000_000, 32
_LEADING_BITS = 20  # of a hash, which clear most rows far more quickly than a search does
_SPARE_BITS = np.uint64(64 - _LEADING_BITS)


class Repeats(NamedTuple):
    """The rows that repeat an earlier one."""

    rows: np.ndarray  # at most MOST_FINDINGS
    firsts: np.ndarray  # for each, the first row like it
    n_compared: int
    n_repeats: int
    n_repeated: int  # distinct values among them


def column_hashes(cells: Cells, name: str) -> np.ndarray:
    """A hash for each cell, by value where the column holds quantities."""

    def hashes(cells: Cells, name: str) -> np.ndarray:
        if not cells.columns[name].is_number and cells.array(name).type == pa.string():
            texts, which = cells.to_test(name)
            return cell_hashes(texts, name).take(which)
        if not cells.columns[name].is_number or (is_stray := cells.numbers(name).stray).all():
            return cell_hashes(cells.array(name), name)
        found = cell_hashes(arrow.from_numpy(cells.values(name)), name)
        found[is_stray] = cell_hashes(arrow.take(cells.array(name), is_stray), name)
        return found

    return cells.remembered(column_hashes, name, hashes)


def row_hashes(cells: Cells, names: Sequence[str]) -> np.ndarray:
    """A hash for each row's cells in these columns."""
    return np.add.reduce([column_hashes(cells, name) for name in names])


def equal_pairs(hashes: np.ndarray) -> float:
    """How many pairs of the hashes are equal."""
    counts = np.unique(hashes, return_counts=True)[1]
    return float(counts @ (counts - 1)) / 2


class RepeatScan(Scan):
    """Keeps 8 bytes for each row, which go to a temporary file if there are many.

    Parameters
    ----------
    names : sequence of str
        The columns to compare.
    most_blanks : float
        Rows with more blanks among them are left out.
    report : callable
        Words the repeats, given the rows that they name.
    """

    def __init__(
        self, names: Sequence[str], most_blanks: float, report: Callable[[Repeats, Cells], Iterator[Breach]]
    ) -> None:
        self._names, self._most_blanks, self._report = names, most_blanks, report
        self._hashes, self._n_rows = Spool(), 0
        weakref.finalize(self, self._hashes.close)
        self._repeats: Repeats | None = None

    def add(self, cells: Cells, guesses: Sequence[tuple[int, str]]) -> None:
        n_blank = np.sum([cells.blank(name) for name in self._names], axis=0)
        hashes = np.where(
            n_blank <= self._most_blanks, row_hashes(cells, self._names) | np.uint64(1), _LEFT_OUT
        )
        self._hashes.append([arrow.from_numpy(hashes)])
        self._n_rows += len(hashes)

    def _parts(self) -> Iterator[np.ndarray]:
        return (arrow.to_numpy(self._hashes[at][0], np.uint64) for at in range(len(self._hashes)))

    def _again(self) -> tuple[np.ndarray, int]:
        """The hash of each row that repeats an earlier one, ascending, and the number of rows compared."""
        n_passes = min(math.ceil(self._n_rows / _SORTED_AT_ONCE), _MOST_PASSES)
        again, n_compared = [np.empty(0, np.uint64)], 0
        for at in range(n_passes):
            low, high = max(2**64 * at // n_passes, _LEFT_OUT + 1), 2**64 * (at + 1) // n_passes - 1
            ordered = np.concatenate([part[(part >= low) & (part <= high)] for part in self._parts()])
            ordered.sort()
            again.append(ordered[1:][ordered[1:] == ordered[:-1]])
            n_compared += len(ordered)
        return np.concatenate(again), n_compared

    def finish(self) -> np.ndarray:
        again, n_compared = self._again()
        if not len(again):
            return np.empty(0, np.int64)
        repeated = np.unique(again)
        rows, slots, start = list[np.ndarray](), list[np.ndarray](), 0
        is_taken = np.zeros(2**_LEADING_BITS, bool)
        is_taken[repeated >> _SPARE_BITS] = True
        for part in self._parts():
            maybe = np.flatnonzero(is_taken.take((part >> _SPARE_BITS).view(np.int64)))
            nearest = np.minimum(np.searchsorted(repeated, part[maybe]), len(repeated) - 1)
            own = repeated[nearest] == part[maybe]
            rows, slots, start = [*rows, start + maybe[own]], [*slots, nearest[own]], start + len(part)
            if sum(map(len, rows)) > MOST_FINDINGS + len(repeated):
                break
        every_row, every_slot = np.concatenate(rows), np.concatenate(slots)
        _, first, which = np.unique(every_slot, return_index=True, return_inverse=True)
        later = np.flatnonzero(first[which] != np.arange(len(which)))[:MOST_FINDINGS]
        self._repeats = Repeats(
            every_row[later], every_row[first[which[later]]], n_compared, len(again), len(repeated)
        )
        self._hashes.close()
        return np.union1d(self._repeats.rows, self._repeats.firsts)

    def breaches(self, cells: Cells) -> Iterator[Breach]:
        return self._report(self._repeats, cells) if self._repeats else iter(())


def with_places(repeats: Repeats, cells: Cells) -> Iterator[tuple[int, int, int]]:
    """Each repeating row, its position in `cells`, and the place in the file of the first one like it."""
    places = cells.batch.places[np.searchsorted(cells.rows, repeats.firsts)]
    return zip(
        repeats.rows.tolist(),
        np.searchsorted(cells.rows, repeats.rows).tolist(),
        places.tolist(),
        strict=True,
    )
