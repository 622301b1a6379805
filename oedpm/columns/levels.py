"""The distinct values of a column, and which spellings are one value."""

from collections import Counter
from functools import cached_property
from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from oedpm import arrow
from oedpm.parsing.keys import level_keys
from oedpm.parsing.text import tidied

MOST_TRACKED_LEVELS = 200
_MOST_SPELLINGS = 4 * MOST_TRACKED_LEVELS  # room for several of each level


class LevelCounts(NamedTuple):
    """A column's distinct values, by their keys. That of an empty cell is ""."""

    codes: dict[str, int]  # in the order in which they first occur
    spellings: dict[str, str]
    counts: Counter[str]
    code_of_spelling: np.ndarray


class DistinctValues:
    """Counts a column's spellings, until there are too many. They become `levels` only when asked for."""

    def __init__(self) -> None:
        self._spellings: pa.Array | None = None
        self._counts = np.empty(0, np.int64)
        self._numbers = np.empty(0)  # what each spelling reads as
        self._has_too_many = False

    def add(self, column: pa.Array, numbers: np.ndarray) -> np.ndarray | None:
        """Count a batch's cells. Returns their positions among the spellings, while those are kept."""
        if self._has_too_many:
            return None
        if self._is_past_the_limit(numbers):
            self._give_up()
            return None
        if arrow.is_numeric(column.type) and not pa.types.is_integer(column.type):
            column = arrow.from_numpy(numbers)
        values, which = arrow.distinct(column)
        if len(values) > _MOST_SPELLINGS:
            self._give_up()
            return None
        own = self._positions(arrow.as_text(values))
        positions = own.take(which)
        if n_new := int(np.count_nonzero(own >= len(self._counts))):
            self._counts = np.append(self._counts, np.zeros(n_new, np.int64))
            self._numbers = np.append(self._numbers, np.empty(n_new))
            self._numbers[positions] = numbers
        np.add.at(self._counts, own, np.bincount(which))
        self.__dict__.pop("levels", None)
        if len(self._counts) > _MOST_SPELLINGS:
            self._give_up()
            return None
        return positions

    def _is_past_the_limit(self, coming: np.ndarray) -> bool:
        """Numbers show it quickly. Words must be folded, which is worth it if more batches are to come."""
        numbers = np.concatenate([self._numbers, coming[:_MOST_SPELLINGS]])
        return _are_many(numbers) or (len(self._counts) > MOST_TRACKED_LEVELS and self.levels is None)

    def _positions(self, texts: pa.Array) -> np.ndarray:
        """Where these distinct texts stand among the spellings, once the new ones are appended."""
        if self._spellings is None:
            self._spellings = texts
            return np.arange(len(texts), dtype=np.int16)
        found = arrow.to_floats(pc.index_in(texts, self._spellings))
        is_new = np.isnan(found)
        positions = np.where(is_new, len(self._spellings) + np.cumsum(is_new) - 1, found)
        if is_new.any():
            self._spellings = pa.concat_arrays([self._spellings, arrow.take(texts, is_new)])
        return positions.astype(np.int16)

    def _give_up(self) -> None:
        self._has_too_many, self._spellings = True, None
        self._counts, self._numbers = np.empty(0, np.int64), np.empty(0)
        self.__dict__.pop("levels", None)

    @cached_property
    def levels(self) -> LevelCounts | None:
        """None if there are more than MOST_TRACKED_LEVELS."""
        if self._has_too_many:
            return None
        texts = [] if self._spellings is None else self._spellings.to_pylist()
        levels = LevelCounts({}, {}, Counter(), np.empty(len(texts), np.int16))
        for at, (text, key) in enumerate(zip(texts, level_keys(texts), strict=True)):
            levels.code_of_spelling[at] = levels.codes.setdefault(key, len(levels.codes))
            levels.spellings.setdefault(
                key, key if key.lstrip("-").isdecimal() and "." in text else tidied(text)
            )
            levels.counts[key] += int(self._counts[at])
        return levels if len(levels.codes) <= MOST_TRACKED_LEVELS else None

    def codes_of(self, positions: np.ndarray) -> np.ndarray:
        """The codes of the `levels`, for positions that `add` returned."""
        assert self.levels is not None
        return self.levels.code_of_spelling[positions]


def _are_many(numbers: np.ndarray) -> bool:
    if len(numbers) <= MOST_TRACKED_LEVELS:
        return False
    ordered = np.sort(numbers)
    return int(np.count_nonzero(ordered[1:] > ordered[:-1])) >= MOST_TRACKED_LEVELS
