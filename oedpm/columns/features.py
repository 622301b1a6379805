"""How one modelled column becomes columns of the matrix."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pyarrow as pa

from oedpm import arrow
from oedpm.parsing.keys import FALSE_WORDS, TRUE_WORDS, level_key, spelling_key
from oedpm.parsing.numbers import NumberStyle

# Rows of different categories lie this many standard deviations apart, however rare the categories are.
CATEGORY_DISTANCE = 2.0
# The codes of a category that the model does not know, and of an empty cell where that is no category.
UNSEEN, BLANK = -1, -2
_FOR_INFINITY = 1e300


@dataclass(frozen=True)
class NumberFeature:
    """A column of numbers. Its readings are floats, with NaN for a cell that holds none."""

    column: str
    style: NumberStyle
    fill: float  # the median, which stands in for a blank if the model holds no expected values
    lowest: float
    highest: float
    is_whole: bool
    missing_codes: tuple[float, ...] = ()  # such as -999; they are read as blanks

    @property
    def names(self) -> list[str]:
        """Those of its columns in the matrix."""
        return [self.column]

    def encode(self, values: np.ndarray) -> np.ndarray:
        """Readings as a column of the matrix, in which an infinity is the most extreme of values."""
        if not np.isfinite(values).all():
            values = np.nan_to_num(values, nan=self.fill, posinf=_FOR_INFINITY, neginf=-_FOR_INFINITY)
        return values[:, None]


@dataclass(frozen=True)
class CategoryFeature:
    """A column of categories. Its readings are places in `levels`, or UNSEEN or BLANK."""

    column: str
    levels: tuple[str, ...]  # as first spelt; "" is the empty cell, where that is a category

    @property
    def names(self) -> list[str]:
        """Those of its columns in the matrix."""
        return [f"{self.column}={level}" for level in self.levels[len(self.levels) == 2 :]]

    @cached_property
    def points(self) -> np.ndarray:
        """Each reading's place in the matrix: the levels, BLANK amid them all, and UNSEEN beyond them."""
        side = CATEGORY_DISTANCE / math.sqrt(2)
        if len(self.levels) == 2:
            return np.array([[0.0], [CATEGORY_DISTANCE], [CATEGORY_DISTANCE / 2], [-side]])
        points = np.eye(len(self.levels) + 2, len(self.levels)) * side
        # As far from the rows that the model knows as a category is that only one row has.
        points[UNSEEN, 0] = -side
        return points

    @cached_property
    def _codes(self) -> dict[str, int]:
        codes = {spelling_key(level): at for at, level in enumerate(self.levels)}
        yes, no = TRUE_WORDS & codes.keys(), FALSE_WORDS & codes.keys()
        if len(yes) == len(no) == 1 and len(codes.keys() - {""}) == 2:
            # Another export of the same data may write 1 and 0 for true and false.
            codes |= dict.fromkeys(TRUE_WORDS, codes[min(yes)]) | dict.fromkeys(FALSE_WORDS, codes[min(no)])
        return {"": BLANK} | codes

    def code_of(self, key: str) -> int:
        """The reading of a cell with this `spelling_key`. "NA" is an empty cell unless it is a level."""
        return self._codes.get(key if key in self._codes else level_key(key), UNSEEN)

    def read(self, column: pa.Array) -> np.ndarray:
        """The readings of a column's cells."""
        values, which = arrow.distinct(arrow.as_text(column))
        return np.array([self.code_of(spelling_key(text)) for text in values.to_pylist()], np.int16)[which]

    def encode(self, codes: np.ndarray) -> np.ndarray:
        """Readings as columns of the matrix."""
        return self.points[codes]


Feature = NumberFeature | CategoryFeature


def level_counts(features: Sequence[Feature]) -> np.ndarray:
    """Each feature's number of categories, or 0."""
    return np.array([len(f.levels) if isinstance(f, CategoryFeature) else 0 for f in features], np.int64)
