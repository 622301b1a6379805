"""The pieces of a reason, in the user's names and units."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache, cached_property

from oedpm.expectation.margins import BEYOND_ALL
from oedpm.wording import duration, quoted, shortened

_MOST_PLAIN_DECIMALS = 9
_MOST_OWN_DECIMALS = 6
_LARGEST_PLAIN = 1e15
_MOST_DIGITS = 17
_FIRST_GROUPED = 1e4  # years and other four-digit numbers read better without a separator
_PLAIN, _GROUPED = ([f"z{mark}.{n}f" for n in range(_MOST_PLAIN_DECIMALS + 1)] for mark in ("", ","))


@dataclass(frozen=True)
class ColumnWords:
    """How a column and its values are written."""

    column: str
    levels: tuple[str, ...] = ()  # of a column of categories; "" is the empty cell
    prefix: str = ""  # before a number, such as "$"
    suffix: str = ""  # after it, such as " kg"
    most_decimals: int | None = None  # that its values have, if known
    is_duration: bool = False  # its numbers are seconds

    @cached_property
    def name(self) -> str:
        """The column's name, fit to print."""
        return shortened(self.column, 60)

    def level(self, code: float) -> str:
        """A category."""
        level = self.levels[int(code)]
        return quoted(level) if level else "empty"

    def number(self, value: float) -> str:
        """A cell's number, with the user's own decimals unless there are many."""
        return self._with_unit(_exact(value))

    def range(self, low: float, high: float) -> str:
        """A range of numbers."""
        decimals = self._decimals(low, high, 0.0)
        return self._between(_rounded(low, decimals), _rounded(high, decimals))

    def beside_range(self, value: float, low: float, high: float, whose: str) -> str:
        """A number and a range that lacks it, with digits enough to show that it does."""
        decimals, shown = self._decimals(low, high, value), _exact(value)
        first, last = _rounded(low, decimals), _rounded(high, decimals)
        extra = 0
        while _read(first) <= _read(shown) <= _read(last) and (extra := extra + 1) < _MOST_DIGITS:
            first, last = _rounded(low, decimals, extra), _rounded(high, decimals, extra)
            shown = _exact(value, extra)
        return f"{self.name} is {self._with_unit(shown)} ({whose}: {self._between(first, last)})"

    def without_range(self, value: float, is_high: bool) -> str:
        """For when no rows are like this one."""
        return f"{self.name} is {self.number(value)}, {'high' if is_high else 'low'} for the rest of its row"

    def in_tail(self, value: float, share: float) -> str:
        """A number and the tail that it lies in, the low one if `share` is negative."""
        return f"{self.name} is {self.number(value)}, {_among(share)}"

    def beside_level(self, code: float, usual: float) -> str:
        """A category and the one that similar rows have."""
        return f"{self.name} is {self.level(code)} (similar rows: most often {self.level(usual)})"

    def rare_level(self, code: float, share: float) -> str:
        """A category and the share of the rows that have it."""
        how_many = _percent(share) if share >= 1e-3 else "under 0.1 %"
        return f"{self.name} is {self.level(code)} ({how_many} of rows)"

    def _decimals(self, low: float, high: float, value: float) -> int:
        """Two digits of the range's width tell its ends apart, however far they lie from zero."""
        most = self.most_decimals
        if low == high and most is not None:
            return most
        width = high - low or min(abs(value - high), abs(high) / 10) or 1.0
        decimals = 1 - math.floor(math.log10(width)) if width < 10 else 0
        return decimals if most is None or decimals < most else most

    def _between(self, first: str, last: str) -> str:
        return self._with_unit(first) + ("" if first == last else f" to {self._with_unit(last)}")

    def _with_unit(self, number: str) -> str:
        if self.is_duration and math.isfinite(seconds := _read(number)):
            return duration(seconds)
        if self.prefix and number[0] == "-":
            return f"-{self.prefix}{number[1:]}{self.suffix}"
        return f"{self.prefix}{number}{self.suffix}"


def among_extremes(names: Sequence[str], n_more: int, share: float) -> str:
    """For several columns in the same tail, the low one if `share` is negative."""
    *first, last = [*names, more_columns(n_more)] if n_more else names
    return f"{_among(share)} in {', '.join(first)} and {last}"


def more_columns(count: int) -> str:
    """What stands for the columns that there is no room to name."""
    return f"{count:,} more column{'s' if count > 1 else ''}"


@cache
def _among(share: float) -> str:
    if abs(share) == BEYOND_ALL:
        return f"{'above' if share > 0 else 'below'} all the model's training rows"
    return f"among the {'largest' if share > 0 else 'smallest'} {_percent(abs(share))}"


def _percent(share: float) -> str:
    return f"{round(100 * share, 1 if share < 0.02 else 0):g} %"


def _read(text: str) -> float:
    return float(text.replace(",", ""))


def _rounded(value: float, decimals: int, extra: int = 0) -> str:
    size = abs(value)
    if size >= _LARGEST_PLAIN or decimals + extra > _MOST_PLAIN_DECIMALS:
        return f"{value:.{4 + extra}g}"
    return format(value, (_PLAIN if size < _FIRST_GROUPED else _GROUPED)[decimals + extra])


def _exact(value: float, extra: int = 0) -> str:
    text = repr(value)
    own = len(text.partition(".")[2].rstrip("0"))
    if "e" not in text and own <= _MOST_OWN_DECIMALS and 0 < abs(value) < _FIRST_GROUPED:
        return text.removesuffix(".0")
    if "e" in text or abs(value) >= _LARGEST_PLAIN or (own > _MOST_OWN_DECIMALS and abs(value) < 1e3):
        return f"{value:.{5 + extra}g}"
    return _rounded(value, own) if own <= _MOST_OWN_DECIMALS else _rounded(value, 2, extra)
