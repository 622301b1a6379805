"""Score new categories, codes for "missing" and infinities by how rare they are in the reference.

In the matrix such a cell lies far from every row. A few of them in the reference would fill the top of the
calibration, and no other row could be flagged. So the cell is scored as a blank, and its row gets a floor:
the severity that as many reference rows pass as have such a cell.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Annotated

import numpy as np

from oedpm.columns.features import BLANK, UNSEEN
from oedpm.stored import GIVEN, Sizes, require

# A category is rare if it has fewer rows than this in 2,000: many members would draw none of them ...
_FEWEST_ROWS, _PER_ROWS = 6, 2000
# ... unless that is more than this share of a short reference. One row alone is always rare.
_LARGEST_RARE_SHARE = 0.03
_NO_FLOOR = -1e6  # below every severity, and finite, so that it can be stored
_ABOVE_TIES = 1e-6
# A cell's kind indexes its column's table: from the start by category, and from the end as below.
_INFINITE, _CODE = UNSEEN, BLANK

CodeMasks = Mapping[int, np.ndarray]  # by feature, the cells that held a code for "missing"


def _table_ends(n_levels: np.ndarray) -> np.ndarray:
    return np.cumsum(np.maximum(n_levels, 1) + 2)


def _cell_kinds(readings: Sequence[np.ndarray], codes: CodeMasks) -> Iterator[np.ndarray]:
    for at, reading in enumerate(readings):
        if reading.dtype.kind != "f":
            yield reading
        else:
            kinds = np.isinf(reading) * np.int8(_INFINITE)
            yield np.where(codes[at], _CODE, kinds) if at in codes else kinds


def _blanked(reading: np.ndarray, is_rare: np.ndarray) -> np.ndarray:
    return np.where(is_rare, np.nan if reading.dtype.kind == "f" else BLANK, reading)


@dataclass(frozen=True)
class RareCells:
    """The least severity of a row with each kind of rare cell. `RareCellCounts.calibrate` makes one."""

    n_levels: Annotated[np.ndarray, GIVEN]  # for each feature; 0 for one of numbers
    floors: Annotated[np.ndarray, np.float64, "n_kinds"]  # the features' tables, end to end
    top_floor: float  # for what the reference never held
    are_blanked: bool  # only if the reference has any. Otherwise they keep their place in the matrix.

    def validate(self, sizes: Sizes) -> None:
        """Raise ValueError unless each feature has its table."""
        require(sizes["n_kinds"] == _table_ends(self.n_levels)[-1], "the rare cells' severities")

    @cached_property
    def _tables(self) -> list[np.ndarray]:
        return np.split(self.floors, _table_ends(self.n_levels)[:-1])

    def apply(self, readings: Sequence[np.ndarray], codes: CodeMasks) -> tuple[list[np.ndarray], np.ndarray]:
        """The readings to score, and each row's floor: minus infinity if it has no rare cell."""
        scored, floors = list(readings), np.full(len(readings[0]), -np.inf)
        for at, (kinds, table) in enumerate(zip(_cell_kinds(readings, codes), self._tables, strict=True)):
            if (is_rare := (table > _NO_FLOOR).take(kinds)).any():
                floors[is_rare] = np.maximum(floors[is_rare], table[kinds[is_rare]])
                if self.are_blanked:
                    scored[at] = _blanked(readings[at], is_rare)
        return scored, floors


class RareCellCounts:
    """Counts the rare cells in a sample of the reference.

    Parameters
    ----------
    readings : sequence of ndarray
        Each feature's, with its infinities.
    codes : mapping
        By feature, the cells that held a code for "missing".
    n_levels : ndarray of shape (n_features,)

    Attributes
    ----------
    readings : list of ndarray
        The same, with a blank for each rare cell.
    """

    def __init__(self, readings: Sequence[np.ndarray], codes: CodeMasks, n_levels: np.ndarray) -> None:
        self._n_levels, self._n_rows = n_levels, len(readings[0])
        self.readings = list(readings)
        # How many reference rows have a cell as rare, or infinity if it is not rare: for each kind in a new
        # row, and for each reference row's rarest cell, leaving that row out as a new one is.
        self._by_kind: list[np.ndarray] = []
        self._by_row = np.full(self._n_rows, np.inf)
        for at, kinds in enumerate(_cell_kinds(readings, codes)):
            size = max(n_levels[at], 1) + 2
            counts = np.bincount(kinds % size, minlength=size)
            new, own = self._as_rare(counts, n_levels[at])
            self._by_kind.append(new)
            if (is_rare := np.isfinite(own).take(kinds)).any():
                self._by_row = np.minimum(self._by_row, own[kinds] - 1)
                self.readings[at] = _blanked(readings[at], is_rare)

    def _as_rare(self, counts: np.ndarray, n_levels: int) -> tuple[np.ndarray, np.ndarray]:
        """For each kind of cell in one column, the rows with one as rare: in a new row, and in its own."""
        if not n_levels:
            counts = np.append(np.inf, counts[1:])
            return counts, counts
        fewest = min(_FEWEST_ROWS * max(1, self._n_rows / _PER_ROWS), _LARGEST_RARE_SHARE * self._n_rows)
        counts[UNSEEN] = 0
        is_rare = (counts < fewest) | (counts <= 1)
        is_rare[BLANK] = False
        # Good and Turing: a category seen k times is as likely in a new row as one seen k + 1 times was here.
        new, own = ((counts[is_rare] <= counts[:, None] + more) @ counts[is_rare] for more in (1, 0))
        return np.where(is_rare, new, np.inf), np.where(is_rare, own, np.inf)

    def calibrate(self, rows: np.ndarray, severities: np.ndarray) -> tuple[RareCells, np.ndarray]:
        """The floors, and the held-out `severities` of these rows of the sample with the floors applied."""
        descending = np.sort(severities)[::-1] + _ABOVE_TIES

        def floor(n_as_rare: np.ndarray) -> np.ndarray:
            places = np.minimum(np.ceil(n_as_rare * len(rows) / self._n_rows), len(rows) - 1)
            return np.where(np.isfinite(n_as_rare), descending[places.astype(np.int64)], _NO_FLOOR)

        floors, has_any = floor(np.concatenate(self._by_kind)), bool(np.isfinite(self._by_row).any())
        rare_cells = RareCells(self._n_levels, floors, float(descending[0]), has_any)
        return rare_cells, np.maximum(severities, floor(self._by_row[rows]))
