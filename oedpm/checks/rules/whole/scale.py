"""Columns of numbers that are in another unit, have changed places, or have drifted."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from oedpm.checks.kinds import milder
from oedpm.checks.rules.base import FEWEST_ROWS
from oedpm.checks.rules.numbers.ranges import UsualRange
from oedpm.checks.rules.whole.base import ColumnRule, Fault, Overview, beats_chance, spoiling
from oedpm.checks.rules.whole.history import History
from oedpm.columns.roles import Role
from oedpm.wording import shortened

# No trend or season moves a column this far from its median, or from its ends. A unit does.
_FROM_MEDIAN, _FROM_ENDS = 25, 6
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
        return self._swap(overview, values) or self._unit(overview, values) or self._drift(overview, values)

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
                message = f"{count}{' in size' * bool((values < 0).any())}{self._medians(values)}"
                return spoiling(self, self.column, f"{message}; it may be in another unit", overview)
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
                    message = (
                        f"may be swapped with {name}: its median is {_shown(np.median(values))} in place of about "
                        f"{_shown(self.middle[1])}, and that of {name} is {_shown(np.median(theirs))} in place of "
                        f"about {_shown(other.middle[1])}"
                    )
                    return spoiling(self, self.column, message, overview)
        return None

    def _has_moved(self, values: np.ndarray) -> bool:
        """Whether far more than half of the numbers lie on one side of the usual median."""
        assert self.middle is not None
        n_most = max(np.count_nonzero(values > self.middle[1]), np.count_nonzero(values < self.middle[1]))
        return n_most >= _DRIFTED_SHARE * len(values) and beats_chance(int(n_most), len(values), 0.5)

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
                message = f"has drifted: {count}{self._medians(values)}"
                return Fault(self, self.column, message, milder(self.level, "warning"), ranges, misleads=True)
        return None

    def _medians(self, values: np.ndarray) -> str:
        if self.middle is None or (median := np.median(values)) == self.middle[1]:
            return ""
        return f", and the median is {_shown(median)} in place of about {_shown(self.middle[1])}"


def _numbers(overview: Overview, name: str) -> np.ndarray:
    values = overview.cells.values(name)
    return values[np.isfinite(values)]


def _shown(value: float) -> str:
    return f"{value:.8g}" if abs(value) < 1e8 else f"{value:.15g}"


def _rounded(value: float, digits: int) -> float:
    return float(f"{value:.{digits}g}")


def learn(history: History, name: str) -> Iterator[Scale]:
    """Bounds around a column's numbers as a whole, and around its latest ones, which a trend has moved."""
    column, values = (
        history.cells.columns[name],
        history.cells.trusted(name) if history.cells.columns[name].holds_numbers else np.empty(0),
    )
    sizes = np.where(values == 0, np.nan, np.abs(values))
    known = sizes[sizes == sizes]
    if len(known) < FEWEST_ROWS or column.role is Role.COUNTER or history.moves_on(name):
        return
    latest = sizes[history.periods[-1]]
    medians = [np.median(own) for own in (known, latest[latest == latest]) if len(own)]
    least, greatest = np.quantile(known, [0.01, 0.99])
    low = _rounded(max(min(medians) / _FROM_MEDIAN, least / _FROM_ENDS), 2)
    high = _rounded(min(max(medians) * _FROM_MEDIAN, greatest * _FROM_ENDS), 2)
    n_beyond = int(np.count_nonzero((known < low) | (known > high)))
    fifth, median, ninety_fifth = (
        _rounded(own, 6) for own in np.nanquantile(values, [_TAIL, 0.5, 1 - _TAIL], method="nearest")
    )
    yield Scale(
        column=name,
        low=low,
        high=high,
        middle=(fifth, median, ninety_fifth),
        level="warning" if column.role is Role.ID else "error",
        kept=len(known) - n_beyond,
        broken=n_beyond,
    )
