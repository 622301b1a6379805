"""Columns of numbers that are in another unit, have changed places, or have drifted."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from oedpm.checks.kinds import milder
from oedpm.checks.rules.base import FEWEST_ROWS, Rule
from oedpm.checks.rules.numbers.decimals import Decimals
from oedpm.checks.rules.numbers.ranges import UsualRange
from oedpm.checks.rules.whole.base import ColumnRule, Fault, Overview, beats_chance, spoiling
from oedpm.checks.rules.whole.history import History
from oedpm.columns.roles import Role
from oedpm.wording import shortened

# No trend or season moves a column this far from its median, or from its ends. A unit does.
_FROM_MEDIAN, _FROM_ENDS = 25, 6
_FROM_STRETCHES = 2
_TAIL = 0.05  # of the numbers lie on either side of `middle`
_DRIFTED_SHARE = 0.7  # of the numbers lie in one tail
_LEAST_RATE = 0.02


@dataclass(frozen=True, kw_only=True)
class Scale(ColumnRule):
    """Most of a column's numbers, leaving out zeros and signs, lie between `low` and `high`.

    With `middle`, it also notices a column that has changed places with another, and warns of drift.
    """

    type = "scale"
    low: float = 0.0
    high: float = np.inf
    middle: tuple[float, float, float] | None = None  # the 5th, 50th and 95th percentile

    def __str__(self) -> str:
        return f"{shortened(self.column)} keeps its scale"

    def fault(self, overview: Overview) -> Fault | None:
        values = _numbers(overview, self.column)
        if not len(values):
            return None
        tests = self._swap, self._unit, self._zeros, self._drift
        return next(filter(None, (test(overview, values) for test in tests)), None)

    def _zeros(self, overview: Overview, values: np.ndarray) -> Fault | None:
        n_zeros = int(np.count_nonzero(values == 0))
        least = self.middle[0] if self.middle else self.low
        if least <= 0 or 2 * n_zeros <= len(values):
            return None
        if not beats_chance(n_zeros, len(values), _TAIL):
            return None
        count = overview.share(n_zeros, len(values), "number")
        message = f"{count} are 0, but the usual ones are {_shown(least)} or more"
        return spoiling(self, self.column, message, overview)

    def _unit(self, overview: Overview, values: np.ndarray) -> Fault | None:
        sizes = np.abs(values[values != 0])
        rate = max(self.broken / max(self.kept + self.broken, 1), _LEAST_RATE)
        for side, bound, is_beyond in (
            ("above", self.high, sizes > self.high),
            ("below", self.low, sizes < self.low),
        ):
            n_beyond = int(np.count_nonzero(is_beyond))
            if 2 * n_beyond > len(sizes) and beats_chance(n_beyond, len(sizes), rate):
                noun = "number" if len(sizes) == len(values) else "non-zero number"
                count = f"{overview.share(n_beyond, len(sizes), noun)} are {side} {_shown(bound)}"
                count += " in size" if (values < 0).any() else ""
                message = f"may be in another unit: {count}, and the median is {self._median(values)}"
                return spoiling(self, self.column, message, overview)
        return None

    def _swap(self, overview: Overview, values: np.ndarray) -> Fault | None:
        if self.middle is None or not self._has_moved(values):
            return None
        for other in overview.rules:
            if isinstance(other, Scale) and other.middle and other.column in overview.cells.columns:
                theirs = _numbers(overview, other.column)
                if (
                    other._has_moved(theirs)
                    and self._prefers(theirs, values)
                    and other._prefers(values, theirs)
                ):
                    name = shortened(other.column)
                    medians = (
                        f"its median is {self._median(values)}, and that of {name} is {other._median(theirs)}"
                    )
                    message = f"may be swapped with {name}: {'in a sample, ' * overview.is_sample}{medians}"
                    return spoiling(self, self.column, message, overview, other.column)
        return None

    def _has_moved(self, values: np.ndarray) -> bool:
        """Whether far more than half of the numbers lie on one side of the usual median."""
        assert self.middle is not None
        n_most = max(np.count_nonzero(values > self.middle[1]), np.count_nonzero(values < self.middle[1]))
        return bool(n_most >= _DRIFTED_SHARE * len(values)) and beats_chance(int(n_most), len(values), 0.5)

    def _prefers(self, others: np.ndarray, own: np.ndarray) -> bool:
        """Whether other numbers would be usual for the column, and much more so than its own."""
        assert self.middle is not None
        low, median, high = self.middle
        theirs = np.median(others)
        return bool(low <= theirs <= high and 2 * abs(theirs - median) < abs(np.median(own) - median))

    def _drift(self, overview: Overview, values: np.ndarray) -> Fault | None:
        if self.middle is None:
            return None
        low, _, high = self.middle
        for side, bound, is_beyond in (("above", high, values > high), ("below", low, values < low)):
            n_beyond = int(np.count_nonzero(is_beyond))
            if n_beyond >= _DRIFTED_SHARE * len(values) and beats_chance(n_beyond, len(values), _TAIL):
                count = f"{overview.share(n_beyond, len(values), 'number')} are {side} {_shown(bound)}"
                ranges = [
                    own for own in overview.rules if isinstance(own, UsualRange) and own.column == self.column
                ]
                message = f"has drifted: {count}, and the median is {self._median(values)}"
                return Fault(self, self.column, message, milder(self.level, "warning"), ranges, misleads=True)
        return None

    def _median(self, values: np.ndarray) -> str:
        usual = f" in place of {_shown(self.middle[1])}" if self.middle else ""
        return f"{_shown(np.median(values))}{usual}"


def _numbers(overview: Overview, name: str) -> np.ndarray:
    values = overview.cells.values(name)
    return values[np.isfinite(values)]


def _shown(value: float) -> str:
    return f"{value:.8g}" if abs(value) < 1e8 else f"{value:.15g}"


def _bounds(sizes: np.ndarray, history: History) -> tuple[float, float]:
    """Far from the numbers as a whole and from the latest, and wide enough for any stretch of the table."""

    def medians(parts: Sequence[np.ndarray | slice]) -> list[float]:
        return [float(np.nanmedian(sizes[rows])) for rows in parts if not np.isnan(sizes[rows]).all()]

    usual, seen = medians([slice(None), history.periods[-1]]), medians(history.stretches)
    least, greatest = np.nanquantile(sizes, [0.01, 0.99])
    low = min(max(min(usual) / _FROM_MEDIAN, least / _FROM_ENDS), min(seen) / _FROM_STRETCHES)
    high = max(min(max(usual) * _FROM_MEDIAN, greatest * _FROM_ENDS), max(seen) * _FROM_STRETCHES)
    return float(f"{low:.2g}"), float(f"{high:.2g}")


def learn(history: History, name: str) -> Iterator[Rule]:
    """The scale of a column of numbers."""
    column = history.cells.columns[name]
    if not column.holds_numbers:
        return
    values = history.cells.trusted(name)
    sizes = np.where(values == 0, np.nan, np.abs(values))
    known = sizes[sizes == sizes]
    if len(known) < FEWEST_ROWS:
        return
    if not column.is_number and not (known % 1).any():  # new ids may be of any size, but are whole
        yield Decimals(column=name, most=0, kept=len(known))
    if column.role is Role.COUNTER or (history.moves_on(name) and not column.is_time):
        return
    low, high = _bounds(sizes, history)
    n_beyond = int(np.count_nonzero((known < low) | (known > high)))
    percentiles = np.nanquantile(values, [_TAIL, 0.5, 1 - _TAIL], method="nearest")
    fifth, median, ninety_fifth = percentiles.tolist()  # unrounded, since many cells may equal one
    yield Scale(
        column=name,
        low=low,
        high=high,
        middle=None if column.is_time or column.role is Role.ID else (fifth, median, ninety_fifth),
        level="warning" if column.role is Role.ID else "error",
        kept=len(known) - n_beyond,
        broken=n_beyond,
    )
